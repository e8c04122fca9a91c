//! The projection of a polyhedron onto a plane, from outside, by exact LPs.

use std::collections::BTreeSet;

use hycert_check::certificate::{Lemma, Node, Outline, Reason};
use hycert_check::{Phase, Premises};
use hycert_model::{Column, Constraint, Int, Mode, Relation, Row};

use super::ProductLocation;
use crate::lp::system::{self, System};
use crate::runtime::tuning::PROJECTION_ROUNDS;
use crate::runtime::{Budget, Interrupt};

/// What an enclosure is to show.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct View {
    /// The variables that get bounds.
    pub variables: Vec<usize>,
    /// The two variables of the polygons. One may be a clock that the problem's bounds add after the model's variables.
    pub axes: [usize; 2],
}

/// The outline of the stays at `location` from `entry` that the cell, barrier, rates and the lemmas of `witness` give.
pub fn outline(
    location: &ProductLocation,
    entry: &[Row],
    witness: &Node,
    view: &View,
    budget: &Budget,
) -> Result<Outline, Interrupt> {
    let barrier: Vec<Row> = witness.barrier.iter().map(|part| part.row.clone()).collect();
    let rates: Vec<Row> = witness.rates.iter().map(|rate| rate.row.clone()).collect();
    let mut mode = Mode::clone(&location.mode);
    mode.invariant.extend(witness.cell.iter().flat_map(|cell| &cell.faces).map(|face| Constraint::from(&face.row)));
    let stay = Premises::new(Phase::Stay, location.width, &mode);
    let mut system = System::new(&Premises { entry, barrier: &barrier, rates: &rates, ..stay });
    system.assume(&witness.lemmas, 0);
    let found = bounds(&mut system, &view.variables, view.axes, budget)?;
    Ok(Outline { bounds: [witness.lemmas.clone(), found].concat(), periods: Vec::new() })
}

/// Both bounds of each of `variables`, and the sides of a polygon over `axes`, as far as `system` has them.
pub fn bounds(
    system: &mut System,
    variables: &[usize],
    axes: [usize; 2],
    budget: &Budget,
) -> Result<Vec<Lemma>, Interrupt> {
    if let Some(proof) = system.refute(budget)? {
        return Ok(vec![Lemma { row: Row::falsehood(), by: Reason::Sum(proof) }]);
    }
    let mut lemmas = Vec::new();
    for (&variable, sign) in variables.iter().filter(|it| !axes.contains(it)).flat_map(|it| [(it, 1), (it, -1)]) {
        let form = [(Column::state(variable), Int::from(sign))];
        let found = system.upper_bound(&form, budget)?;
        lemmas.extend(found.map(|(upper, by)| Lemma { row: upper.on(&form), by: Reason::Sum(by) }));
    }
    let (mut tried, mut corners) = (BTreeSet::new(), Vec::<(f64, [f64; 2])>::new());
    let mut normals =
        vec![[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]];
    for _ in 0..=PROJECTION_ROUNDS {
        for [right, up] in normals {
            let near = system::form_near(&[(0, right), (1, up)]).unwrap_or_default();
            let terms = near.into_iter().map(|(slot, factor)| (Column::state(axes[slot.variable()]), factor)).collect();
            let form = Row::new(terms, Relation::AtMost, Int::ZERO).terms().to_vec();
            if !form.is_empty()
                && tried.insert(form.clone())
                && let Some((upper, by)) = system.upper_bound(&form, budget)?
            {
                lemmas.push(Lemma { row: upper.on(&form), by: Reason::Sum(by) });
                corners.push((f64::atan2(up, right), axes.map(|axis| system.lp.approximate(Column::state(axis)))));
            }
        }
        corners.sort_by(|left, right| left.0.total_cmp(&right.0));
        let chords = corners.iter().zip(corners.iter().cycle().skip(1));
        normals = chords.map(|(from, to)| [to.1[1] - from.1[1], from.1[0] - to.1[0]]).collect();
        normals.retain(|normal| *normal != [0.0; 2] && normal.iter().all(|it| it.is_finite()));
    }
    Ok(lemmas)
}
