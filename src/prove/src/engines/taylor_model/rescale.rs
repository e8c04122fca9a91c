//! When a flowpipe has outgrown its scaling, and which one suits it then.

use hycert_check::certificate::{ONE, Scaling};
use hycert_check::taylor::{Checked, Form, Interval, Set, System};
use hycert_model::{Constraint, Role};

use super::effort::grains;
use crate::numeric::round::float;
use crate::runtime::tuning::{FASTEST_SCALED_RATE, SCALED_LENGTHS, SCALED_VALUES};

/// Why a scaling no longer serves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Misfit {
    /// A variable has become large.
    Grown,
    /// One has become small, or a number does not fit, as the reciprocal of a small one would not.
    Shrunk,
    /// The steps are very short or very long.
    Pace,
}

/// Whether a value is more than the rounding errors of one that has vanished.
fn is_significant(center: i64, spread: i64) -> bool {
    center.abs() > (spread / 4).max(1 << 12)
}

/// What is wrong with the scaling of `set` for a step of `length`. Small values count only if they are to be `followed`.
pub fn misfit(set: &Set, length: i64, followed: bool) -> Option<Misfit> {
    let (one, forms) = (set.space().precision().one().high() as f64, || set.values().iter().flatten());
    let has_shrunk =
        |it: &Form| (it.magnitude() as f64) < SCALED_VALUES[0] * one && is_significant(it.term(0), it.spread());
    if forms().any(|form| form.magnitude() as f64 > SCALED_VALUES[1] * one) {
        Some(Misfit::Grown)
    } else if followed && forms().any(has_shrunk) {
        Some(Misfit::Shrunk)
    } else {
        (!(SCALED_LENGTHS[0]..=SCALED_LENGTHS[1]).contains(&(length as f64 / ONE as f64))).then_some(Misfit::Pace)
    }
}

/// A scaling in which `set` is of moderate size, and so are the rates of `flow` and a step of `length`.
///
/// Units become smaller only if `shrink` is set.
pub fn fitted(
    system: &System,
    flow: &[Constraint],
    set: &Set,
    old: &Scaling,
    length: i64,
    shrink: bool,
) -> Checked<Scaling> {
    let (one, mut new) = (set.space().precision().one().high() as f64, old.clone());
    new.near.resize(new.exponents.len(), 0);
    for (variable, range) in system.ranges(set.clone())?.into_iter().enumerate() {
        let Some(range): Option<Interval> = range else { continue };
        let change = match (range.magnitude() as f64 / one).log2().ceil() {
            // What has grown is likely to go on.
            bits @ 3.0.. => bits + 1.0,
            bits @ ..=-3.0 if shrink && is_significant(range.center(), range.radius()) => bits,
            _ => 0.0,
        };
        new.exponents[variable] += change as i16;
        new.near[variable] = grains(range.center() as f64 / one / change.exp2());
    }
    new.time += (8.0 * length as f64 / ONE as f64).log2().round() as i16;
    let mut fastest = 0.0_f64;
    for constraint in flow {
        let expr = new.expr(constraint.expr())?;
        let Some(rate) = expr.linear_terms().find(|it| it.0.role() == Role::Rate).map(|it| it.1) else { continue };
        fastest = expr.terms().map(|term| float(&(term.1 / rate)).abs()).fold(fastest, f64::max);
    }
    new.time -= (fastest / FASTEST_SCALED_RATE).log2().clamp(0.0, 1000.0).ceil() as i16;
    Ok(new)
}
