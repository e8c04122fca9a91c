//! The stays from one entry set within ellipsoids, and the tangents that each exit needs.

use std::borrow::Cow;
use std::rc::Rc;
use std::sync::Arc;

use hycert_check::certificate::{Group, Lemma, Node, Outline, Reason, Step};
use hycert_check::{Phase, Premises};
use hycert_model::{Column, Expr, Int, Relation, Role, Row};

use super::invariant::InvariantEllipsoid;
use super::modes::{Modes, floats};
use super::slope;
use super::start::StartSet;
use crate::explore::{Exit, ProductLocation, Resolution, RoundedImage, Stay, View, Visit, case_number, projection};
use crate::flow::barrier::inductive;
use crate::flow::flowpipe::{Flowpipe, LinearDynamics};
use crate::flow::{ode, quadratic_exit};
use crate::lp::system::{Form, System};
use crate::numeric::round::dyadic;
use crate::numeric::{Fraction, Matrix, MatrixExt, exact, row_matrix};
use crate::runtime::tuning::TANGENT_VARIABLES;
use crate::runtime::{Budget, Failure, Interrupt};
use crate::sets::quadratic::{outline, using};

/// The stays from one entry set, for all time.
pub struct EllipsoidStay {
    location: Arc<ProductLocation>,
    entry: Vec<Row>,
    dynamics: Rc<LinearDynamics>,
    modes: Rc<Modes>,
    resolution: Arc<Resolution>,
    /// The directions in which images will be bounded.
    seeds: Vec<Form>,
    witness: Node,
    /// Each ellipsoid of the witness, after the number of its part.
    ellipsoids: Vec<(usize, InvariantEllipsoid)>,
}

impl EllipsoidStay {
    /// The stays of `flowpipe`, if ellipsoids around its `modes` miss every forbidden region.
    pub fn new(
        flowpipe: &Flowpipe,
        modes: Rc<Modes>,
        seeds: &[Form],
        budget: &Budget,
    ) -> Result<Option<EllipsoidStay>, Failure> {
        let (Flowpipe { location, entry, dynamics, resolution, .. }, ode) = (flowpipe, &flowpipe.dynamics.ode);
        let mut rates = [ode.cuts.clone(), slope::bounds(ode, &modes).0].concat();
        let mut instant = System::new(&location.premises(Phase::Instant));
        instant.assume(&ode.cuts, 0);
        for form in &modes.drifting {
            let rate = form.rename(&|column| column.recast(Role::State, Role::Rate));
            rates.extend(
                slope::sides(&rate, &ode::span(&mut instant, rate.clone(), budget)?).into_iter().map(|it| it.0),
            );
        }
        let mut stay = EllipsoidStay {
            location: location.clone(),
            entry: entry.to_vec(),
            witness: Node { barrier: inductive::barrier(location, ode, entry, budget)?, rates, ..Node::default() },
            dynamics: dynamics.clone(),
            modes: modes.clone(),
            resolution: resolution.clone(),
            seeds: seeds.to_vec(),
            ellipsoids: Vec::new(),
        };
        let starts = modes.parts.iter().map(|part| StartSet::of(location, ode, part, entry, budget));
        let starts: Vec<Option<StartSet>> = starts.collect::<Result<_, _>>()?;
        stay.add(&starts, None, budget)?;
        for (region, (_, constraints)) in location.forbidden.iter().enumerate() {
            let mut aims = constraints.iter().flat_map(outline);
            while !stay.ellipsoids.is_empty() && quadratic_exit::is_open(&mut stay, Exit::Forbidden(region), budget)? {
                let Some(row) = aims.next() else { return Ok(None) };
                stay.add(&starts, Some(row.terms()), budget)?;
            }
        }
        Ok((!stay.ellipsoids.is_empty()).then_some(stay))
    }

    /// Adds an ellipsoid for each part, narrow in the direction of `form` if there is one.
    fn add(
        &mut self,
        starts: &[Option<StartSet>],
        form: Option<&[(Column, Int)]>,
        budget: &Budget,
    ) -> Result<(), Interrupt> {
        for (at, (part, start)) in self.modes.parts.iter().zip(starts).enumerate() {
            let direction = form.map(|form| floats(&vec![self.share(at, form)]));
            let Some(start) = start.as_ref().filter(|_| direction.as_ref().is_none_or(|it| it.max_norm() > 0.0)) else {
                continue;
            };
            if let Some(ellipsoid) = InvariantEllipsoid::around(part, start, direction.as_ref(), budget)?
                && let Some(claim) = ellipsoid.claim(&self.location, &self.dynamics.ode, &self.modes, part, start)
            {
                self.witness.ellipsoids.push(claim);
                self.ellipsoids.push((at, ellipsoid));
            }
        }
        Ok(())
    }

    /// The multiples of a part's functions in `form`, once the outputs that the invariant defines are put in.
    fn share(&self, part: usize, form: &[(Column, Int)]) -> Vec<Fraction> {
        let ode = &self.dynamics.ode;
        let lawless = |column: &Column| !ode.coordinates.contains_key(&column.variable());
        let mut sum = Expr::from(&Row::new(form.to_vec(), Relation::AtMost, Int::ZERO));
        for definition in
            self.location.mode.invariant.iter().filter(|it| it.row().is_some_and(|it| it.relation == Relation::Equal))
        {
            if let [&output] = definition.columns().iter().filter(|it| lawless(it)).collect::<Vec<_>>()[..] {
                let factor = sum.coefficient(output) / definition.expr().coefficient(output);
                sum = sum - definition.expr().scaled(&factor);
            }
        }
        let coefficients = ode.laws.iter().map(|law| Fraction::from(&sum.coefficient(Column::state(law.variable))));
        exact::combination(&coefficients.collect::<Vec<_>>(), &self.modes.parts[part].shares)
    }

    /// The tightest tangent to a part in a `direction` of its functions.
    fn cut(&self, part: usize, direction: &[Fraction]) -> Option<Lemma> {
        let (near, ellipsoids) = (floats(&vec![direction.to_vec()]), self.ellipsoids.iter().enumerate());
        let ellipsoids =
            ellipsoids.filter(|(_, (own, _))| *own == part).map(|(number, (_, it))| (it.reach(&near), number, it));
        let (_, number, ellipsoid) = ellipsoids.min_by(|one, other| one.0.total_cmp(&other.0))?;
        ellipsoid.cut(&self.dynamics.ode, &self.modes.parts[part], number, direction)
    }

    /// The tangents that together bound `form`.
    fn cuts(&self, form: &[(Column, Int)]) -> Vec<Lemma> {
        (0..self.modes.parts.len()).filter_map(|part| self.cut(part, &self.share(part, form))).collect()
    }

    /// For each ellipsoid that the LP's point lies outside by more than `tolerance`, the tangent that faces it.
    fn facing(&self, system: &System, tolerance: f64) -> Vec<Lemma> {
        let values = self.dynamics.ode.laws.iter().map(|law| system.lp.approximate(Column::state(law.variable)));
        let point = row_matrix(values.chain([1.0]).collect());
        let cut = |(part, ellipsoid): &(usize, InvariantEllipsoid)| {
            let place = &point * &floats(&self.modes.parts[*part].forms).transpose();
            let normal = &place * &ellipsoid.shape;
            let outside = (&normal * &place.transpose()).trace() > ellipsoid.level * (1.0 + tolerance).powi(2);
            // Each entry is rounded in proportion to the ellipsoid's extent along its axis.
            let axis = |at: usize| Matrix::from_fn(1, normal.ncols(), |_, column| f64::from(column == at));
            let bits = 4 - tolerance.log2() as i32 / 2;
            let entry = |at| {
                Fraction::from(&dyadic(normal[(0, at)], ellipsoid.reach(&normal) / ellipsoid.reach(&axis(at)), bits))
            };
            self.cut(*part, &(0..normal.ncols()).map(entry).collect::<Vec<_>>()).filter(|_| outside)
        };
        self.ellipsoids.iter().filter_map(cut).collect()
    }

    fn divide(&self, mut premises: Premises, case: usize, budget: &Budget, visit: &mut Visit) -> Result<Step, Failure> {
        let mut cuts = Cuts { system: System::new(&premises), first: premises.local.len(), lemmas: Vec::new() };
        let (size, tolerance) = (self.dynamics.ode.laws.len(), self.resolution.tolerance / 8.0);
        let tries = if size <= TANGENT_VARIABLES { 8 * size } else { 0 };
        for (_, row) in [Group::Given, Group::Arrival].into_iter().flat_map(|group| premises.rows(group)) {
            cuts.add(self.cuts(row.negated(Relation::AtMost).terms()));
            cuts.add(if row.relation == Relation::Equal { self.cuts(row.terms()) } else { Vec::new() });
        }
        let mut refutation = cuts.system.refute(budget)?;
        for (part, it) in self.modes.parts.iter().enumerate().filter(|_| refutation.is_none()) {
            let both = |axis: Vec<Fraction>| [axis.iter().map(|it| -it).collect(), axis];
            cuts.add(exact::identity(it.forms.len()).into_iter().flat_map(both).filter_map(|it| self.cut(part, &it)));
        }
        for attempt in 0.. {
            refutation = cuts.system.refute(budget)?;
            if refutation.is_some() || attempt == tries || !cuts.add(self.facing(&cuts.system, tolerance / 8.0)) {
                break;
            }
        }
        for seed in self.seeds.iter().filter(|_| premises.arrival.is_some() && refutation.is_none()) {
            let form = premises.reached(&Row::new(seed.clone(), Relation::AtMost, Int::ZERO));
            cuts.add(self.cuts(form.terms()));
            for _ in 0..tries / 2 {
                if cuts.system.upper_bound(form.terms(), budget)?.is_none()
                    || !cuts.add(self.facing(&cuts.system, tolerance))
                {
                    break;
                }
            }
        }
        let step = match cuts.system.refute(budget)? {
            Some(proof) => Step::Empty(Reason::Sum(proof)),
            None => {
                premises.local.extend(cuts.lemmas.iter().map(|cut| Cow::Owned(cut.row.clone())));
                let image = &mut RoundedImage::new(&premises, &self.resolution);
                visit(case_number(Phase::Stay, case), image)?
            }
        };
        Ok(using(cuts.lemmas, step))
    }
}

impl Stay for EllipsoidStay {
    fn witness(&mut self, _: &Budget) -> Result<Node, Failure> {
        Ok(self.witness.clone())
    }

    fn outline(&self, view: &View, _: u64, budget: &Budget) -> Result<Option<Outline>, Failure> {
        let own = view
            .variables
            .iter()
            .chain(&view.axes)
            .flat_map(|&it| [1, -1].map(|sign| vec![(Column::state(it), Int::from(sign))]));
        let tangents = own.chain(self.seeds.iter().cloned()).flat_map(|form| self.cuts(&form));
        let witness = Node { lemmas: tangents.collect(), ..self.witness.clone() };
        Ok(Some(projection::outline(&self.location, &self.entry, &witness, view, budget)?))
    }

    fn leave(&mut self, exit: Exit, budget: &Budget, visit: &mut Visit) -> Result<Step, Failure> {
        let barrier: Vec<Row> = self.witness.barrier.iter().map(|part| part.row.clone()).collect();
        let rates: Vec<Row> = self.witness.rates.iter().map(|rate| rate.row.clone()).collect();
        let stay =
            Premises { entry: &self.entry, barrier: &barrier, rates: &rates, ..self.location.premises(Phase::Stay) };
        let divide: &quadratic_exit::Divide = &|premises, case, visit| self.divide(premises, case, budget, visit);
        let premises = self.location.leaving(stay, exit);
        quadratic_exit::leave(
            &self.location,
            &self.dynamics.ode,
            &premises,
            self.resolution.tolerance,
            divide,
            budget,
            visit,
        )
    }
}

/// An LP, and the tangents that are its local premises from `first` on.
struct Cuts {
    system: System,
    first: usize,
    lemmas: Vec<Lemma>,
}

impl Cuts {
    /// Adds those of `cuts` that are new, and gives whether any is.
    fn add(&mut self, cuts: impl IntoIterator<Item = Lemma>) -> bool {
        let known = self.lemmas.len();
        for cut in cuts {
            if self.lemmas.iter().all(|known| known.row != cut.row) {
                self.lemmas.push(cut);
            }
        }
        self.system.assume(&self.lemmas[known..], self.first + known);
        self.lemmas.len() > known
    }
}
