//! The exact LP of the last stays of a path, grown backwards, and the interpolants of its refutation.

use std::borrow::Cow;
use std::sync::Arc;

use hycert_check::certificate::{Group, Name};
use hycert_check::{Phase, Premises};
use hycert_model::number::whole;
use hycert_model::{Column, Constraint, Expr, Int, Rational, Relation, Role, Row};

use super::curved::{Curved, Finding, Instance, Point};
use crate::explore::{Hit, ProductLocation, case};
use crate::falsify;
use crate::lp::{Lp, Multipliers};
use crate::runtime::{Budget, Interrupt};
use crate::sets::quadratic::Body;

/// The groups in which a stay has constraints on states.
const STATES: [Group; 4] = [Group::Held, Group::Invariant, Group::Given, Group::Arrival];

/// What the quadratic constraints make of a path that the LP allows.
pub enum Ending {
    /// A run follows it.
    Run(Vec<falsify::Stay>),
    /// New cuts refute it.
    Cut,
    /// A cover has become finer, so that the cases of exits have changed.
    Split,
    /// Nothing more can be done about this constraint.
    Stuck(Constraint),
}

/// A halfspace of start values from which the rest of a path cannot be followed.
pub struct Interpolant {
    /// The location of the stay.
    pub location: Arc<ProductLocation>,
    /// The halfspace.
    pub row: Row,
}

/// One stay and its exit.
struct Stage {
    location: Arc<ProductLocation>,
    hit: Hit,
    /// How many rows this stage and the later ones have.
    rows: usize,
}

/// The last stays of a path, latest first. Each has columns of its own for its start, its end and its dwell time.
#[derive(Default)]
pub struct Suffix {
    stages: Vec<Stage>,
    rows: Vec<Row>,
    lp: Lp,
}

impl Suffix {
    /// The column that stands for `column` of a stage.
    fn column(&self, stage: usize, column: Column) -> Column {
        let Stage { location, hit, .. } = &self.stages[stage];
        let (width, variable) = (location.width, column.variable());
        let handed_on = location.jump(hit.exit).is_some_and(|jump| jump.after(Column::state(variable)) == column);
        Column::state(match column.role() {
            _ if handed_on => (stage - 1) * (2 * width + 1) + variable,
            Role::Start => stage * (2 * width + 1) + variable,
            Role::Dwell => stage * (2 * width + 1) + 2 * width,
            _ => stage * (2 * width + 1) + width + variable,
        })
    }

    /// Puts a stay before the others.
    pub fn prepend(&mut self, location: Arc<ProductLocation>, hit: Hit) {
        let stage = self.stages.len();
        self.stages.push(Stage { location: location.clone(), hit, rows: 0 });
        let (phase, leaf) = case(hit.case);
        let rates = location.pool.lemmas(&location.premises(Phase::Instant), &[Group::Flow]);
        let rates: Vec<Row> = rates.into_iter().map(|rate| rate.row).collect();
        let mut premises = location.leaving(Premises { rates: &rates, ..location.premises(phase) }, hit.exit);
        let mut cuts = location.pool.lemmas(&premises, &STATES);
        if let Some(cover) = location.pool.cover(&premises) {
            let cell = &cover.branch(leaf).cell;
            premises.local.extend(cell.rows.iter().cloned().map(Cow::Owned));
            cuts.extend(cell.lemmas(0));
        }
        premises.local.extend(cuts.into_iter().map(|cut| Cow::Owned(cut.row)));
        for (_, row) in Group::ALL.into_iter().flat_map(|group| premises.rows(group)) {
            let row = row.rename(|column| self.column(stage, column));
            self.lp.push(&row);
            self.rows.push(row);
        }
        self.stages[stage].rows = self.rows.len();
    }

    /// The stays, earliest first.
    pub fn hits(&self) -> Vec<Hit> {
        self.stages.iter().rev().map(|stage| stage.hit).collect()
    }

    /// A proof that the suffix cannot begin in `entry`, if it cannot.
    pub fn refute(&mut self, entry: &[Row], budget: &Budget) -> Result<Option<Multipliers>, Interrupt> {
        self.lp.truncate(self.rows.len());
        for row in entry {
            let row = row.rename(|column| self.entering(column));
            self.lp.push(&row);
        }
        let proof = self.lp.refute(budget)?;
        if proof.is_some() {
            self.lp.truncate(self.rows.len());
        }
        Ok(proof)
    }

    /// The same for the states of an origin.
    pub fn refute_origin(&mut self, origin: &Premises, budget: &Budget) -> Result<Option<Multipliers>, Interrupt> {
        self.refute(&self.opening(origin), budget)
    }

    fn opening(&self, origin: &Premises) -> Vec<Row> {
        let cuts = self.stages[0].location.pool.lemmas(origin, &[Group::Given]).into_iter().map(|cut| cut.row);
        origin.rows(Group::Given).map(|premise| premise.1.into_owned()).chain(cuts).collect()
    }

    /// A column of an entry set or origin, at the start of the earliest stay.
    fn entering(&self, column: Column) -> Column {
        self.column(self.stages.len() - 1, column.recast(Role::State, Role::Start))
    }

    /// Drops the entry set that the last feasible call of [`Suffix::refute`] left in place.
    pub fn release(&mut self) {
        self.lp.truncate(self.rows.len());
    }

    /// For each of the last `stages` stays, earliest first, the weakest halfspace of start values that the refutation
    /// excludes from the rest of the path. The halfspaces follow from one another along it.
    pub fn interpolants(&self, refutation: &Multipliers, stages: usize) -> Vec<Interpolant> {
        let (mut sum, mut interpolants) = (Row::new(Vec::new(), Relation::AtMost, Int::ZERO), Vec::new());
        let mut multipliers = refutation.iter().peekable();
        for stage in &self.stages[..stages] {
            let (mut terms, mut relation, mut bound) = (sum.terms().to_vec(), sum.relation, sum.bound);
            while let Some((index, factor)) = multipliers.next_if(|multiplier| multiplier.0 < stage.rows) {
                let row = &self.rows[*index];
                terms.extend(row.terms().iter().map(|(column, coefficient)| (*column, coefficient * factor)));
                bound = &bound + &(&row.bound * factor);
                relation = relation.min(row.relation);
            }
            sum = Row::new(terms, relation, bound);
            let stride = 2 * stage.location.width + 1;
            let excluded = sum.rename(|column| Column::state(column.variable() % stride)).complement();
            interpolants.extend(
                excluded
                    .filter(|row| !row.terms().is_empty())
                    .map(|row| Interpolant { location: stage.location.clone(), row }),
            );
        }
        interpolants.reverse();
        interpolants
    }

    /// Each use of a quadric on the path from `origin`, with its constraint.
    fn instances(&self, origin: &Premises) -> (Vec<Instance>, Vec<Constraint>) {
        let (pool, one, mut found) = (&self.stages[0].location.pool, Expr::constant(whole(1)), Vec::new());
        let mut add = |premises: &Premises, (name, body): (Name, Arc<Body>), image: &dyn Fn(_) -> _, unit: &Expr| {
            let instance = Instance::new(body, |column| image(premises.column(name.0, column)), unit.clone());
            found.push((instance, premises.constraints(name.0)[name.1 as usize].clone()));
        };
        for body in pool.bodies(origin, &[Group::Given, Group::Invariant]) {
            add(origin, body, &|column| Expr::column(self.entering(column)), &one);
        }
        for (stage, Stage { location, hit, .. }) in self.stages.iter().enumerate() {
            let (phase, at) = (case(hit.case).0, |column| Expr::column(self.column(stage, column)));
            let (premises, instant) =
                (location.leaving(location.premises(phase), hit.exit), location.premises(Phase::Instant));
            // The invariant at the start of a stay is the one on arrival, or at the origin.
            pool.bodies(&premises, &STATES[1..]).into_iter().for_each(|body| add(&premises, body, &at, &one));
            let change = |rate: Column| at(Column::state(rate.variable())) - at(rate.recast(Role::Rate, Role::Start));
            for body in pool.bodies(&instant, &[Group::Flow]).into_iter().filter(|_| phase != Phase::Still) {
                add(&instant, body, &change, &at(Column::DWELL));
            }
        }
        found.into_iter().unzip()
    }

    /// After a feasible call of [`Suffix::refute_origin`], how the path ends. A run has the first `variables` variables.
    pub fn ending(&mut self, origin: &Premises, variables: usize, budget: &Budget) -> Result<Ending, Interrupt> {
        let ((instances, constraints), point) = (self.instances(origin), self.lp.point());
        // A constraint that is not convex is the likelier obstacle.
        let broken = instances.iter().zip(&constraints).filter(|it| !it.0.holds(&point));
        let Some((_, obstacle)) = broken.min_by_key(|it| it.0.is_convex()) else {
            return Ok(Ending::Run(self.run(&point, variables)));
        };
        let entry = self.opening(origin).into_iter().map(|row| row.rename(|column| self.entering(column)));
        let rows: Vec<Row> = self.rows.iter().cloned().chain(entry).collect();
        let guess = match (Curved { lp: &mut self.lp, rows: &rows, instances: &instances, budget }).examine()? {
            Finding::Run(point) => return Ok(Ending::Run(self.run(&point, variables))),
            Finding::Refuted => return Ok(Ending::Cut),
            Finding::Open(guess) => guess,
        };
        // The guess shows where a cover is too coarse; if it shows nothing, any cell on the path may be.
        for guided in [true, false] {
            let mut finer = false;
            for (stage, Stage { location, hit, .. }) in self.stages.iter().enumerate() {
                let Some(cover) = location.pool.cover(&location.leaving(location.premises(Phase::Stay), hit.exit))
                else {
                    continue;
                };
                let at: &dyn Fn(Column) -> f64 = &|column| guess.at(self.column(stage, column));
                finer |= cover.split(case(hit.case).1, if guided { 1e-14 } else { 1e-4 }, guided.then_some(at));
            }
            if finer {
                return Ok(Ending::Split);
            }
        }
        Ok(Ending::Stuck(obstacle.clone()))
    }

    fn run(&self, point: &Point, variables: usize) -> Vec<falsify::Stay> {
        let stay = |stage| {
            let value = |column| point.get(&self.column(stage, column)).cloned().unwrap_or_default();
            let values = |role| (0..variables).map(|it| value(Column::new(role, it))).collect::<Vec<Rational>>();
            falsify::Stay { start: values(Role::Start), dwell: value(Column::DWELL), end: values(Role::State) }
        };
        (0..self.stages.len()).rev().map(stay).collect()
    }
}
