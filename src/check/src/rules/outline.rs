//! **Outline.** The bounds of a node follow from the premises of its stay, so they hold at every moment that the node
//! answers for. Those of a period may also use that the time is after the end of the period before and at most its
//! own end. The first period has no beginning and the last no end, so every moment lies in a period, whatever the order
//! of the ends. Since the nodes cover every run, each reachable state satisfies the bounds of some node, and those of
//! one of its periods.

use std::borrow::Cow;

use hycert_model::{Column, Int, Rational, Relation, Role, Row, work};

use super::step::Checker;
use crate::certificate::{Node, Outline};
use crate::premises::Premises;
use crate::rejection::{Fault, Rejection, Within, require};
use crate::taylor::Extent;

/// The first two local premises of a period: that the one before has ended, and that this one has not.
pub fn window(from: Option<&Rational>, until: Option<&Rational>) -> [Row; 2] {
    let at_most = |end: &Rational| {
        Row::new(vec![(Column::DWELL, end.denom().clone().into())], Relation::AtMost, end.numer().clone().into())
    };
    let rows = [from.map(|from| at_most(from).negated(Relation::Less)), until.map(at_most)];
    rows.map(|row| row.unwrap_or(Row::new(Vec::new(), Relation::AtMost, Int::ZERO)))
}

/// Checks the outline of the node whose stay has the premises `stay`.
pub(super) fn check<'p>(checker: &mut Checker, stay: &Premises<'p>, outline: &'p Outline) -> Result<(), Rejection> {
    checker.tally.add("outline", 1);
    checker.lemmas(&mut stay.clone(), &outline.bounds, "bound")?;
    let mut from = None;
    for (index, period) in outline.periods.iter().enumerate() {
        let until = period.until.as_ref().map(|until| &until.0);
        require(until.is_none() == (index + 1 == outline.periods.len()), Fault::Periods).at("period", index)?;
        let local = window(from, until).map(Cow::Owned).into();
        checker.lemmas(&mut Premises { local, ..stay.clone() }, &period.bounds, "bound").at("period", index)?;
        from = until;
    }
    Ok(())
}

/// The values that a variable can take. An absent end is not bounded.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Range {
    /// A lower bound.
    pub low: Option<Rational>,
    /// An upper bound.
    pub high: Option<Rational>,
}

/// The ranges of the first `variables` variables over checked nodes and boxes. There are none if there is no state.
pub fn ranges(nodes: &[Node], boxes: &[Extent], variables: usize) -> Option<Vec<Range>> {
    let boxed = boxes.iter().map(|extent| {
        let sides = extent.sides.iter().take(variables).cloned();
        sides
            .map(|side| side.map_or_else(Range::default, |it| Range { low: Some(it.low), high: Some(it.high) }))
            .collect()
    });
    let join = |(left, right): (Range, Range)| Range {
        low: left.low.zip(right.low).map(|ends| ends.0.min(ends.1)),
        high: left.high.zip(right.high).map(|ends| ends.0.max(ends.1)),
    };
    let all = nodes.iter().filter_map(|node| stated(node, variables)).chain(boxed);
    all.reduce(|left, right| left.into_iter().zip(right).map(join).collect())
}

/// The tightest bound of `node` on each side of each variable, unless its bounds say that it has no state.
fn stated(node: &Node, variables: usize) -> Option<Vec<Range>> {
    work::spend(variables, 50);
    work::admit().ok()?;
    let mut ranges = vec![Range::default(); variables];
    for row in node.outline.iter().flat_map(|outline| &outline.bounds).map(|lemma| &lemma.row) {
        if row.is_contradiction() {
            return None;
        }
        if let [(column, factor)] = row.terms()
            && column.role() == Role::State
            && let Some(range) = ranges.get_mut(column.variable())
        {
            work::divisors(2, row.bound.bits().max(factor.bits()) as u64);
            let (value, upper) = (Rational::new(row.bound.big(), factor.big()), factor.is_positive());
            let (end, tighter): (_, fn(_, _) -> _) =
                if upper { (&mut range.high, Ord::min) } else { (&mut range.low, Ord::max) };
            *end = end.take().into_iter().chain([value]).reduce(tighter);
        }
    }
    Some(ranges)
}
