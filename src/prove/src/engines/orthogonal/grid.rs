//! The grid to which the faces of cuboids are moved outward, and the splits that make an image non-convex.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hycert_model::{Column, Int, Problem};

use crate::explore::{ModelAnalysis, Resolution};
use crate::flow::orthogonal::Endpoint;
use crate::lp::system::{Form, UpperBound};
use crate::numeric::Fraction;
use crate::runtime::tuning::UNSPLIT_CELLS;
use crate::sets::cuboid::Cuboid;

/// The faces that cuboids may have in one round.
pub struct Grid {
    /// The variable of each axis.
    pub axes: Vec<usize>,
    /// The directions in which a face can matter.
    directions: BTreeSet<Form>,
    /// For each variable, the numbers that the model compares it with. Faces stay on these, so borders stay flat.
    landmarks: BTreeMap<usize, BTreeSet<Fraction>>,
    resolution: Arc<Resolution>,
    /// How often an image may be split in a row.
    depth: usize,
}

impl Grid {
    /// The grid of `resolution`.
    pub fn new(problem: &Problem, analysis: &ModelAnalysis, resolution: Arc<Resolution>, depth: usize) -> Grid {
        let directions: BTreeSet<Form> = analysis.seeds.iter().filter(|form| form.len() == 1).cloned().collect();
        let axes: BTreeSet<usize> = directions.iter().map(|form| form[0].0.variable()).collect();
        let regions = problem.initial.iter().chain(problem.forbidden.iter().flatten()).flat_map(|it| &it.constraints);
        let invariants = problem.automata.iter().flat_map(|it| &it.locations).flat_map(|it| &it.invariant);
        let jumps =
            problem.automata.iter().flat_map(|it| &it.transitions).flat_map(|it| it.guard.iter().chain(&it.reset));
        let mut landmarks = BTreeMap::<usize, BTreeSet<Fraction>>::new();
        for row in regions.chain(invariants).chain(jumps).filter_map(|it| it.row()) {
            if let [(column, factor)] = row.terms() {
                let value = &Fraction::from(&row.bound) / &Fraction::from(factor);
                landmarks.entry(column.variable()).or_default().insert(value);
            }
        }
        for &variable in &axes {
            let known = landmarks.get(&variable).filter(|it| it.len() > 1).and_then(|it| it.first().zip(it.last()));
            let (low, high) = known.map_or((0.0, 1.0), |(low, high)| (low.to_f64(), high.to_f64()));
            resolution.observe(variable, low, high);
        }
        Grid { axes: axes.into_iter().collect(), directions, landmarks, resolution, depth }
    }

    /// The face for a bound on a variable or its negative, if it is worth having one.
    pub fn round(&self, form: &Form, upper: UpperBound) -> Option<UpperBound> {
        let upper = self.resolution.loosen(form, upper).filter(|_| self.directions.contains(form))?;
        let (column, sign) = form.first()?;
        let own = &upper.value * &Fraction::from(sign);
        let spacing = Fraction::from_f64(self.resolution.spacing(form))?;
        let value = &Fraction::from(&(&upper.value / &spacing).ceil()) * &spacing;
        let landmark = self.landmarks.get(&column.variable()).is_some_and(|known| known.contains(&own));
        Some(if landmark || value == upper.value { upper } else { UpperBound { value, strict: false } })
    }

    /// The plane of the grid that halves the widest side of `cuboid`, unless it is small or `splits` are enough.
    pub fn halve(&self, cuboid: &Cuboid<Endpoint>, splits: usize) -> Option<(usize, Endpoint)> {
        let measured = cuboid.iter().zip(&self.axes).enumerate().filter_map(|(axis, (side, &variable))| {
            let spacing = self.resolution.spacing(&[(Column::state(variable), Int::ONE)]);
            let (low, high) = (side.start.value()?.to_f64() / spacing, side.end.value()?.to_f64() / spacing);
            Some((high - low, axis, low.midpoint(high).round() * spacing))
        });
        let (width, axis, middle) = measured.max_by(|left, right| left.0.total_cmp(&right.0))?;
        let plane = (axis, Endpoint::At(UpperBound { value: Fraction::from_f64(middle)?, strict: false }));
        (width > UNSPLIT_CELLS && splits < self.depth).then_some(plane)
    }
}
