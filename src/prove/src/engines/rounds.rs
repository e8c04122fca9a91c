//! Explores afresh with ever finer settings, for the engines that learn nothing from a failure.

use std::collections::HashSet;

use hycert_check::certificate::Evidence;
use hycert_model::Network;

use super::space_time::attack;
use crate::explore::{Dynamics, Explorer, Flow, Graph, ModelAnalysis};
use crate::flow::Affine;
use crate::runtime::tuning::{RISES_BEFORE_WIDENING, UNJOINED_WORK};
use crate::runtime::{Answer, Failure, Task};

/// A flow with the settings of one round.
pub trait Round: Flow {
    /// Notes that the fixpoint is reached, so that from now on the stays owe proofs.
    fn settle(&mut self) {}
}

/// Sweeps on a grid that halves in each round.
pub fn sweeps(analysis: &ModelAnalysis, round: u32) -> Affine {
    let fineness = f64::from(1 << round);
    Affine::new(
        analysis.resolution(1.0 / 64.0 / fineness, 8.0 * fineness),
        analysis.relevant.clone(),
        analysis.seeds.clone(),
    )
}

/// The proof from the first of `rounds` rounds that misses the forbidden states, or a run along a path on which one
/// meets them. `failure` is the reason if there is neither.
pub fn search<R: Round>(
    task: &Task,
    rounds: u32,
    failure: &str,
    round: impl Fn(&ModelAnalysis, u32) -> R,
) -> Result<Answer, Failure> {
    if Dynamics::of(task.problem) == Dynamics::Nonlinear {
        return Err(Failure::because("the ODEs are not linear"));
    }
    let network = Network::new(task.problem, &task.problem.bounds);
    let (analysis, mut failure) = (ModelAnalysis::of(&network), Failure::because(failure));
    let mut tried = HashSet::new();
    // Hulls lose what relates discrete variables, and no finer round brings it back. Sets kept apart may never end.
    for (number, joins) in [(0, true), (0, false)].into_iter().chain((1..rounds).map(|number| (number, true))) {
        let mut explorer = Explorer::new(task, Graph::new(network.clone())?, joins);
        explorer.joining.patience = RISES_BEFORE_WIDENING;
        let mut flow = round(&analysis, number);
        let pause = if joins { u64::MAX } else { task.budget.spent() + UNJOINED_WORK };
        let Some(hits) = explorer.advance_until(&mut flow, pause)? else { continue };
        task.progress.report(format!("round {number} ended with {} sets", explorer.states.versions.len()));
        for &hit in &hits {
            let (origin, trace) = explorer.history().trace(hit);
            let path = explorer.history().path(origin, &trace);
            if tried.insert((path.origin, path.jumps.clone(), path.forbidden))
                && let Some(run) = attack(task, &path)?
            {
                return task.conclude(Evidence::Counterexample(run));
            }
        }
        if hits.is_empty() {
            flow.settle();
            match explorer.certify(&mut flow, &task.problem.bounds).and_then(|proof| task.confirm_safety(proof)) {
                Err(Failure::GaveUp(why)) => {
                    task.progress.report(format!("refining, as {why}"));
                    failure = Failure::GaveUp(why);
                }
                other => return other,
            }
        }
    }
    Err(failure)
}

#[cfg(test)]
pub mod tests {
    use hycert_check::Certificate;
    use hycert_model::read;

    use super::*;
    use crate::runtime::Budget;
    use crate::{Engine, Progress, Settings, verify};

    /// A vehicle that is steered right in the lower cell and down in the upper one, with no bound on its speed.
    pub const NAVIGATION: &str = "automaton a { var x, y, u, v
          location low { flow x' = u and y' = v and u' = -1.2*u + 0.1*v + 1.2 and v' = 0.1*u - 1.2*v - 0.1
                         invariant x in [0, 2] and y in [0, 1] }
          location high { flow x' = u and y' = v and u' = -1.2*u + 0.1*v + 0.1 and v' = 0.1*u - 1.2*v - 1.2
                          invariant x in [0, 2] and y in [1, 2] }
          jump low -> high when y = 1
          jump high -> low when y = 1 }
        initial a.low and x in [0, 0.5] and y in [0.5, 1] and u in [0, 0.2] and v in [0.2, 0.5]
        forbidden y >= 1.6";

    /// A curve with a forbidden corner on its inner side, which every convex invariant meets.
    pub const CURVE: &str = "automaton a { var x, y  location run { flow x' = -x and y' = y } }
        initial x in [8, 8.1] and y in [1, 1.1]  forbidden x >= 4 and y >= 4";

    /// Example 3 of the paper on time elapse, without a property.
    pub const SOURCE: &str = "automaton a { var x, y  location run { flow x' = 2*x - y and y' = -x + 2*y } }
        initial x = 0 and y in [0, 1]";

    /// What a method makes of the model.
    pub fn attempt(run: fn(&Task) -> Result<Answer, Failure>, model: &str) -> Result<Answer, Failure> {
        let (problem, budget, progress) = (read::ha(model).unwrap(), Budget::unlimited(), Progress::default());
        run(&Task { problem: &problem, budget: &budget, progress: &progress, interpolants: None })
    }

    /// Asserts that `engine` proves the model safe, with the same certificate twice, and gives that.
    #[track_caller]
    pub fn proves(engine: Engine, model: &str) -> Certificate {
        let (problem, settings) = (read::ha(model).unwrap(), Settings { engine, ..Settings::default() });
        let [first, second] = [(); 2].map(|()| verify(&problem, &settings));
        assert_eq!(first.engine, engine.name());
        let certificate = first.answer.unwrap().certificate;
        assert!(!matches!(certificate.evidence, Evidence::Counterexample(_)));
        assert!(certificate == second.answer.unwrap().certificate);
        certificate
    }

    /// Asserts that `engine` finds a counterexample.
    #[track_caller]
    pub fn refutes(engine: Engine, model: &str) {
        let answer = verify(&read::ha(model).unwrap(), &Settings { engine, ..Settings::default() }).answer;
        assert!(matches!(answer.unwrap().certificate.evidence, Evidence::Counterexample(_)));
    }

    /// Why an engine gives up on the model.
    #[track_caller]
    pub fn reason(run: fn(&Task) -> Result<Answer, Failure>, model: &str) -> String {
        match attempt(run, model) {
            Err(Failure::GaveUp(reason)) => reason,
            other => panic!("the engine did not give up: {other:?}"),
        }
    }
}
