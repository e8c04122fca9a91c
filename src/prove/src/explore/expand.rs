//! Lets time pass from the cells that wait, on any number of threads.
//!
//! A thread takes a cell of its own if one waits, and otherwise shares the exits of another's. It holds the lock only
//! to learn which bounds of an image are wanted, and to hand them in. The cell that it explores may grow meanwhile:
//! what it hands in is then still reachable in the abstraction, and the cell waits again.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use hycert_check::certificate::{Farkas, Reason, Step};
use hycert_model::{Network, Row};

use super::states::{Address, Cells, Joining};
use super::workers::{Crew, Desk};
use super::{Explorer, Flow, Graph, Hit, Image, Past, Site, Source, Templates};
use crate::lp::system::{Ceiling, Form};
use crate::runtime::{Budget, Failure, Progress};

/// The exploration of one version.
struct Expansion {
    version: usize,
    site: Arc<Site>,
    entry: Vec<Row>,
    /// How many of its exits have been taken.
    taken: AtomicUsize,
    /// Whether it has met a forbidden region.
    hit: AtomicBool,
}

/// What the threads change.
struct Board<'e, 'a> {
    graph: &'e mut Graph<'a>,
    templates: &'e mut Templates,
    cells: &'e mut Cells,
    /// The expansions whose exits are offered to other threads.
    open: Vec<Arc<Expansion>>,
    hits: Vec<Hit>,
    /// The work after which no other cell is begun.
    work: u64,
}

/// An explorer while threads work on it.
pub(super) struct Frontier<'e, 'a> {
    desk: Desk<Board<'e, 'a>>,
    network: Arc<Network<'a>>,
    joining: &'e Joining,
    progress: &'e Progress,
}

/// A direction in which a bound is wanted, and the bound below which nothing is gained.
type Question = (usize, Arc<Form>, Option<Ceiling>);

impl<'e, 'a> Frontier<'e, 'a> {
    /// Opens `explorer` for about this much `work`, and gives its crew.
    pub fn of(explorer: &'e mut Explorer<'a>, work: u64) -> (Frontier<'e, 'a>, &'e mut Crew) {
        let Explorer { task, graph, templates, joining, cells, crew } = explorer;
        let network = graph.network.clone();
        let desk = Desk::new(Board { graph, templates, cells, open: Vec::new(), hits: Vec::new(), work });
        (Frontier { desk, network, joining, progress: task.progress }, crew)
    }

    /// Explores until no cell waits, a forbidden region is met, or the work is done.
    pub fn push(&self, flow: &mut dyn Flow, budget: &Budget) -> Result<(), Failure> {
        self.desk.work(
            |board| board.begin(self.progress).or_else(|| board.unfinished()),
            |expansion| {
                let began = budget.spent();
                self.expand(flow, &expansion, budget)?;
                self.desk.with(|board| board.work = board.work.saturating_sub(budget.spent() - began));
                Ok(())
            },
        )
    }

    /// The meetings with forbidden regions.
    pub fn into_hits(self) -> Vec<Hit> {
        self.desk.into_state().hits
    }

    fn expand(&self, flow: &mut dyn Flow, expansion: &Arc<Expansion>, budget: &Budget) -> Result<(), Failure> {
        let (Expansion { version, site, entry, taken, hit }, began) = (&**expansion, budget.spent());
        let owner = taken.load(Ordering::Relaxed) == 0;
        budget.spend(2000)?;
        let mut stay = flow.stay(site, entry.clone(), budget)?;
        let exits: Vec<_> = site.exits_of(&*stay).collect();
        // Another thread must make the stay for itself, which pays only where the exits cost more than that.
        let mut offer = owner.then(|| 2 * budget.spent() - began);
        while let Some(&exit) = exits.get(taken.fetch_add(1, Ordering::Relaxed)) {
            if offer.take_if(|offer| budget.spent() > *offer).is_some() {
                self.desk.with(|board| board.offer(expansion.clone()));
                self.desk.call();
            }
            let target = site.target(exit);
            if target.is_some() && hit.load(Ordering::Relaxed) {
                continue;
            }
            stay.scout(exit, budget, &mut |case, image| {
                let found = Hit { version: *version, exit, case };
                match target {
                    Some(target) => drop(self.admit(flow, target, image, Source::Stay(found), budget)?),
                    None => {
                        hit.store(true, Ordering::Relaxed);
                        self.desk.with(|board| board.hits.push(found));
                    }
                }
                Ok(Step::Empty(Reason::Sum(Farkas::default())))
            })?;
        }
        Ok(())
    }

    /// A cell of `site` that contains `image`.
    pub fn admit(
        &self,
        flow: &mut dyn Flow,
        site: usize,
        image: &mut dyn Image,
        source: Source,
        budget: &Budget,
    ) -> Result<usize, Failure> {
        let part = image.part();
        let (address, known) = self.desk.with(|board| {
            let site = board.graph.narrowed(site, part);
            let from = if let Source::Stay(hit) = source { board.cells.versions[hit.version].site } else { site };
            let family =
                flow.family(source, from).filter(|_| self.joining.joins && !self.joining.apart.contains(&site));
            let address = Address { site, part, family, source };
            (address, board.cells.kin(address).map(|cell| board.beyond(cell)))
        });
        let questions = known.map_or_else(|| self.template(flow, address.site, budget), Ok)?;
        let mut bounds = Vec::with_capacity(questions.len());
        for (direction, form, enough) in questions {
            let ceiling = match (image.ceiling(&form, enough.as_ref(), budget)?, enough) {
                (Some(found), Some(enough)) if found <= enough => Some(enough),
                (found, _) => found.and_then(|found| flow.loosen(&form, found)),
            };
            bounds.extend(ceiling.map(|ceiling| (direction, ceiling)));
        }
        let (cell, compared) = self.desk.with(|Board { cells, templates, .. }| {
            let compared = if cells.kin(address).is_some() { 0 } else { cells.residents(address.site).len() };
            (cells.admit(address, bounds, self.joining, templates), compared)
        });
        self.desk.call();
        budget.spend(20 * compared as u64)?;
        Ok(cell)
    }

    /// The questions for a new cell. The site is composed if this is its first.
    fn template(&self, flow: &mut dyn Flow, site: usize, budget: &Budget) -> Result<Vec<Question>, Failure> {
        let place =
            self.desk.with(|board| board.graph.composed(site).is_none().then(|| board.graph.place(site).clone()));
        let jumps = place.map(|place| self.network.jumps(&place)).transpose()?;
        self.desk.with(|Board { graph, templates, .. }| {
            let composed = match jumps {
                Some(jumps) => graph.compose(site, jumps),
                None => graph.site(site)?,
            };
            let directions = templates.at(site, &composed.place, || flow.directions(&composed, budget))?;
            Ok(directions.into_iter().map(|direction| (direction, templates.form(direction).clone(), None)).collect())
        })
    }
}

impl Board<'_, '_> {
    /// The expansion of the next cell, if one waits and may be begun.
    fn begin(&mut self, progress: &Progress) -> Option<Arc<Expansion>> {
        if self.work == 0 || !self.hits.is_empty() {
            return None;
        }
        let version = self.cells.next()?;
        if self.cells.versions.len().is_multiple_of(64) {
            let (cells, waiting, lessons) =
                (self.cells.cells.len(), self.cells.waiting.len(), self.templates.lessons());
            progress.report(format!("{cells} sets, {waiting} waiting, {lessons} directions learned"));
        }
        let past = Past { graph: self.graph, templates: self.templates, versions: &self.cells.versions };
        let (site, entry) = (past.site(version), past.entry(version));
        Some(Arc::new(Expansion { version, site, entry, taken: 0.into(), hit: false.into() }))
    }

    fn offer(&mut self, expansion: Arc<Expansion>) {
        self.open.retain(|it| it.left() > 0);
        self.open.push(expansion);
    }

    /// The expansion that is most worth sharing.
    fn unfinished(&self) -> Option<Arc<Expansion>> {
        self.open.iter().filter(|it| it.left() > 1).max_by_key(|it| it.left()).cloned()
    }

    /// The questions for an image that is joined with `cell`.
    fn beyond(&self, cell: usize) -> Vec<Question> {
        let ask = |(direction, ceiling): &(usize, Ceiling)| {
            (*direction, self.templates.form(*direction).clone(), Some(ceiling.clone()))
        };
        self.cells.bounds(cell).iter().map(ask).collect()
    }
}

impl Expansion {
    /// How many of its jumps and forbidden regions nobody has taken.
    fn left(&self) -> usize {
        (self.site.forbidden.len() + self.site.edges.len()).saturating_sub(self.taken.load(Ordering::Relaxed))
    }
}
