//! The exact LP of the last stays of a path, grown backwards, and the interpolants of its refutation.

use std::rc::Rc;

use hycert_check::Premises;
use hycert_check::certificate::Group;
use hycert_model::{Column, Int, Rational, Relation, Role, Row};

use crate::budget::{Budget, Interrupt};
use crate::explore::{CASES, Hit, Site};
use crate::falsify;
use crate::lp::{Lp, Multipliers};

/// One stay and its exit.
struct Stage {
    site: Rc<Site>,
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
        let Stage { site, hit, .. } = &self.stages[stage];
        let (width, variable) = (site.width, column.variable());
        let handed_on = site.jump(hit.exit).is_some_and(|jump| jump.after(Column::state(variable)) == column);
        Column::state(match column.role() {
            _ if handed_on => (stage - 1) * (2 * width + 1) + variable,
            Role::Start => stage * (2 * width + 1) + variable,
            Role::Dwell => stage * (2 * width + 1) + 2 * width,
            _ => stage * (2 * width + 1) + width + variable,
        })
    }

    /// Puts a stay before the others.
    pub fn prepend(&mut self, site: Rc<Site>, hit: Hit) {
        let stage = self.stages.len();
        self.stages.push(Stage { site: site.clone(), hit, rows: 0 });
        let premises = site.leaving(site.premises(CASES[hit.case]), hit.exit);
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
        let first = self.stages.len() - 1;
        for row in entry {
            let row = row.rename(|column| self.column(first, column.recast(Role::State, Role::Start)));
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
        self.refute(&origin.rows(Group::Given).map(|premise| premise.1.into_owned()).collect::<Vec<_>>(), budget)
    }

    /// Drops the entry set that the last feasible call of [`Suffix::refute`] left in place.
    pub fn release(&mut self) {
        self.lp.truncate(self.rows.len());
    }

    /// For each of the last `stages` stays, earliest first, the weakest halfspace of start values that the refutation
    /// excludes from the rest of the path. The halfspaces follow from one another along it.
    pub fn interpolants(&self, refutation: &Multipliers, stages: usize) -> Vec<(Rc<Site>, Row)> {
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
            let stride = 2 * stage.site.width + 1;
            let excluded = sum.rename(|column| Column::state(column.variable() % stride)).complement();
            interpolants.extend(excluded.filter(|row| !row.terms().is_empty()).map(|row| (stage.site.clone(), row)));
        }
        interpolants.reverse();
        interpolants
    }

    /// After a feasible call of [`Suffix::refute`], a run along the suffix in the first `variables` variables.
    pub fn run(&self, variables: usize) -> Vec<falsify::Stay> {
        let point = self.lp.point();
        let stay = |stage| {
            let value = |column| point.get(&self.column(stage, column)).cloned().unwrap_or_default();
            let values = |role| (0..variables).map(|it| value(Column::new(role, it))).collect::<Vec<Rational>>();
            falsify::Stay { start: values(Role::Start), dwell: value(Column::DWELL), end: values(Role::State) }
        };
        (0..self.stages.len()).rev().map(stay).collect()
    }
}
