//! **Fast variables.** A variable `y` that settles quickly would limit a Picard step. It may instead be confined to a band
//! around a *manifold* `h`, a polynomial in the other variables, and those are stepped with `y = h + width w` for a noise `w`.
//!
//! Let `e = y - h`, which is absolutely continuous. At the start `|e| < width`. Wherever `e` is between `end` and
//! `width`, it is checked to fall by at least `width - end` in a step, and likewise `-e`. Then `|e|` stays on or below the
//! line from `width` to `end`. For suppose that every fast variable has done so until some instant. Each is strictly within
//! its band then, and so for a little longer. That long the run is a solution with some noise, and is enclosed, so that
//! the checks apply to it. An `|e|` above its line would be falling at least as fast as the line, so it cannot get there.

use hycert_model::{Column, Expr, Rational, Role, number, work};

use super::definitions::Definition;
use super::{Checked, Expansion, Interval, Segment, Set, System, Tape, TaylorFault, horner};
use crate::certificate::{Fast, ONE};
use crate::reduce::derivative;

/// The rates of the other variables. Then for each of `fast`: its manifold, and the rate of `e` near either edge.
pub fn slow_flow(system: &System, fast: &[Fast]) -> Checked<Tape> {
    let (precision, _, rates, slopes) = &system.source;
    work::spend(system.flow().words() * (fast.len() + 1), 1000);
    let (mut definitions, mut outputs) = (rates.clone(), slopes.clone());
    let number = |grains: Rational| Expr::constant(grains / number::whole(ONE));
    for (index, Fast { variable, manifold, width, end }) in fast.iter().enumerate() {
        work::admit()?;
        let is_slow = |it: &Column| {
            it.role() == Role::State
                && system.tracks(it.variable())
                && fast.iter().all(|fast| fast.variable != it.variable())
        };
        let is_new = fast.iter().take(index).all(|earlier| earlier.variable != *variable);
        let is_polynomial = manifold.0.degree().is_some() && manifold.0.columns().iter().all(is_slow);
        if !(system.tracks(*variable) && !system.frozen && is_new && is_polynomial && (0..*width).contains(end)) {
            return Err(TaylorFault::Manifold(*variable));
        }
        let (own, width, end) = (Column::state(*variable), number::whole(*width), number::whole(*end));
        let band = |offset, spread| {
            Some(Definition { center: manifold.0.clone() + number(offset), spread: Some(number(spread)) })
        };
        definitions.0.insert(own, band(number::whole(0), width.clone()));
        outputs.get_mut(*variable).into_iter().for_each(|slope| *slope = Expr::column(Column::DWELL));
        outputs.push(manifold.0.clone());
        let slope = Expr::column(own.recast(Role::State, Role::Rate)) - derivative(&manifold.0)?;
        let slope = slope.substitute(&|column| rates.exact(column).filter(|_| column.role() == Role::Rate))?;
        // Two columns that no flow mentions stand for the variable near its upper and its lower edge.
        let (middle, half) = ((&width + &end) / number::whole(2), (width - end) / number::whole(2));
        for (role, offset) in [(Role::Next, middle.clone()), (Role::Start, -middle)] {
            let edge = Column::new(role, *variable);
            definitions.0.insert(edge, band(offset, half.clone()));
            outputs.push(slope.rename(&|column| if column == own { edge } else { column }));
        }
    }
    Tape::new(*precision, &definitions, &outputs, true)
}

/// The greatest distance on the sealed `set` of a fast variable from its manifold, in units.
pub fn deviation(system: &System, set: &Set, fast: &Fast) -> Checked<i64> {
    let (precision, _, rates, _) = &system.source;
    let tape =
        Tape::new(*precision, rates, &[Expr::column(Column::state(fast.variable)) - fast.manifold.0.clone()], false)?;
    Ok(set.clone().evaluate(&tape)?.pop().ok_or(TaylorFault::Unbounded)??.range(set.space())?.magnitude())
}

/// For each fast variable, the least by which `|e|` would fall in a step of `length` near its edges, in units.
pub fn pulls(expansion: &Expansion, set: &Set, length: Interval, remainders: &[u8]) -> Checked<Vec<i64>> {
    let pull = |[_, upper, lower]: &[Vec<Interval>; 3]| {
        let inward = (-horner(upper.iter())?).hull(horner(lower.iter())?);
        Ok(set.space().precision().times(Interval::point(inward.low())?, length)?.low())
    };
    expansion.watched(remainders)?.as_chunks().0.iter().map(pull).collect()
}

/// Validates the `expansion` of a slow flow from `set`, and confines the `fast` variables along it.
pub(super) fn confine(
    system: &System,
    set: &Set,
    expansion: Expansion,
    (fast, length): (&[Fast], Interval),
    remainders: &[u8],
) -> Checked<Segment> {
    let (precision, mut bands) = (set.space().precision(), Vec::new());
    for (index, (fast, pull)) in fast.iter().zip(pulls(&expansion, set, length, remainders)?).enumerate() {
        let (width, end) = (precision.grains(fast.width)?.high(), precision.grains(fast.end)?.high());
        if deviation(system, set, fast)? >= width {
            return Err(TaylorFault::OffManifold(fast.variable));
        }
        if pull < width.strict_sub(end) {
            return Err(TaylorFault::NotAttracted(fast.variable));
        }
        bands.push((fast.variable, expansion.watched_series(3 * index, remainders)?, [width, end]));
    }
    let mut segment = expansion.validate(remainders)?;
    bands.into_iter().for_each(|(variable, series, widths)| segment.confine(variable, series, widths));
    Ok(segment)
}
