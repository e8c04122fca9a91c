//! The search for a set of template polyhedra that is closed under stays and jumps.

use std::collections::{BTreeMap, HashSet};

use hycert_check::certificate::Group;
use hycert_model::{Column, Int};

use super::expand::Frontier;
use super::states::{AbstractStates, Joining};
use super::workers::{JobQueue, WorkerPool};
use super::{ExactImage, Flow, Graph, History, Hit, Source, Templates};
use crate::runtime::tuning::WORK_BETWEEN_HELPER_CHECKS;
use crate::runtime::{Budget, Failure, Interrupt, Task};

/// A forward exploration that can be paused, refined and resumed. Between two restarts it must be given one flow.
pub struct Explorer<'a> {
    /// The work in hand.
    pub task: &'a Task<'a>,
    /// The locations met so far.
    pub graph: Graph<'a>,
    /// The directions.
    pub templates: Templates,
    /// The policy for states.
    pub joining: Joining,
    /// The sets found since the last restart.
    pub states: AbstractStates,
    pub(super) workers: WorkerPool,
    /// Whether the forbidden regions are ignored until the next restart.
    pub(super) encloses: bool,
}

impl<'a> Explorer<'a> {
    /// An exploration that has not begun, with empty templates.
    pub fn new(task: &'a Task<'a>, graph: Graph<'a>, joins: bool) -> Explorer<'a> {
        Explorer {
            task,
            templates: Templates::new(graph.network.problem()),
            graph,
            joining: Joining { joins, apart: HashSet::new(), patience: 4, upstream_first: false },
            states: AbstractStates::default(),
            workers: WorkerPool::default(),
            encloses: false,
        }
    }

    /// Forgets every state, and keeps the graph and the templates.
    pub fn restart(&mut self) {
        (self.states, self.workers, self.encloses) = Default::default();
    }

    /// [`Templates::learn`], which also counts the directions that are new.
    pub fn learn(&mut self, form: &[(Column, Int)], place: &[usize]) -> usize {
        let known = self.templates.learned();
        let age = self.templates.learn(form, place);
        if age == known {
            self.task.count(|statistics| statistics.directions += 1);
        }
        age
    }

    /// How the sets came about.
    pub fn history(&self) -> History<'_, 'a> {
        History { graph: &self.graph, templates: &self.templates, versions: &self.states.versions }
    }

    /// What `study` makes of each of the `hits`, in order, up to the first that `ends` the search. Helpers share them.
    pub fn study<T: Send>(
        &mut self,
        flow: &mut dyn Flow,
        hits: &[Hit],
        study: impl Fn(&Task, History, Hit) -> Result<T, Failure> + Sync,
        ends: impl Fn(&T) -> bool + Sync,
    ) -> Result<Vec<T>, Failure> {
        let Task { problem, budget, progress } = *self.task;
        let history = History { graph: &self.graph, templates: &self.templates, versions: &self.states.versions };
        let jobs = JobQueue::new((hits.iter().enumerate(), BTreeMap::new()));
        let work = |_: &mut dyn Flow, budget: &Budget| {
            let task = Task { problem, budget, progress };
            jobs.work(
                |(left, _)| left.next(),
                |(index, &hit)| {
                    let finding = study(&task, history, hit)?;
                    jobs.with(|(left, found)| {
                        if ends(&finding) {
                            left.for_each(drop);
                        }
                        found.insert(index, finding);
                    });
                    Ok(())
                },
            )
        };
        if hits.len() > 1 {
            self.workers.run(flow, budget, &work)?
        } else {
            work(flow, budget)?
        }
        Ok(jobs.into_state().1.into_values().collect())
    }

    /// Explores until the stays of a state meet forbidden regions, and gives each meeting; none at the fixpoint.
    /// Such a state is left unexplored, so the fixpoint is a proof only once it is discarded or the search restarted.
    pub fn advance(&mut self, flow: &mut dyn Flow) -> Result<Vec<Hit>, Failure> {
        self.advance_until(flow, u64::MAX)?.ok_or(Interrupt::Spent.into())
    }

    /// The same, but gives `None` if the work spent reaches `pause` first. The search can then be resumed.
    pub fn advance_until(&mut self, flow: &mut dyn Flow, pause: u64) -> Result<Option<Vec<Hit>>, Failure> {
        let budget = self.task.budget;
        for origin in self.states.roots.len()..self.graph.origins.len() {
            self.aim(flow, origin)?;
            let (mut system, _) = self.graph.opening(origin);
            let mut root = None;
            if system.refute(budget)?.is_none() {
                let (location, image) =
                    (self.graph.origins[origin].1, &mut ExactImage { system: &mut system, jump: None });
                root = Some(Frontier::of(self, 0).0.admit(flow, location, image, Source::Origin(origin), budget)?);
            }
            self.states.roots.push(root);
        }
        while budget.spent() < pause {
            // Helpers are asked for now and then, since a short search gets none.
            let work =
                (pause - budget.spent()).min(if budget.helpers() > 0 { u64::MAX } else { WORK_BETWEEN_HELPER_CHECKS });
            let (frontier, workers) = Frontier::of(self, work);
            workers.run(flow, budget, &|flow, budget| frontier.push(flow, budget))?;
            let hits = frontier.into_hits();
            if !hits.is_empty() || self.states.waiting.len() == 0 {
                return Ok(Some(hits));
            }
        }
        Ok(None)
    }

    /// Explores on to the fixpoint, whatever it meets. Only an enclosure can be certified afterwards.
    pub fn close(&mut self, flow: &mut dyn Flow) -> Result<(), Failure> {
        self.encloses = true;
        self.states.resume();
        self.advance(flow).map(drop)
    }

    /// Gives the quadratic constraints of an origin a cut in each direction of its template.
    fn aim(&mut self, flow: &mut dyn Flow, origin: usize) -> Result<(), Failure> {
        for (_, body) in self.graph.pool.bodies(&self.graph.initially(origin), &[Group::Given]) {
            let location = self.graph.location(self.graph.origins[origin].1)?;
            let directions =
                self.templates.at(location.number, &location.place, || flow.directions(&location, self.task.budget))?;
            directions.into_iter().for_each(|direction| body.aim(self.templates.form(direction)));
        }
        Ok(())
    }
}
