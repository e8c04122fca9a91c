//! Lets time pass from the states that wait, on any number of threads.
//!
//! A thread takes a state of its own if one waits, and otherwise shares the exits of another's. It holds the lock only
//! to learn which bounds of an image are wanted, and to hand them in. The state that it explores may grow meanwhile:
//! what it hands in is then still reachable in the abstraction, and the state waits again.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use hycert_check::certificate::{Farkas, Reason, Step};
use hycert_model::{Network, Row};

use super::states::{AbstractStates, Address, Joining, WHOLE_EXIT};
use super::workers::{JobQueue, WorkerPool};
use super::{Explorer, Flow, Graph, History, Hit, Image, ProductLocation, Source, Stay, Templates, listing_work};
use crate::lp::system::{Form, UpperBound};
use crate::runtime::{Budget, Failure, Progress};

/// The exploration of one version.
struct Expansion {
    version: usize,
    location: Arc<ProductLocation>,
    entry: Vec<Row>,
    /// How many of its exits have been taken.
    taken: AtomicUsize,
    /// Whether it has met a forbidden region.
    hit: AtomicBool,
}

/// What the threads change.
struct Shared<'e, 'a> {
    graph: &'e mut Graph<'a>,
    templates: &'e mut Templates,
    states: &'e mut AbstractStates,
    /// The expansions whose exits are offered to other threads.
    open: Vec<Arc<Expansion>>,
    hits: Vec<Hit>,
    /// The work after which no other state is begun.
    work: u64,
}

/// An explorer while threads work on it.
pub(super) struct Frontier<'e, 'a> {
    jobs: JobQueue<Shared<'e, 'a>>,
    network: Arc<Network<'a>>,
    joining: &'e Joining,
    progress: &'e Progress,
    encloses: bool,
}

/// A direction in which a bound is wanted.
struct Question {
    direction: usize,
    form: Arc<Form>,
    /// The bound below which nothing is gained.
    enough: Option<UpperBound>,
}

impl<'e, 'a> Frontier<'e, 'a> {
    /// Opens `explorer` for about this much `work`, and gives its workers.
    pub fn of(explorer: &'e mut Explorer<'a>, work: u64) -> (Frontier<'e, 'a>, &'e mut WorkerPool) {
        let Explorer { task, graph, templates, joining, states, workers, encloses } = explorer;
        let network = graph.network.clone();
        let jobs = JobQueue::new(Shared { graph, templates, states, open: Vec::new(), hits: Vec::new(), work });
        (Frontier { jobs, network, joining, progress: task.progress, encloses: *encloses }, workers)
    }

    /// Explores until no state waits, a forbidden region is met, or the work is done.
    pub fn push(&self, flow: &mut dyn Flow, budget: &Budget) -> Result<(), Failure> {
        self.jobs.work(
            |shared| shared.begin(self.progress).or_else(|| shared.unfinished()),
            |expansion| {
                let began = budget.spent();
                self.expand(flow, &expansion, budget)?;
                self.jobs.with(|shared| shared.work = shared.work.saturating_sub(budget.spent() - began));
                Ok(())
            },
        )
    }

    /// The meetings with forbidden regions.
    pub fn into_hits(self) -> Vec<Hit> {
        self.jobs.into_state().hits
    }

    fn expand(&self, flow: &mut dyn Flow, expansion: &Arc<Expansion>, budget: &Budget) -> Result<(), Failure> {
        let (Expansion { version, location, entry, taken, hit }, began) = (&**expansion, budget.spent());
        let owner = taken.load(Ordering::Relaxed) == 0;
        budget.spend(2000)?;
        let mut stay = flow.stay(location, entry.clone(), budget)?;
        let exits: Vec<_> = location.exits_of(&*stay, self.encloses).collect();
        budget.spend(20 * (exits.len() * location.width) as u64)?;
        // Another thread must make the stay for itself, which pays only where the exits cost more than that.
        let mut offer = owner.then(|| 2 * budget.spent() - began);
        while let Some(&exit) = exits.get(taken.fetch_add(1, Ordering::Relaxed)) {
            if offer.take_if(|offer| budget.spent() > *offer).is_some() {
                self.jobs.with(|shared| shared.offer(expansion.clone()));
                self.jobs.call();
            }
            let target = location.target(exit);
            if target.is_some() && hit.load(Ordering::Relaxed) {
                self.jobs.with(|shared| shared.states.interrupted.insert(*version));
                continue;
            }
            if let Some(target) = target.filter(|_| flow.sees_landings())
                && self.lands(flow, &mut *stay, Hit { version: *version, exit, case: WHOLE_EXIT }, target, budget)?
            {
                continue;
            }
            stay.scout(exit, budget, &mut |case, image| {
                let found = Hit { version: *version, exit, case };
                match target {
                    Some(target) => drop(self.admit(flow, target, image, Source::Stay(found), budget)?),
                    None => {
                        hit.store(true, Ordering::Relaxed);
                        self.jobs.with(|shared| shared.hits.push(found));
                    }
                }
                Ok(Step::Empty(Reason::Sum(Farkas::default())))
            })?;
        }
        Ok(())
    }

    /// Links `hit` to the hull of the location `target`, if there is one and the stay is seen to land within it.
    fn lands(
        &self,
        flow: &dyn Flow,
        stay: &mut dyn Stay,
        hit: Hit,
        target: usize,
        budget: &Budget,
    ) -> Result<bool, Failure> {
        let hull = self.jobs.with(|shared| {
            let address = self.address(flow, shared, target, 0, Source::Stay(hit));
            let state = shared.states.joined_with(address)?;
            Some((state, shared.states.rows(state, shared.templates)))
        });
        let Some((state, rows)) = hull else { return Ok(false) };
        budget.spend(100)?;
        for row in rows.iter() {
            if !stay.lands_within(hit.exit, row, None, budget)? {
                return Ok(false);
            }
        }
        self.jobs.with(|shared| shared.states.link(hit, state));
        Ok(true)
    }

    fn address(&self, flow: &dyn Flow, shared: &mut Shared, location: usize, part: usize, source: Source) -> Address {
        let location = shared.graph.narrowed(location, part);
        let from = if let Source::Stay(hit) = source { shared.states.versions[hit.version].location } else { location };
        let family =
            flow.family(source, from).filter(|_| self.joining.joins && !self.joining.apart.contains(&location));
        Address { location, part, family, source }
    }

    /// A state of `location` that contains `image`.
    pub fn admit(
        &self,
        flow: &mut dyn Flow,
        location: usize,
        image: &mut dyn Image,
        source: Source,
        budget: &Budget,
    ) -> Result<usize, Failure> {
        let part = image.part();
        let (address, known) = self.jobs.with(|shared| {
            let address = self.address(flow, shared, location, part, source);
            (address, shared.states.joined_with(address).map(|state| shared.beyond(state)))
        });
        let questions = known.map_or_else(|| self.template(flow, address.location, budget), Ok)?;
        let mut bounds = Vec::with_capacity(questions.len());
        for Question { direction, form, enough } in questions {
            let upper = match (image.upper_bound(&form, enough.as_ref(), budget)?, enough) {
                (Some(found), Some(enough)) if found <= enough => Some(enough),
                (found, _) => found.and_then(|found| flow.loosen(&form, found)),
            };
            bounds.extend(upper.map(|upper| (direction, upper)));
        }
        let (state, compared) = self.jobs.with(|Shared { states, templates, .. }| {
            let compared =
                if states.joined_with(address).is_some() { 0 } else { states.residents(address.location).len() };
            (states.admit(address, bounds, self.joining, templates), compared)
        });
        self.jobs.call();
        budget.spend(20 * compared as u64)?;
        Ok(state)
    }

    /// The questions for a new state. The location is composed if this is its first.
    fn template(&self, flow: &mut dyn Flow, location: usize, budget: &Budget) -> Result<Vec<Question>, Failure> {
        let place = self
            .jobs
            .with(|shared| shared.graph.composed(location).is_none().then(|| shared.graph.place(location).clone()));
        budget.spend(place.as_ref().map_or(0, |place| listing_work(&self.network, place)))?;
        let jumps = place.map(|place| self.network.jumps(&place)).transpose()?;
        self.jobs.with(|Shared { graph, templates, .. }| {
            let composed = match jumps {
                Some(jumps) => graph.compose(location, jumps),
                None => graph.location(location)?,
            };
            let directions = templates.at(location, &composed.place, || flow.directions(&composed, budget))?;
            Ok(directions
                .into_iter()
                .map(|direction| Question { direction, form: templates.form(direction).clone(), enough: None })
                .collect())
        })
    }
}

impl Shared<'_, '_> {
    /// The expansion of the next state, if one waits and may be begun.
    fn begin(&mut self, progress: &Progress) -> Option<Arc<Expansion>> {
        if self.work == 0 || !self.hits.is_empty() {
            return None;
        }
        let version = self.states.next()?;
        if self.states.versions.len().is_multiple_of(64) {
            let (states, waiting, learned) =
                (self.states.states.len(), self.states.waiting.len(), self.templates.learned());
            progress.report(format!("{states} sets, {waiting} waiting, {learned} directions learned"));
        }
        let history = History { graph: self.graph, templates: self.templates, versions: &self.states.versions };
        let (location, entry) = (history.location(version), history.entry(version));
        Some(Arc::new(Expansion { version, location, entry, taken: 0.into(), hit: false.into() }))
    }

    fn offer(&mut self, expansion: Arc<Expansion>) {
        self.open.retain(|it| it.left() > 0);
        self.open.push(expansion);
    }

    /// The expansion that is most worth sharing.
    fn unfinished(&self) -> Option<Arc<Expansion>> {
        self.open.iter().filter(|it| it.left() > 1).max_by_key(|it| it.left()).cloned()
    }

    /// The questions for an image that is joined with `state`.
    fn beyond(&self, state: usize) -> Vec<Question> {
        let ask = |(direction, upper): &(usize, UpperBound)| Question {
            direction: *direction,
            form: self.templates.form(*direction).clone(),
            enough: Some(upper.clone()),
        };
        self.states.bounds(state).iter().map(ask).collect()
    }
}

impl Expansion {
    /// How many of its jumps and forbidden regions nobody has taken.
    fn left(&self) -> usize {
        (self.location.forbidden.len() + self.location.edges.len()).saturating_sub(self.taken.load(Ordering::Relaxed))
    }
}
