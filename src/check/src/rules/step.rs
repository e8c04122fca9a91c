//! **Steps.** A step shows that every state described by the premises lies in a node of the location reached.
//!
//! `empty` shows that there is none. `into` shows each row of one node's entry set. `split` covers both sides of an
//! inequality, and `dwell` both `t = 0`, where no variable has changed, and `t > 0`. `using` adds premises that follow
//! from the others. A case or lemma is in force in its own subtree and nowhere else.

use std::borrow::Cow;

use hycert_model::{Relation, Role, Row, work};

use super::flowpipe::Pipe;
use super::{border, farkas, product, sweep};
use crate::Tally;
use crate::certificate::{Lemma, Node, Reason, Step};
use crate::premises::{Phase, Premises};
use crate::rejection::{Fault, Rejection, Within, paired, require};

/// What the proofs within one node, or of the initial states, may refer to.
pub struct Checker<'a> {
    /// The nodes of the invariant.
    pub nodes: &'a [Node],
    /// The node's flowpipe, once it is validated.
    pub pipe: Option<Pipe<'a>>,
    /// The rules applied so far.
    pub tally: &'a mut Tally,
}

impl Checker<'_> {
    /// Checks that the states described lie in nodes at `target`; with no target, that there are none.
    pub fn step<'p>(
        &mut self,
        premises: &mut Premises<'p>,
        step: &'p Step,
        target: Option<&[usize]>,
    ) -> Result<(), Rejection> {
        // Callers copy the premises for a step.
        work::spend(premises.local.len(), 2);
        match step {
            Step::Empty(reason) => self.reason(premises, reason, &Row::falsehood()),
            Step::Into { node, rows } => {
                let found = self.nodes.get(*node).filter(|found| Some(found.location.as_slice()) == target);
                for (index, (row, reason)) in paired("row proofs", &found.ok_or(Fault::NoSuchNode(*node))?.entry, rows)?
                {
                    self.reason(premises, reason, &premises.reached(row)).at("row", index)?;
                }
                Ok(())
            }
            Step::Split { row, holds, fails } => {
                self.tally.add("split", 1);
                known_only(row, premises.width)?;
                let complement = row.complement().ok_or(Fault::Relation)?;
                for (name, case, step) in
                    [("holds", Cow::Borrowed(row), holds), ("fails", Cow::Owned(complement), fails)]
                {
                    premises.local.push(case);
                    self.step(premises, step, target).within(name)?;
                    premises.local.pop();
                }
                Ok(())
            }
            Step::Dwell { still, moving } => {
                self.tally.add("dwell", 1);
                require(premises.phase == Phase::Stay, Fault::Dwell)?;
                for (name, phase, step) in [("still", Phase::Still, still), ("moving", Phase::Moving, moving)] {
                    premises.phase = phase;
                    self.step(premises, step, target).within(name)?;
                }
                premises.phase = Phase::Stay;
                Ok(())
            }
            Step::Using { lemmas, then } => {
                let outer = premises.local.len();
                self.lemmas(premises, lemmas, "lemma")?;
                self.step(premises, then, target)?;
                premises.local.truncate(outer);
                Ok(())
            }
        }
    }

    /// Checks each lemma and adds it to the premises.
    pub fn lemmas<'p>(
        &mut self,
        premises: &mut Premises<'p>,
        lemmas: &'p [Lemma],
        name: &str,
    ) -> Result<(), Rejection> {
        for (index, lemma) in lemmas.iter().enumerate() {
            known_only(&lemma.row, premises.width).at(name, index)?;
            self.reason(premises, &lemma.by, &lemma.row).at(name, index)?;
            premises.local.push(Cow::Borrowed(&lemma.row));
        }
        Ok(())
    }

    /// Checks that the premises imply the inequality `conclusion`.
    pub fn reason(&mut self, premises: &Premises, reason: &Reason, conclusion: &Row) -> Result<(), Rejection> {
        require(conclusion.relation != Relation::Equal, Fault::Relation)?;
        work::spend(conclusion.terms().iter().map(|term| term.1.bits().div_ceil(512)).sum(), 20);
        match reason {
            Reason::Sum(multipliers) => {
                self.tally.add("sum", 1);
                Ok(farkas::check(premises, multipliers, conclusion)?)
            }
            Reason::Sweep(pieces) => {
                self.tally.add("sweep", 1);
                sweep::check(self.pipe.as_mut().ok_or(Fault::NoFlowpipe)?, premises, pieces, conclusion)
            }
            Reason::Border(reached) => {
                self.tally.add("border", 1);
                border::check(premises, reached, conclusion)
            }
            Reason::Product(products) => {
                self.tally.add("product", 1);
                Ok(product::check(premises, products, conclusion.into(), conclusion.relation == Relation::Less)?)
            }
        }
    }
}

/// Fails unless the row speaks only of the dwell and the first `width` variables, which bounds what one use of it costs.
fn known_only(row: &Row, width: usize) -> Result<(), Fault> {
    let foreign = row.columns().find(|column| column.role() != Role::Dwell && column.variable() >= width);
    foreign.map_or(Ok(()), |column| Err(Fault::Column(column)))
}

/// Fails unless the row speaks only of the present values of the first `width` variables.
pub fn states_only(row: &Row, width: usize) -> Result<(), Fault> {
    let foreign = row.columns().find(|column| column.role() != Role::State || column.variable() >= width);
    foreign.map_or(Ok(()), |column| Err(Fault::Column(column)))
}
