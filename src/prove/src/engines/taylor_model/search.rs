//! The order in which tactics are tried on each initial set, and its halving when none succeeds.

use hycert_check::certificate::{Fate, ONE, Source, TaylorPipe};
use hycert_check::taylor::{self, Interval, Set};
use hycert_model::Place;

use super::attempt::Attempt;
use super::context::{Aim, Context, Format};
use super::effort::{Effort, Scale, Tactics};
use super::stop::{Halt, Stop};
use super::{origin, rescale, sizes};
use crate::explore::Dynamics;
use crate::runtime::tuning::{
    HALVINGS_BETWEEN_PROBES, IDLE_STRAIN, INITIAL_HALVINGS, SPLITTING_STRAIN, SPLITTING_WORK,
};

/// An initial set, or a part of one.
struct Part<'p> {
    place: &'p Place,
    set: Set,
    scaling: usize,
    /// How often it has been halved.
    depth: usize,
}

/// Adds pipes for every origin, and says where each is sent.
pub fn cover(context: &mut Context, format: Format) -> Result<Vec<Source>, Halt> {
    let (network, mut initial) = (context.network, Vec::new());
    let origins = network.origins()?;
    if format == Format::Second {
        context.library.add(sizes::guess(network, &origins))?;
    }
    let tactics = Tactics::from(if context.aim == Aim::Safety { Effort(0) } else { Effort::SPLITTING });
    for origin in &origins {
        let implied =
            origin::bounding_sums(network, origin, &context.library.initial(origin, &[])?, context.task.budget)?;
        let set = context.library.initial(origin, &taylor::implied(network, origin, &implied)?)?;
        let then = match context.emptiness(&origin.place, &set, 0)? {
            Some(empty) => empty,
            None => {
                let part = fitted(context, &origin.place, set)?;
                Fate::Into(settle(context, part, tactics)?)
            }
        };
        initial.push(Source { implied, then });
    }
    Ok(initial)
}

/// An initial set in a scaling that suits it, now that its values are known.
fn fitted<'p>(context: &mut Context, place: &'p Place, mut set: Set) -> Result<Part<'p>, Stop> {
    let Some(guess) = context.library.scalings().first().cloned() else {
        return Ok(Part { place, set, scaling: 0, depth: 0 });
    };
    let (mut entered, flow) = (set.clone(), context.network.mode(place).flow);
    let system = context.library.enter(place, &mut entered)?;
    let new = rescale::fitted(&system, &flow, &entered, &guess, ONE / 8, false)?;
    let scaling = context.library.add(new)?;
    context.library.rescale(&mut set, 0, scaling)?;
    Ok(Part { place, set, scaling, depth: 0 })
}

/// Why no tactics succeed on a part as a whole.
struct Defeat {
    halt: Halt,
    /// The name of the column that has mattered most.
    widest: Option<usize>,
    /// The tactics with which its halves are to begin.
    tactics: Tactics,
}

/// Tries ever better tactics on `part`. The inner result is the pipe to which it is sent, unless it must be halved.
fn escalate(context: &mut Context, part: &Part, mut tactics: Tactics) -> Result<Result<usize, Defeat>, Halt> {
    let (mut probed, mut reached) = (!part.depth.is_multiple_of(HALVINGS_BETWEEN_PROBES), 0.0_f64);
    let (scaled, is_whole) = (context.is_scaled(), part.depth == 0);
    let may_align = scaled && is_whole && Dynamics::of(context.task.problem) == Dynamics::Nonlinear;
    let run = |context: &mut Context, tactics| Attempt::new(context, tactics).run(part.place, &part.set, part.scaling);
    loop {
        let (budget, mut attempt) = (context.task.budget, Attempt::new(context, tactics));
        let began = budget.spent();
        let halt = match attempt.run(part.place, &part.set, part.scaling) {
            Ok(pipe) => return Ok(Ok(pipe)),
            Err(halt) => halt,
        };
        let (Attempt { influence, faded, strain, .. }, before, time) = (attempt, tactics, halt.time);
        let allowance = SPLITTING_WORK[0].max(SPLITTING_WORK[1] * (budget.spent() - began));
        reached = reached.max(time);
        let halt = Halt { time: reached, ..halt };
        if matches!(halt.stop, Stop::Interrupt(_)) {
            return Err(halt);
        }
        if tactics.effort == Effort(1) && may_align {
            match run(context, Tactics { aligned: true, ..tactics }) {
                Ok(pipe) => return Ok(Ok(pipe)),
                Err(other) => tactics.aligned = other.time > 1.05 * time,
            }
        }
        if tactics.effort == Effort(1) && influence.len() > 2 && strain > 0.0 && strain < IDLE_STRAIN {
            tactics.degree = 2;
        }
        tactics.fading |= scaled && faded && !context.endless && tactics.effort > Effort(0);
        if tactics.effort < Effort::SPLITTING {
            tactics.effort = tactics.effort.finer();
        } else if tactics == before && !std::mem::replace(&mut probed, true) {
            tactics.effort = probe(context, part, tactics).map_err(|stop| Halt { stop, ..halt })?;
        }
        if tactics != before {
            continue;
        }
        if is_whole
            && scaled
            && !context.endless
            && strain > 4.0 * SPLITTING_STRAIN
            && let Ok(pipe) =
                budget.within(allowance, || run(context, Tactics { strain: Some(SPLITTING_STRAIN), ..tactics }))
        {
            return Ok(Ok(pipe));
        }
        let widest = influence.into_iter().max_by(|left, right| left.1.total_cmp(&right.1)).map(|it| it.0);
        return Ok(Err(Defeat { halt, widest, tactics }));
    }
}

/// Adds pipes for `part` with at least these `tactics`, and returns the one to which it is sent.
fn settle(context: &mut Context, part: Part, tactics: Tactics) -> Result<usize, Halt> {
    let Defeat { halt, widest, tactics } = match escalate(context, &part, tactics)? {
        Ok(pipe) => return Ok(pipe),
        Err(defeat) => defeat,
    };
    let (Part { place, mut set, scaling, depth }, mut pipe) = (part, TaylorPipe::default());
    pipe.scaling = scaling;
    context.begin(place, &mut set, &mut pipe)?;
    let weights = Scale::of(&set).weights(&set);
    let heaviest = (1..set.columns()).max_by(|&left, &right| weights[left].total_cmp(&weights[right]));
    let deepest = INITIAL_HALVINGS[usize::from(context.endless && context.task.problem.bounds.visit.is_none())];
    let column = (1..set.columns()).find(|&column| Some(set.name(column)) == widest).or(heaviest);
    let column = set.name(column.filter(|&it| depth < deepest && weights[it] > 1e-9).ok_or(halt)?);
    let (index, [lower, upper]) = (context.reserve(), set.halves(column)?);
    let mut half = |set| {
        settle(context, Part { place, set, scaling, depth: depth + 1 }, tactics)
            .map_err(|it| Halt { stop: it.stop, ..halt })
    };
    pipe.end = Fate::Split { column, lower: half(lower)?, upper: half(upper)? };
    context.pipes[index] = pipe;
    Ok(index)
}

/// The least effort, from that of `tactics` on, at which the middle of `part` alone is shown safe, or else what stops it.
fn probe(context: &mut Context, part: &Part, mut tactics: Tactics) -> Result<Effort, Stop> {
    let middle = part.set.values().iter().map(|value| Interval::point(value.as_ref()?.term(0)).ok());
    let (middle, count) = (context.library.boxed(&middle.collect::<Vec<_>>())?, context.pipes.len());
    loop {
        let result = Attempt::new(context, tactics).run(part.place, &middle, part.scaling).map_err(|halt| halt.stop);
        context.pipes.truncate(count);
        match result {
            Ok(_) => return Ok(tactics.effort),
            Err(stop @ (Stop::Interrupt(_) | Stop::Endless)) => return Err(stop),
            Err(stop) if tactics.effort == Effort::GREATEST => return Err(stop),
            Err(_) => tactics.effort = tactics.effort.finer(),
        }
    }
}
