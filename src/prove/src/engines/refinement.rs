//! The loop of all engines that refine an abstraction: explore, and then certify, find a run, or refine.
//!
//! The loop also counts the refinements and the fixpoints, and has each certified if the user wants that.

use hycert_check::certificate::{Evidence, PathProof, Proof, Run};
use hycert_model::{Network, Path, Problem, Role};

use crate::explore::{Explorer, Hit, View};
use crate::falsify::TriedPaths;
use crate::runtime::tuning::{CLOSING_WORK, FULLY_OUTLINED_VARIABLES};
use crate::runtime::{Answer, Failure, Gain, Task};

/// An over-approximation of the runs that can be made finer.
pub trait Abstraction<'a> {
    /// Explores until there is a fixpoint or a forbidden state, or for a turn.
    fn explore(&mut self) -> Result<Exploration, Failure>;

    /// The proof of safety, after [`Exploration::Fixpoint`].
    fn certify(&mut self) -> Result<Proof, Failure>;

    /// Explores on to the fixpoint, whatever it meets, and proves that it encloses the runs.
    fn enclose(&mut self, view: &View) -> Result<Proof, Failure>;

    /// Prepares a finer exploration, after one that met a forbidden state or could not be certified.
    fn refine(&mut self) -> Result<Refinement<'a>, Failure>;
}

/// How an exploration ended.
pub enum Exploration {
    /// At a fixpoint that misses the forbidden states.
    Fixpoint,
    /// At a forbidden state, with sets that are then given up. A run may follow one of the `paths`.
    Forbidden {
        paths: Vec<Path>,
        /// Whether the sets are a fixpoint already.
        closed: bool,
    },
    /// Where only [`Abstraction::refine`] can say what follows.
    Open,
}

impl Exploration {
    /// The end of an exploration that has these `hits`, or none if it paused.
    pub fn of(explorer: &Explorer, hits: Option<&[Hit]>) -> Exploration {
        let paths = |hits: &[Hit]| hits.iter().map(|&hit| explorer.history().path_to(hit)).collect();
        match hits {
            None => Exploration::Open,
            Some([]) => Exploration::Fixpoint,
            Some(hits) => Exploration::Forbidden { paths: paths(hits), closed: explorer.states.is_closed() },
        }
    }
}

/// What came of refining.
pub enum Refinement<'a> {
    /// The next exploration is ready. It excludes these paths.
    Finer(Vec<Exclusion<'a>>),
    /// A path is not spurious.
    Run(Run),
    /// There is nothing finer, for this reason.
    Exhausted(&'static str),
}

/// Gives a spurious path, and the proof on the network along it that its interpolants make. It is called only if the
/// user wants the certificate.
pub type Exclusion<'a> = Box<dyn FnOnce() -> Result<(Path, Proof), Failure> + 'a>;

/// What a search found.
pub enum Found<T> {
    /// What became of a proof of safety.
    Proof(T),
    /// A run to a forbidden state.
    Run(Run),
}

/// Refines `abstraction` until there is a checked answer.
pub fn decide<'a>(task: &Task, abstraction: &mut impl Abstraction<'a>) -> Result<Answer, Failure> {
    match search(task, abstraction, |proof| task.confirm_safety(proof))? {
        Found::Proof(answer) => Ok(answer),
        Found::Run(run) => task.conclude(Evidence::Counterexample(run)),
    }
}

/// Refines `abstraction` until there is a run, or a proof that `accept` does not give up on.
pub fn search<'a, T>(
    task: &Task,
    abstraction: &mut impl Abstraction<'a>,
    accept: impl Fn(Proof) -> Result<T, Failure>,
) -> Result<Found<T>, Failure> {
    let (mut tried, mut unconfirmed) = (TriedPaths::default(), None);
    loop {
        let began = task.budget.spent();
        match abstraction.explore()? {
            Exploration::Fixpoint => match abstraction.certify().and_then(&accept) {
                Err(Failure::GaveUp(why)) => {
                    tracing::info!("a fixpoint was not confirmed: {why}");
                    unconfirmed = Some(why);
                }
                result => {
                    let accepted = result?;
                    tracing::info!("a fixpoint misses the forbidden states");
                    task.reached_fixpoint(|| enclosure(task, abstraction, u64::MAX))?;
                    return Ok(Found::Proof(accepted));
                }
            },
            Exploration::Forbidden { paths, closed } => {
                let work = CLOSING_WORK + 4 * (task.budget.spent() - began);
                for path in &paths {
                    tracing::info!("the abstraction meets a forbidden state after {} jumps", path.jumps.len());
                    task.budget.gain(Gain::Depth, 1.0 + path.jumps.len() as f64);
                    if let Some(run) = tried.search(task.problem, path, task.budget)? {
                        return Ok(Found::Run(run));
                    }
                }
                if let Some(path) = paths.first() {
                    let (jumps, plural) = (path.jumps.len(), if path.jumps.len() == 1 { "" } else { "s" });
                    let place =
                        if jumps == 0 { "in the first stay".to_owned() } else { format!("after {jumps} jump{plural}") };
                    task.progress
                        .set_back(format!("its sets met a forbidden state {place}, but no run was found that does"));
                }
                if closed || task.keeps_fixpoints() {
                    task.reached_fixpoint(|| enclosure(task, abstraction, if closed { u64::MAX } else { work }))?;
                }
            }
            Exploration::Open => {}
        }
        match abstraction.refine()? {
            Refinement::Finer(excluded) => {
                excluded.into_iter().try_for_each(|it| task.refined(|| interpolants(task, it)))?
            }
            Refinement::Run(run) => return Ok(Found::Run(run)),
            Refinement::Exhausted(why) => return Err(Failure::GaveUp(unconfirmed.unwrap_or_else(|| why.to_owned()))),
        }
    }
}

/// The network of the runs that follow `path`.
pub fn along<'a>(problem: &'a Problem, path: &Path) -> Result<Network<'a>, Failure> {
    let network = Network::new(problem, &problem.bounds).along(path.clone())?;
    network.ok_or_else(|| Failure::because("a path is not one of the network"))
}

fn interpolants(task: &Task, exclusion: Exclusion) -> Result<Answer, Failure> {
    let (Path { origin, jumps, forbidden }, proof) = exclusion()?;
    let offer = |proof| Evidence::Path(PathProof { origin, jumps: jumps.clone(), proof });
    task.confirm(Proof { forbidden: vec![forbidden], ..proof }, offer)
}

/// The fixpoint as a checked enclosure, with bounds on all variables, or in a large model on those of the property.
fn enclosure<'a>(task: &Task, abstraction: &mut impl Abstraction<'a>, work: u64) -> Result<Answer, Failure> {
    let (count, regions) = (task.problem.variables.len(), task.problem.forbidden.iter().flatten());
    let tested: Vec<usize> = regions.flat_map(|it| &it.constraints).flat_map(|it| it.variables(Role::State)).collect();
    let variables: Vec<usize> =
        (0..count).filter(|it| count <= FULLY_OUTLINED_VARIABLES || tested.contains(it)).collect();
    let axes = [0, 1].map(|axis| variables.get(axis).or(variables.first()).copied().unwrap_or(0));
    let proof = task.budget.within(work, || abstraction.enclose(&View { variables, axes }))?;
    task.confirm(proof, Evidence::Enclosure)
}
