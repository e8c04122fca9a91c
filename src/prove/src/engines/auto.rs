//! Which methods `auto` tries on a problem, and in what order.

use hycert_check::certificate::Evidence;
use hycert_model::Problem;

use super::portfolio::{self, Method, Report};
use super::{
    Engine, Settings, adjoint, components, conic, guarantee, horizon, interpolation, lockstep, orthogonal, polynomial,
    reduced, space_time, taylor_model, template_flowpipe, time_elapse, verified,
};
use crate::explore::{Dynamics, has_busy_label, has_wide_label};
use crate::runtime::tuning::{
    CONIC_VARIABLES, FALSIFY_WORK, HORIZON_SHARE, ORTHOGONAL_VARIABLES, QUICK_INVARIANT_WORK, QUICK_LOCKSTEP_WORK,
    QUICK_SEARCH_WORK, QUICK_SIMULATION_WORK, RIVAL_SHARE, SEARCH_SHARE, SMALL_ODE, TEMPLATE_FLOWPIPE_VARIABLES,
    UNJOINED_SHARE,
};
use crate::runtime::{Budget, Failure, Interrupt, Task};
use crate::{falsify, reduce};

const SPACE_TIME: Method = Method::new(Engine::SpaceTime.name(), space_time::run_in_portfolio);
const TAYLOR_MODEL: Method = Method::new(Engine::TaylorModel.name(), taylor_model::run_plainly);
/// The same in format 2, where it scales the model and warps its steps.
const SCALED_TAYLOR_MODEL: Method = Method::reducing(TAYLOR_MODEL.name, taylor_model::run);
const TIME_ELAPSE: Method = Method::new(Engine::TimeElapse.name(), time_elapse::run);
const ORTHOGONAL: Method =
    Method { share: Some(UNJOINED_SHARE), ..Method::new(Engine::Orthogonal.name(), orthogonal::run) };
/// The methods that cover for `space-time`, each with the most variables for which it is tried.
const SPARES: [(Method, usize); 5] = [
    (TIME_ELAPSE, SMALL_ODE),
    (Method::new("time-elapse+space-time", time_elapse::strengthened::run), SMALL_ODE),
    (Method::new(Engine::TemplateFlowpipe.name(), template_flowpipe::run), TEMPLATE_FLOWPIPE_VARIABLES),
    (Method::new(Engine::Conic.name(), conic::run), CONIC_VARIABLES),
    (ORTHOGONAL, ORTHOGONAL_VARIABLES),
];
/// The direct search for a counterexample.
pub const SEARCH: Method = Method {
    share: Some(SEARCH_SHARE),
    ..Method::new("search", |task| task.conclude(Evidence::Counterexample(search(task, falsify::search)?)))
};
/// The same for one of either format.
const FREE_SEARCH: Method = Method {
    share: Some(SEARCH_SHARE),
    ..Method::reducing(SEARCH.name, |task| task.submit(search(task, falsify::search_freely)?))
};
const HORIZON: Method = Method { aside: true, share: Some(HORIZON_SHARE), ..Method::reducing("horizon", horizon::run) };
const COMPONENTS: Method = Method::reducing("components", components::run);
const ADJOINT: Method = Method::reducing(Engine::Adjoint.name(), adjoint::run);
const GUARANTEE: Method = Method::reducing("assume-guarantee", guarantee::run);
const LOCKSTEP: Method = Method::reducing(Engine::Lockstep.name(), lockstep::run);
const REWRITE: Method = Method::reducing("rewrite", reduced::rewrite);
const RELAX: Method = Method { spare: true, ..Method::reducing("relax", reduced::relax) };

fn search<T>(task: &Task, find: fn(&Problem, &Budget) -> Result<Option<T>, Interrupt>) -> Result<T, Failure> {
    let (budget, began) = (task.budget, task.budget.spent());
    let work = if budget.has_deadline() { u64::MAX } else { FALSIFY_WORK };
    let run = match budget.within(work, || find(task.problem, budget)) {
        Err(Interrupt::Spent) if budget.spent() - began > work => None,
        other => other?,
    };
    run.ok_or_else(|| Failure::because("no counterexample was found"))
}

/// Tries what is cheap and often enough, and then runs the portfolio.
pub fn run(task: &Task, settings: &Settings) -> Report {
    let (problem, reducing) = (task.problem, settings.reductions);
    let search = if reducing { FREE_SEARCH } else { SEARCH };
    let parts = Method::reducing(COMPONENTS.name, components::run_quickly);
    let quick = adjoint::head_start(problem).filter(|_| reducing).and_then(|work| ADJOINT.briefly(task, work));
    quick
        .or_else(|| (reducing && components::comes_first(problem)).then(|| parts.briefly(task, u64::MAX))?)
        .or_else(|| is_in_lockstep(problem).then(|| search.briefly(task, QUICK_SEARCH_WORK))?)
        .or_else(|| (reducing && is_written_out(problem)).then(|| LOCKSTEP.briefly(task, QUICK_LOCKSTEP_WORK))?)
        .or_else(|| glance(task))
        .or_else(|| reducing.then(|| polynomial::portfolio::glance(task))?)
        .or_else(|| {
            (Dynamics::of(problem) == Dynamics::Nonlinear).then(|| search.briefly(task, QUICK_SIMULATION_WORK))?
        })
        .unwrap_or_else(|| {
            let mut methods = if reducing { plan(problem) } else { direct(problem) };
            methods.retain(|method| verified::admit(task, method.name).is_ok());
            methods.extend(horizon::applies(problem).then_some(HORIZON));
            portfolio::run(task, settings, &methods)
        })
}

/// Whether the rates are constant, and a label stands for too many jumps to list them.
fn is_in_lockstep(problem: &Problem) -> bool {
    has_wide_label(problem) && Dynamics::of(problem) == Dynamics::ConstantRates
}

/// Whether the rates are constant, the jumps are bounded, and very many of one label are written out in one automaton.
fn is_written_out(problem: &Problem) -> bool {
    let counted = problem.bounds.jumps.is_some() && Dynamics::of(problem) == Dynamics::ConstantRates;
    counted && has_busy_label(problem) && !has_wide_label(problem)
}

/// The answer of a cheap invariant, if there is one.
pub fn glance(task: &Task) -> Option<Report> {
    let small = Dynamics::of(task.problem) == Dynamics::Affine && task.problem.variables.len() <= SMALL_ODE;
    small.then(|| TIME_ELAPSE.briefly(task, QUICK_INVARIANT_WORK))?
}

/// The methods for `problem`, the most promising first.
fn plan(problem: &Problem) -> Vec<Method> {
    let mut methods = after_rewriting(problem);
    let dynamics = Dynamics::of(problem);
    let reducing = [
        (
            Method { spare: true, share: adjoint::head_start(problem).and(Some(RIVAL_SHARE)), ..ADJOINT },
            dynamics == Dynamics::Affine,
        ),
        (GUARANTEE, dynamics != Dynamics::ConstantRates && guarantee::applies(problem)),
        (COMPONENTS, components::applies(problem)),
        (REWRITE, reduce::can_rewrite(problem)),
        (RELAX, reduce::can_relax(problem)),
    ];
    methods.splice(1..1, reducing.into_iter().filter(|it| it.1).map(|it| it.0));
    polynomial::portfolio::join(problem, &mut methods);
    if components::comes_first(problem) {
        // The product of so large a network is seldom explored, and a run takes many rounds to find.
        methods.iter_mut().filter(|it| it.name == SEARCH.name).for_each(|search| search.share = None);
    }
    if is_in_lockstep(problem) {
        methods.insert(0, LOCKSTEP);
    } else if problem.bounds.jumps.is_some() && Dynamics::of(problem) == Dynamics::ConstantRates {
        // It always counts the jumps, which interpolants may never learn to do.
        methods.push(Method { spare: true, ..LOCKSTEP });
    }
    methods
}

/// Those of them that do not search for a simpler problem.
pub fn after_rewriting(problem: &Problem) -> Vec<Method> {
    let mut methods = direct(problem);
    methods.iter_mut().filter(|it| it.name == TAYLOR_MODEL.name).for_each(|it| it.run = SCALED_TAYLOR_MODEL.run);
    methods.iter_mut().filter(|it| it.name == SEARCH.name).for_each(|search| *search = FREE_SEARCH);
    methods
}

/// The same with the search for polynomial invariants.
pub fn with_invariants(problem: &Problem) -> Vec<Method> {
    let mut methods = after_rewriting(problem);
    polynomial::portfolio::join(problem, &mut methods);
    methods
}

/// Those that give format 1 and look for a proof.
pub fn proving(problem: &Problem) -> Vec<Method> {
    direct(problem).into_iter().filter(|it| it.name != SEARCH.name).collect()
}

/// Those with which `horizon` tries narrower bounds, each until it fails.
pub fn for_narrow_bounds(problem: &Problem) -> Vec<Method> {
    let counting = (Dynamics::of(problem) == Dynamics::ConstantRates).then_some(LOCKSTEP);
    counting.into_iter().chain(proving(problem).into_iter().take(1)).collect()
}

/// The methods that give format 1.
pub fn direct(problem: &Problem) -> Vec<Method> {
    let interpolation = Engine::Interpolation.name();
    match Dynamics::of(problem) {
        Dynamics::ConstantRates => vec![
            Method::new(interpolation, interpolation::run_with_hulls),
            SEARCH,
            Method { share: Some(UNJOINED_SHARE), ..Method::new(interpolation, interpolation::run) },
        ],
        Dynamics::Affine => {
            let spares = SPARES.into_iter().filter(|spare| problem.variables.len() <= spare.1);
            [SPACE_TIME, SEARCH, TAYLOR_MODEL]
                .into_iter()
                .chain(spares.map(|it| Method { spare: true, ..it.0 }))
                .collect()
        }
        Dynamics::Nonlinear => vec![TAYLOR_MODEL, SEARCH],
    }
}

#[cfg(test)]
mod tests {
    use std::num::NonZeroUsize;

    use hycert_check::Finding;
    use hycert_model::read;

    use super::*;
    use crate::engines::rounds::tests::{CURVE, SOURCE, attempt, proves};
    use crate::runtime::Answer;
    use crate::{Progress, verify};

    const TANK: &str = "automaton a { var x  location fill { flow x' in [1, 2]  invariant x <= 8 }
          location drain { flow x' = -1  invariant x >= 2 }
          jump fill -> drain when x >= 7
          jump drain -> fill when x <= 3 }
        initial a.fill and x = 5  forbidden x >= 9";

    const ENDLESS: Method = Method::new("endless", |task| {
        loop {
            task.budget.spend(1 << 24)?;
        }
    });

    /// The engine that answers on one thread, which must give the same certificate twice.
    fn answering(model: &str) -> &'static str {
        let (problem, settings) =
            (read::ha(model).unwrap(), Settings { threads: NonZeroUsize::MIN, ..Settings::default() });
        let [first, second] = [(); 2].map(|()| verify(&problem, &settings));
        assert!(
            first.engine == second.engine && first.answer.unwrap().certificate == second.answer.unwrap().certificate
        );
        first.engine
    }

    #[test]
    fn one_thread_gives_the_same_certificate_twice_and_the_verdict_names_the_engine() {
        assert_eq!(answering(&format!("{SOURCE} forbidden 2*x + y > 1 or x + y < 0")), "time-elapse");
        assert_eq!(answering(CURVE), "space-time");
        assert_eq!(answering(TANK), "interpolation");
    }

    #[test]
    fn helpers_change_no_verdict() {
        let ring = |index| {
            format!(
                "automaton a{index} {{ var x{index}
                  location up {{ flow x{index}' in [1, 2]  invariant x{index} <= 2 }}
                  location down {{ flow x{index}' = RATE  invariant x{index} >= 1 }}
                  jump up -> down when x{index} >= 1.5
                  jump down -> up when x{index} <= 1.25 }}"
            )
        };
        let rings: String = (0..3).map(ring).collect();
        let start = "initial a0.up and a1.up and a2.up and x0 = 1 and x1 = 1 and x2 = 1";
        let regions = ["a0.down and a1.up and x0 + x1 + x2 > MOST", "a2.down and x0^2 + x1^2 > MOST + 2"];
        for (rate, region) in [("-1", regions[0]), ("-1", regions[1]), ("-1 - x0", regions[0])] {
            for (most, safe) in [("6.25", true), ("4", false)] {
                let model = format!("{rings} {start} forbidden {region}").replace("RATE", rate).replace("MOST", most);
                let problem = read::ha(&model).unwrap();
                let (budget, progress) = (Budget::unlimited().helped(3), Progress::default());
                let task = Task { problem: &problem, budget: &budget, progress: &progress };
                let answer = plan(&problem)[0].attempt(&task).unwrap();
                assert_eq!(*answer.verdict.finding() == Finding::Safe, safe, "{model}");
            }
        }
    }

    #[test]
    fn on_one_core_the_other_methods_get_turns_beside_one_that_never_ends() {
        const SLOW: Method = Method::new("slow", |task| {
            (0..1000).try_for_each(|_| task.budget.spend(1 << 20))?;
            interpolation::run(task)
        });
        fn both(task: &Task) -> Result<Answer, Failure> {
            portfolio::run(task, &Settings { threads: NonZeroUsize::MIN, ..Settings::default() }, &[ENDLESS, SLOW])
                .1
                .map(|it| it.answer().unwrap())
        }
        assert_eq!(*attempt(both, TANK).unwrap().verdict.finding(), Finding::Safe);
    }

    #[test]
    fn a_named_engine_gives_the_same_certificate_twice() {
        let decay = "automaton a { var x  location run { flow x' = 1 - x  invariant x >= 2 } }
            initial x in [3, 4]  forbidden x >= 5";
        for &engine in Engine::ALL
            .iter()
            .filter(|&&engine| ![Engine::Auto, Engine::Polynomial, Engine::Adjoint, Engine::Lockstep].contains(&engine))
        {
            proves(engine, if engine == Engine::Interpolation { TANK } else { decay });
        }
    }

    #[test]
    fn a_counter_that_only_the_bound_on_jumps_limits_is_kept_exact() {
        let counter = "automaton a { var x, n  location run { flow x' = 2 - x and n' = 0  invariant x <= 1 }
              jump run -> run when x = 1 do x := 0 and n := n + 1 }
            initial x = 0 and n = 0  forbidden n >= 2.5  bound jumps 2";
        for engine in [Engine::TimeElapse, Engine::TemplateFlowpipe, Engine::Conic] {
            proves(engine, counter);
        }
    }

    #[test]
    fn a_spare_method_answers_where_the_others_give_up_and_is_silent_where_it_does_too() {
        const STUCK: Method = Method::new("stuck", |_| Err(Failure::because("no idea")));
        fn covering(task: &Task, spares: &[Method]) -> Result<Answer, Failure> {
            let methods: Vec<_> =
                [STUCK].into_iter().chain(spares.iter().map(|it| Method { spare: true, ..*it })).collect();
            portfolio::run(task, &Settings { threads: NonZeroUsize::MIN, ..Settings::default() }, &methods)
                .1
                .map(|it| it.answer().unwrap())
        }
        assert!(attempt(|task| covering(task, &[ENDLESS, SPARES[3].0]), CURVE).is_ok());
        let failure = attempt(|task| covering(task, &[STUCK, ENDLESS]), CURVE).unwrap_err();
        assert_eq!(failure.to_string(), "stuck: no idea");
    }
}
