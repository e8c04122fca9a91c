//! A fixpoint as an enclosure, whose nodes state bounds on the variables.

use std::sync::Arc;

use hycert_check::certificate::{Farkas, Group, Lemma, Name, Node, Proof, Reason, Step};
use hycert_model::{Column, Int, Network, Relation, Role, Row};

use super::{Exit, Explorer, Flow, ProductLocation, Stay, View, Visit, projection};
use crate::runtime::tuning::OUTLINE_PERIODS;
use crate::runtime::{Budget, Failure};

impl Explorer<'_> {
    /// The proof that the fixpoint, once it is reached, encloses every run within the bounds that `view` asks for.
    pub fn enclose(&mut self, flow: &mut dyn Flow, view: &View) -> Result<Proof, Failure> {
        self.encloses = true;
        let periods = periods(&self.graph.network, self.states.alive());
        if self.graph.network.width() == 0 {
            self.certify(flow)
        } else {
            self.certify(&mut Outlined { flow, view, periods })
        }
    }
}

/// How many periods each of `nodes` flowpipes gets.
pub fn periods(network: &Network, nodes: usize) -> u64 {
    (OUTLINE_PERIODS / (1 + network.width() / 24) / nodes.max(1)).clamp(1, 256) as u64
}

/// A flow whose witnesses have outlines.
struct Outlined<'a> {
    flow: &'a mut dyn Flow,
    view: &'a View,
    periods: u64,
}

struct OutlinedStay {
    stay: Box<dyn Stay>,
    location: Arc<ProductLocation>,
    entry: Vec<Row>,
    view: View,
    periods: u64,
}

impl Flow for Outlined<'_> {
    fn stay(
        &mut self,
        location: &Arc<ProductLocation>,
        entry: Vec<Row>,
        budget: &Budget,
    ) -> Result<Box<dyn Stay>, Failure> {
        let stay = self.flow.stay(location, entry.clone(), budget)?;
        Ok(Box::new(OutlinedStay {
            stay,
            location: location.clone(),
            entry,
            view: self.view.clone(),
            periods: self.periods,
        }))
    }
}

/// Where time cannot pass, that the variables without a flow do not change. An outline cannot go by cases to see that.
fn standstill(location: &ProductLocation) -> Vec<Lemma> {
    let stop = location.mode.flow.iter().position(|it| it.row().is_some_and(Row::is_contradiction));
    let Some(stop) = stop else { return Vec::new() };
    let (driven, by) = (location.mode.driven(), Reason::Sum(Farkas(vec![(Name(Group::Flow, stop as u32), Int::ONE)])));
    let row = |variable, sign: i32| {
        Row::new(vec![(Column::new(Role::Rate, variable), sign.into())], Relation::AtMost, Int::ZERO)
    };
    let rows = (0..location.width).filter(|it| !driven.contains(it)).flat_map(|it| [row(it, 1), row(it, -1)]);
    rows.map(|row| Lemma { row, by: by.clone() }).collect()
}

impl Stay for OutlinedStay {
    fn witness(&mut self, budget: &Budget) -> Result<Node, Failure> {
        let mut node = self.stay.witness(budget)?;
        node.rates.extend(standstill(&self.location));
        let outline = match self.stay.outline(&self.view, self.periods, budget)? {
            Some(outline) => outline,
            None => projection::outline(&self.location, &self.entry, &node, &self.view, budget)?,
        };
        Ok(Node { outline: Some(Box::new(outline)), ..node })
    }

    fn ends(&self) -> bool {
        self.stay.ends()
    }

    fn faces(&self) -> usize {
        self.stay.faces()
    }

    fn leave(&mut self, exit: Exit, budget: &Budget, visit: &mut Visit) -> Result<Step, Failure> {
        self.stay.leave(exit, budget, visit)
    }
}
