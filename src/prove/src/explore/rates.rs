//! Stays with constant rates, which one LP describes exactly, or two if the rates are strict, unbounded or impossible.

use std::collections::HashMap;
use std::rc::Rc;

use hycert_check::certificate::{Group, Reason, Step};
use hycert_check::{Phase, Premises};
use hycert_model::{Column, Int, Relation, Role, Row};

use super::{ExactImage, Exit, Flow, Site, Stay, Visit};
use crate::budget::{Budget, Interrupt};
use crate::lp::{Lp, Optimum};
use crate::system::System;
use crate::task::Failure;

/// The cases of an exit, by number.
pub const CASES: [Phase; 3] = [Phase::Stay, Phase::Moving, Phase::Still];

/// The flow of a linear hybrid automaton.
#[derive(Default)]
pub struct ConstantRates {
    /// For each site, whether its rates are a compact set that is not empty.
    compact: HashMap<usize, bool>,
}

impl Flow for ConstantRates {
    fn stay(&mut self, site: &Rc<Site>, entry: Vec<Row>, budget: &Budget) -> Result<Box<dyn Stay>, Failure> {
        let closed = match self.compact.get(&site.number) {
            Some(&known) => known,
            None => *self.compact.entry(site.number).or_insert(compact(site, budget)?),
        };
        let mut cases = Vec::new();
        for &case in if closed { &[0][..] } else { &[2, 1] } {
            let mut system = System::new(&Premises { entry: &entry, ..site.premises(CASES[case]) });
            let empty = system.refute(budget)?.map(|proof| Step::Empty(Reason::Sum(proof)));
            cases.push((case, system, empty));
        }
        Ok(Box::new(Straight { site: site.clone(), cases }))
    }
}

fn compact(site: &Site, budget: &Budget) -> Result<bool, Interrupt> {
    let rates: Vec<&Row> = site.mode.flow.iter().filter_map(|flow| flow.row()).collect();
    let mut lp = Lp::new(rates.iter().copied());
    if rates.iter().any(|rate| rate.relation == Relation::Less) || lp.refute(budget)?.is_some() {
        return Ok(false);
    }
    for (variable, sign) in (0..site.width).flat_map(|variable| [(variable, 1), (variable, -1)]) {
        if !matches!(lp.maximize(&[(Column::new(Role::Rate, variable), Int::from(sign))], budget)?, Optimum::Bounded(_))
        {
            return Ok(false);
        }
    }
    Ok(true)
}

struct Straight {
    site: Rc<Site>,
    /// Each case with its premises, and their refutation if they have one.
    cases: Vec<(usize, System, Option<Step>)>,
}

impl Stay for Straight {
    fn leave(&mut self, exit: Exit, budget: &Budget, visit: &mut Visit) -> Result<Step, Failure> {
        let premises = self.site.leaving(self.site.premises(Phase::Stay), exit);
        let jump = self.site.jump(exit);
        let mut steps = Vec::new();
        for (case, system, empty) in &mut self.cases {
            if let Some(step) = empty {
                steps.push(step.clone());
                continue;
            }
            let own = system.lp.len();
            system.add(&premises, Group::Given);
            for (name, row) in premises.rows(Group::Arrival) {
                if !self.site.mode.invariant.iter().any(|present| present.row() == Some(&row)) {
                    system.push(name, &row);
                }
            }
            steps.push(match system.refute(budget)? {
                Some(proof) => Step::Empty(Reason::Sum(proof)),
                None => visit(*case, &mut ExactImage { system, jump })?,
            });
            system.truncate(own);
        }
        Ok(match <[Step; 2]>::try_from(steps) {
            Ok([still, moving]) => Step::Dwell { still: Box::new(still), moving: Box::new(moving) },
            Err(mut single) => single.swap_remove(0),
        })
    }
}
