//! Explores afresh with ever finer settings, for the engines that learn nothing from a failure.

use hycert_check::certificate::Proof;
use hycert_model::Network;

use super::refinement::{self, Abstraction, Exploration, Refinement};
use crate::explore::{Dynamics, Explorer, Flow, Graph, ModelAnalysis, View};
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
    failure: &'static str,
    round: impl Fn(&ModelAnalysis, u32) -> R,
) -> Result<Answer, Failure> {
    if Dynamics::of(task.problem) == Dynamics::Nonlinear {
        return Err(Failure::because("the ODEs are not linear"));
    }
    let network = Network::new(task.problem, &task.problem.bounds);
    let analysis = ModelAnalysis::of(&network);
    let start = |(number, joins)| -> Result<_, Failure> {
        tracing::info!(joins, "round {number}");
        let mut explorer = Explorer::new(task, Graph::new(network.clone())?, joins);
        explorer.joining.patience = RISES_BEFORE_WIDENING;
        Ok((explorer, round(&analysis, number)))
    };
    // Hulls lose what relates discrete variables, and no finer round brings it back. Sets kept apart may never end.
    let plan = [(0, false)].into_iter().chain((1..rounds).map(|number| (number, true)));
    let (explorer, flow) = start((0, true))?;
    refinement::decide(task, &mut Rounds { explorer, flow, later: plan.map(start), failure })
}

/// The present round, and those to come.
struct Rounds<'a, R, Later> {
    explorer: Explorer<'a>,
    flow: R,
    later: Later,
    failure: &'static str,
}

impl<'a, R: Round, Later: Iterator<Item = Result<(Explorer<'a>, R), Failure>>> Abstraction<'a>
    for Rounds<'a, R, Later>
{
    fn explore(&mut self) -> Result<Exploration, Failure> {
        let explorer = &mut self.explorer;
        let pause = if explorer.joining.joins { u64::MAX } else { explorer.task.budget.spent() + UNJOINED_WORK };
        let hits = explorer.advance_until(&mut self.flow, pause)?;
        Ok(Exploration::of(explorer, hits.as_deref()))
    }

    fn certify(&mut self) -> Result<Proof, Failure> {
        self.flow.settle();
        self.explorer.certify(&mut self.flow)
    }

    fn enclose(&mut self, view: &View) -> Result<Proof, Failure> {
        self.explorer.close(&mut self.flow)?;
        self.flow.settle();
        self.explorer.enclose(&mut self.flow, view)
    }

    fn refine(&mut self) -> Result<Refinement<'a>, Failure> {
        let Some(next) = self.later.next() else { return Ok(Refinement::Exhausted(self.failure)) };
        (self.explorer, self.flow) = next?;
        Ok(Refinement::Finer(Vec::new()))
    }
}

#[cfg(test)]
pub mod tests {
    use hycert_check::Certificate;
    use hycert_check::certificate::Evidence;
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

    /// A quarter of a circle, at any point of which the motion may stop. Its hull meets the forbidden square.
    pub const ARC: &str = "automaton a { var x, y
        location turn { flow x' = -y and y' = x  invariant x >= 0 }  location rest { flow x' = 0 and y' = 0 }
        jump turn -> rest } initial a.turn and x = 1 and y = 0  forbidden a.rest and x <= 0.65 and y <= 0.65";

    /// Example 3 of the paper on time elapse, without a property.
    pub const SOURCE: &str = "automaton a { var x, y  location run { flow x' = 2*x - y and y' = -x + 2*y } }
        initial x = 0 and y in [0, 1]";

    /// What a method makes of the model.
    pub fn attempt(run: fn(&Task) -> Result<Answer, Failure>, model: &str) -> Result<Answer, Failure> {
        let (problem, budget, progress) = (read::ha(model).unwrap(), Budget::unlimited(), Progress::default());
        run(&Task { problem: &problem, budget: &budget, progress: &progress })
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
