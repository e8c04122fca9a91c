//! Proves the problem within ever wider bounds, so that an `unknown` can say how far it is safe.

use hycert_check::Finding;
use hycert_model::number::whole;
use hycert_model::{Bounds, Problem, Rational};

use super::auto;
use crate::explore::Dynamics;
use crate::runtime::tuning::{HORIZON_STEPS, HORIZON_WORK};
use crate::runtime::{Decision, Failure, Interrupt, Task};

/// Whether no other method does this. Without a time bound, `taylor-model` does.
pub fn applies(problem: &Problem) -> bool {
    problem.bounds.time.is_some() || Dynamics::of(problem) != Dynamics::Nonlinear
}

/// Its only answer is a run that it meets on the way.
pub fn run(task: &Task) -> Result<Decision, Failure> {
    let mut methods = auto::for_narrow_bounds(task.problem).into_iter().peekable();
    let mut bounds = narrower(task.problem).into_iter().peekable();
    while let (Some(method), Some(within)) = (methods.peek(), bounds.peek()) {
        let problem = Problem { bounds: within.clone(), ..task.problem.clone() };
        let attempt = || method.attempt(&Task { problem: &problem, ..*task });
        let work = HORIZON_WORK + 4 * task.budget.spent();
        match task.budget.unrecorded(|| task.budget.within(work, attempt)) {
            Ok(found) if *found.verdict.finding() == Finding::Safe => {
                task.budget.note(|account| account.prove(&problem.bounds));
                bounds.next();
            }
            Ok(Decision { mut document, .. }) => {
                document.digest = task.problem.digest();
                return task.submit(document);
            }
            Err(Failure::GaveUp(_) | Failure::Interrupt(Interrupt::Spent)) => _ = methods.next(),
            Err(failure) => return Err(failure),
        }
    }
    Err(Failure::because("no wider bounds are proved"))
}

/// Bounds within the problem's, each about twice the last: on the jumps if the rates are constant, and else on time.
fn narrower(problem: &Problem) -> Vec<Bounds> {
    let own = &problem.bounds;
    if Dynamics::of(problem) == Dynamics::ConstantRates {
        let counts = (0..HORIZON_STEPS).map(|step| 1 << step).filter(|&it| own.jumps.is_none_or(|most| it < most));
        return counts.map(|jumps| Bounds { jumps: Some(jumps), ..own.clone() }).collect();
    }
    let round = (-9..9).flat_map(|power| [1, 2, 5].map(|digit| whole(digit) * whole(10).pow(power)));
    let end: Rational = own.time.clone().unwrap_or(whole(1000));
    let times: Vec<_> = round.filter(|time| *time < end).collect();
    let times =
        &times[times.len().saturating_sub(if own.time.is_some() { HORIZON_STEPS / 2 } else { HORIZON_STEPS })..];
    times.iter().map(|time| Bounds { time: Some(time.clone()), ..own.clone() }).collect()
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use hycert_model::read;

    use super::*;
    use crate::runtime::{Budget, Progress, Record};

    /// The answer, and the bounds that are shown safe.
    fn outcome(model: &str) -> (Result<String, String>, Option<String>) {
        let (problem, record, progress) = (read::ha(model).unwrap(), Arc::<Record>::default(), Progress::default());
        progress.watch(record.clone());
        let found =
            run(&Task { problem: &problem, budget: &Budget::unlimited().recorded(record), progress: &progress });
        let found = found.map(|it| it.verdict.to_string()).map_err(|why| why.to_string());
        (found, progress.account().safe.map(|bounds| bounds.to_string()))
    }

    #[test]
    fn only_bounds_that_are_proved_are_shown_and_a_run_within_wider_ones_is_an_answer() {
        let counter = "automaton a { var n  location l { flow n' = 0 }  jump l -> l do n := n + 1 } initial n = 0";
        let shown = |text: &str| Some(text.to_owned());
        assert_eq!(outcome(&format!("{counter} forbidden n >= 6")), (Ok("unsafe".to_owned()), shown("up to 4 jumps")));
        let growth =
            "automaton a { var x  location l { flow x' = x } } initial x = 1  forbidden x >= 100  bound time 5";
        assert_eq!(outcome(growth), (Err("no wider bounds are proved".to_owned()), shown("up to time 2")));
    }
}
