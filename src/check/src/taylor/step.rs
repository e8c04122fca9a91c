//! **Steps.** One step of a certificate is a Picard step from the set, or from a frame around it.
//!
//! A *warped* step has a length that is a polynomial in the columns. The argument of a Picard step is made for one point
//! of the space at a time, and there that is a positive number. Nothing needs the runs of a set to keep pace with each
//! other, since every clock is a variable.

use super::stiff::confine;
use super::{Checked, Expansion, Form, Segment, Set, System, TaylorFault, slow_flow};
use crate::certificate::TaylorStep;

/// What a step from a frame depends on, besides its location.
pub(super) type FrameKey = (Vec<u8>, i64, usize, Option<Vec<u8>>);

/// The length of `step` at each point of `set`.
pub fn lengths(set: &mut Set, step: &TaylorStep) -> Checked<Form> {
    let precision = set.space().precision();
    let mut length = Form::constant(set.space(), precision.grains(step.length)?)?;
    for &(name, grains) in &step.warp {
        let column = set.resolve(name)?;
        length = length.plus_column(set.space(), column, precision.grains(grains)?)?;
    }
    Ok(length)
}

/// Validates `step` from the sealed `set`, to which its rewrites have been applied.
pub fn advance(system: &System, set: &mut Set, step: &TaylorStep) -> Checked<Segment> {
    let [framed, stiff, warped, rough] =
        [step.frame.len(), step.fast.len(), step.warp.len(), step.roots.len()].map(|it| it > 0);
    if (framed && stiff) || ((framed || stiff) && (warped || rough)) {
        return Err(TaylorFault::NotPlain);
    }
    let own = if stiff {
        Some(slow_flow(system, &step.fast)?)
    } else {
        rough.then(|| system.rough_flow(&step.roots)).transpose()?
    };
    let (flow, length) = (own.as_ref().unwrap_or(system.flow()), lengths(set, step)?);
    let picard = |start: &Set| {
        let expansion = Expansion::warped(flow, start, &length, step.order)?;
        let remainders = step.remainders.clone().map_or_else(|| expansion.guess().map(|it| it.0), Ok)?;
        if stiff {
            confine(system, start, expansion, (&step.fast, length.range(start.space())?), &remainders)
        } else {
            expansion.validate(&remainders)
        }
    };
    if !framed {
        return picard(set);
    }
    // The location remembers its last step from a frame, as the next is usually the same, also after a jump.
    let key = (step.frame.clone(), step.length, step.order, step.remainders.clone());
    let segment = match system.framed.take() {
        Some((earlier, segment)) if earlier == key => segment,
        _ => picard(&set.frame(&step.frame)?)?,
    };
    let within = segment.within(set, &step.frame);
    system.framed.set(Some((key, segment)));
    within
}
