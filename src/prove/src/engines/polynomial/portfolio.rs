//! The engine's part in `auto`.

use hycert_model::Problem;

use super::run;
use crate::engines::Engine;
use crate::engines::auto::SEARCH;
use crate::engines::portfolio::{Method, Report};
use crate::explore::Dynamics;
use crate::runtime::tuning::{LEADER_SHARE, POLYNOMIAL_GLANCE, POLYNOMIAL_VARIABLES, POLYNOMIAL_WORK, SEARCH_SHARE};
use crate::runtime::{Decision, Failure, Interrupt, Task};

const METHOD: Method = Method::reducing(Engine::Polynomial.name(), run_for_a_while);

/// Whether a flow, a jump or a region has a constraint that is not linear.
fn is_curved(problem: &Problem) -> bool {
    let stays = problem.automata.iter().flat_map(|it| &it.locations).flat_map(|it| it.invariant.iter().chain(&it.flow));
    let jumps = problem.automata.iter().flat_map(|it| &it.transitions).flat_map(|it| it.guard.iter().chain(&it.reset));
    let regions = problem.initial.iter().chain(problem.forbidden.iter().flatten()).flat_map(|it| &it.constraints);
    stays.chain(jumps).chain(regions).any(|it| it.row().is_none())
}

/// The engine as a method for `problem`, unless others are always better. With a time bound it only covers for them.
fn method(problem: &Problem) -> Option<Method> {
    let suits = Dynamics::of(problem) != Dynamics::ConstantRates || is_curved(problem);
    (suits && problem.variables.len() <= POLYNOMIAL_VARIABLES)
        .then_some(Method { spare: problem.bounds.time.is_some(), ..METHOD })
}

/// Adds it to `methods`. It is the best hope after the first for a nonlinear flow, and follows the search for a run where
/// only the sets are curved. On a linear problem it comes last, and has a small share.
pub fn join(problem: &Problem, methods: &mut Vec<Method>) {
    let Some(method) = method(problem) else { return };
    let place = match Dynamics::of(problem) {
        _ if method.spare || !is_curved(problem) => methods.len(),
        Dynamics::Nonlinear => 1,
        _ => methods.iter().position(|it| it.name == SEARCH.name).map_or(methods.len(), |search| search + 1),
    };
    // Where a stay may last for ever, flowpipes are no likelier to answer.
    let favourite = place == 1 && Dynamics::of(problem) == Dynamics::Nonlinear && problem.bounds.visit.is_none();
    let long_shot = !method.spare && !is_curved(problem);
    let share = favourite.then_some(LEADER_SHARE).or(long_shot.then_some(SEARCH_SHARE));
    methods.insert(place, Method { share, ..method });
}

/// The answer of the cheapest stages, for a nonlinear flow with no time bound, which flowpipes seldom decide.
pub fn glance(task: &Task) -> Option<Report> {
    let method = method(task.problem).filter(|it| !it.spare && Dynamics::of(task.problem) == Dynamics::Nonlinear)?;
    method.briefly(task, POLYNOMIAL_GLANCE)
}

/// Runs the engine, but not so long as to keep a user who has set no time waiting for an `unknown`.
fn run_for_a_while(task: &Task) -> Result<Decision, Failure> {
    let work = match (&task.problem.bounds.time, task.budget.has_deadline()) {
        (None, true) => return run(task),
        (None, false) => POLYNOMIAL_WORK[0],
        (Some(_), _) => POLYNOMIAL_WORK[1],
    };
    let granted = task.budget.afford(work).is_ok();
    match task.budget.within(work, || run(task)) {
        Err(Failure::Interrupt(Interrupt::Spent)) if granted => {
            Err(Failure::because("no polynomial invariant was found soon; with --timeout the search goes on"))
        }
        other => other,
    }
}
