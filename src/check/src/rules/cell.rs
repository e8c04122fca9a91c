//! **Cell.** A node with a cell answers for a stay only until it first reaches one of the faces `g_i <= 0`.
//!
//! A stay that begins with some `g_i > 0` is handed over at once. In any other the variables of the faces are
//! continuous, because the flow binds them, so every `g_i <= 0` holds up to the first instant at which one is zero.
//! Until then the faces are part of the invariant, and the state at that instant is handed over.
//!
//! These hand-overs may take no time. But each leads to a cell of greater rank or to a node without one, so between
//! two ends of flowpipes there are only finitely many.

use std::borrow::Cow;

use hycert_model::{Mode, Relation};

use super::step::{Checker, states_only};
use crate::certificate::{Node, Step};
use crate::premises::{Phase, Premises};
use crate::rejection::{Fault, Rejection, Within, require};

/// Checks what begins outside the cell of `node`, and gives `mode` with the faces added to its invariant.
pub fn confine(checker: &mut Checker, width: usize, mode: Mode, node: &Node) -> Result<Mode, Rejection> {
    let Some(cell) = &node.cell else { return Ok(mode) };
    checker.tally.add("cell", 1);
    let driven = mode.driven();
    for (index, face) in cell.faces.iter().enumerate() {
        let mut check = || -> Result<(), Rejection> {
            states_only(&face.row, width)?;
            require(face.row.relation == Relation::AtMost, Fault::Relation)?;
            for column in face.row.columns() {
                require(driven.contains(&column.variable()), Fault::Column(column))?;
            }
            let local = vec![Cow::Owned(face.row.negated(Relation::Less))];
            let mut premises = Premises { entry: &node.entry, local, ..Premises::new(Phase::Still, width, &mode) };
            hand_over(checker, &mut premises, &face.outside, node, cell.rank).within("outside")
        };
        check().at("face", index)?;
    }
    Ok(node.confined(mode))
}

/// Checks that the states of `stay` on each face of the cell of `node` are handed over.
pub fn leave<'p>(checker: &mut Checker, stay: &mut Premises<'p>, node: &'p Node) -> Result<(), Rejection> {
    let Some(cell) = &node.cell else { return Ok(()) };
    for (index, face) in cell.faces.iter().enumerate() {
        stay.local.push(Cow::Owned(face.row.with_relation(Relation::Equal)));
        hand_over(checker, stay, &face.reached, node, cell.rank).within("reached").at("face", index)?;
        stay.local.pop();
    }
    Ok(())
}

fn hand_over<'p>(
    checker: &mut Checker,
    premises: &mut Premises<'p>,
    step: &'p Step,
    from: &Node,
    rank: u64,
) -> Result<(), Rejection> {
    let mut pending = vec![step];
    while let Some(step) = pending.pop() {
        match step {
            Step::Empty(_) => {}
            Step::Into { node, .. } => {
                let cell = checker.nodes.get(*node).and_then(|target| target.cell.as_ref());
                require(cell.is_none_or(|cell| cell.rank > rank), Fault::Rank(*node))?;
            }
            Step::Split { holds: first, fails: second, .. } | Step::Dwell { still: first, moving: second } => {
                pending.extend([&**first, &**second]);
            }
            Step::Using { then, .. } => pending.push(then),
        }
    }
    checker.step(premises, step, Some(&from.location))
}
