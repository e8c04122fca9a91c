//! The search for a set of template polyhedra that is closed under stays and jumps.
//!
//! A *cell* becomes a node of the certificate. At a site that joins the images of a family share a cell, which grows; at another, each
//! image that no cell contains gets a cell of its own. Every set that a cell has had is kept as a *version*, which
//! records how it came about, so that an engine can trace a forbidden state back.

use std::collections::HashSet;
use std::rc::Rc;

use hycert_check::certificate::{Farkas, Group, Reason, Step};
use hycert_model::{Path, Row};

use super::worklist::Worklist;
use super::{ExactImage, Exit, Flow, Graph, Image, Site, Templates};
use crate::budget::Interrupt;
use crate::system::Ceiling;
use crate::task::{Failure, Task};

/// Where the states that made a version came from.
#[derive(Clone, Copy, Debug)]
pub enum Source {
    /// An origin of the network.
    Origin(usize),
    /// A stay.
    Stay(Hit),
}

impl Source {
    /// The edge by which the states came, if they came by one.
    pub fn edge(self) -> Option<usize> {
        if let Source::Stay(Hit { exit: Exit::Jump(edge), .. }) = self { Some(edge) } else { None }
    }
}

/// One case of an exit from the stays of a version.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    /// The version.
    pub version: usize,
    /// The exit.
    pub exit: Exit,
    /// The stay's number for the case.
    pub case: usize,
}

/// An entry set at one moment of the search.
pub struct Version {
    /// Its site.
    pub site: usize,
    /// The bound in each direction that has one, by increasing direction.
    pub bounds: Vec<(usize, Ceiling)>,
    /// The image that it was made to contain.
    pub source: Source,
    /// The version that it grew from.
    pub previous: Option<usize>,
    /// Whether a bound was raised further than the image asked.
    pub widened: bool,
    /// How many lessons the templates held when its cell was made.
    pub lessons: usize,
    cell: usize,
}

/// A node of the certificate to be.
pub(super) struct Cell {
    pub version: usize,
    /// How often each of the version's bounds has been raised.
    raises: Vec<u32>,
    /// For each case that is not empty, the cell that contains its image.
    pub links: Vec<(Exit, usize, usize)>,
    family: Option<(usize, usize)>,
    fate: Fate,
    /// The cells that have links here, and `None` for the origins.
    callers: Vec<Option<usize>>,
    children: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Alive,
    Absorbed(usize),
    Discarded,
}

/// When images are joined, and when a bound that keeps rising is given up.
#[derive(Clone, Debug)]
pub struct Joining {
    /// Whether sites have one cell each.
    pub joins: bool,
    /// The sites that have many all the same.
    pub apart: HashSet<usize>,
    /// How often a bound may rise before it is widened to a threshold or dropped.
    pub patience: u32,
    /// Whether the sites met first settle before later ones are explored, which suits bounds that rise in small steps.
    pub upstream_first: bool,
}

/// A forward exploration that can be paused, refined and resumed.
pub struct Explorer<'a> {
    /// The work in hand.
    pub task: &'a Task<'a>,
    /// The sites met so far.
    pub graph: Graph<'a>,
    /// The directions.
    pub templates: Templates,
    /// The policy for cells.
    pub joining: Joining,
    /// Every entry set since the last restart.
    pub versions: Vec<Version>,
    pub(super) cells: Vec<Cell>,
    /// For each origin, the cell that contains it, unless it is empty.
    pub(super) roots: Vec<Option<usize>>,
    /// The living cells of each site.
    residents: Vec<Vec<usize>>,
    waiting: Worklist,
}

impl<'a> Explorer<'a> {
    /// An exploration that has not begun, with empty templates.
    pub fn new(task: &'a Task<'a>, graph: Graph<'a>, joins: bool) -> Explorer<'a> {
        Explorer {
            task,
            templates: Templates::new(graph.network.problem()),
            graph,
            joining: Joining { joins, apart: HashSet::new(), patience: 4, upstream_first: false },
            versions: Vec::new(),
            cells: Vec::new(),
            roots: Vec::new(),
            residents: Vec::new(),
            waiting: Worklist::default(),
        }
    }

    /// Forgets every cell, and keeps the graph and the templates.
    pub fn restart(&mut self) {
        (self.versions, self.cells, self.roots, self.residents) = Default::default();
        self.waiting = Worklist::default();
    }

    /// Forgets the cell of `version` and all that came from it. What led there is explored again.
    pub fn discard(&mut self, version: usize) {
        let mut doomed = vec![self.versions[version].cell];
        while let Some(cell) = doomed.pop() {
            if std::mem::replace(&mut self.cells[cell].fate, Fate::Discarded) == Fate::Discarded {
                continue;
            }
            self.residents[self.versions[self.cells[cell].version].site].retain(|&other| other != cell);
            doomed.append(&mut self.cells[cell].children);
            for caller in std::mem::take(&mut self.cells[cell].callers) {
                match caller {
                    Some(caller) => self.wake(caller),
                    None => self.roots.clear(),
                }
            }
        }
    }

    /// How many cells are alive.
    pub fn sets(&self) -> usize {
        self.residents.iter().map(Vec::len).sum()
    }

    /// The rows of a version.
    pub fn entry(&self, version: usize) -> Vec<Row> {
        let bounds = self.versions[version].bounds.iter();
        bounds.map(|(direction, ceiling)| ceiling.on(self.templates.form(*direction))).collect()
    }

    /// The origin and the exits by which the sources of `hit` lead to it, and the hit itself.
    pub fn trail(&self, mut hit: Hit) -> (usize, Vec<Hit>) {
        let mut trail = vec![hit];
        loop {
            match self.versions[hit.version].source {
                Source::Stay(earlier) => hit = earlier,
                Source::Origin(origin) => return (origin, trail.into_iter().rev().collect()),
            }
            trail.push(hit);
        }
    }

    /// The control path of a trail that ends in a forbidden region.
    pub fn path(&mut self, origin: usize, trail: &[Hit]) -> Result<Path, Failure> {
        let mut path = Path { origin, jumps: Vec::new(), forbidden: 0 };
        for hit in trail {
            match hit.exit {
                Exit::Jump(jump) => path.jumps.push(jump),
                Exit::Forbidden(index) => path.forbidden = self.site(hit.version)?.forbidden[index].0,
                _ => {}
            }
        }
        Ok(path)
    }

    /// The site of a version.
    pub fn site(&mut self, version: usize) -> Result<Rc<Site>, Failure> {
        Ok(self.graph.site(self.versions[version].site)?)
    }

    /// Explores until the stays of a cell meet forbidden regions, and gives each meeting; none at the fixpoint.
    /// Such a cell is left unexplored, so the fixpoint is a proof only once it is discarded or the search restarted.
    pub fn advance(&mut self, flow: &mut dyn Flow) -> Result<Vec<Hit>, Failure> {
        self.advance_until(flow, u64::MAX)?.ok_or(Interrupt::Spent.into())
    }

    /// The same, but gives `None` if the work spent reaches `pause` first. The search can then be resumed.
    pub fn advance_until(&mut self, flow: &mut dyn Flow, pause: u64) -> Result<Option<Vec<Hit>>, Failure> {
        for origin in self.roots.len()..self.graph.origins.len() {
            self.aim(flow, origin)?;
            let (mut system, _) = self.graph.opening(origin);
            let mut root = None;
            if system.refute(self.task.budget)?.is_none() {
                let (site, image) = (self.graph.origins[origin].1, &mut ExactImage { system: &mut system, jump: None });
                root = Some(self.admit(flow, site, image, Source::Origin(origin))?);
            }
            self.roots.push(root);
        }
        while self.task.budget.spent() < pause {
            let Some(cell) = self.waiting.pop() else { return Ok(Some(Vec::new())) };
            if self.cells[cell].fate == Fate::Alive {
                let hits = self.expand(flow, cell)?;
                if !hits.is_empty() {
                    return Ok(Some(hits));
                }
            }
        }
        Ok(None)
    }

    fn wake(&mut self, cell: usize) {
        let site = self.versions[self.cells[cell].version].site;
        self.waiting.push(if self.joining.upstream_first { site } else { 0 }, self.graph.part(site), cell);
    }

    /// Gives the quadratic constraints of an origin a cut in each direction of its template.
    fn aim(&mut self, flow: &mut dyn Flow, origin: usize) -> Result<(), Failure> {
        for (_, body) in self.graph.pool.bodies(&self.graph.initially(origin), &[Group::Given]) {
            let site = self.graph.site(self.graph.origins[origin].1)?;
            let directions =
                self.templates.at(site.number, &site.place, || flow.directions(&site, self.task.budget))?;
            directions.into_iter().for_each(|direction| body.aim(self.templates.form(direction)));
        }
        Ok(())
    }

    fn expand(&mut self, flow: &mut dyn Flow, cell: usize) -> Result<Vec<Hit>, Failure> {
        let (version, budget) = (self.cells[cell].version, self.task.budget);
        if self.versions.len().is_multiple_of(64) {
            let (cells, waiting, lessons) = (self.cells.len(), self.waiting.len(), self.templates.lessons());
            self.task.progress.report(format!("{cells} sets, {waiting} waiting, {lessons} directions learned"));
        }
        let site = self.site(version)?;
        budget.spend(2000)?;
        let mut stay = flow.stay(&site, self.entry(version), budget)?;
        let (mut hits, mut links) = (Vec::new(), Vec::new());
        for exit in site.exits_of(&*stay) {
            let target = site.target(exit);
            if target.is_some() && !hits.is_empty() {
                break;
            }
            stay.leave(exit, budget, &mut |case, image| {
                let hit = Hit { version, exit, case };
                match target {
                    Some(target) => links.push((exit, case, self.admit(flow, target, image, Source::Stay(hit))?)),
                    None => hits.push(hit),
                }
                Ok(Step::Empty(Reason::Sum(Farkas::default())))
            })?;
        }
        self.cells[cell].links = links;
        Ok(hits)
    }

    /// The cell that has taken the place of `cell`.
    pub(super) fn heir(&self, mut cell: usize) -> usize {
        while let Fate::Absorbed(heir) = self.cells[cell].fate {
            cell = heir;
        }
        cell
    }

    /// A cell of `site` that contains `image`: one that did, one that has grown to, or a new one.
    fn admit(
        &mut self,
        flow: &mut dyn Flow,
        site: usize,
        image: &mut dyn Image,
        source: Source,
    ) -> Result<usize, Failure> {
        let site = self.graph.narrowed(site, image.part());
        if self.residents.len() <= site {
            self.residents.resize_with(site + 1, Vec::new);
        }
        let joins = self.joining.joins && !self.joining.apart.contains(&site);
        let from = if let Source::Stay(hit) = source { self.versions[hit.version].site } else { site };
        let family = flow.family(source, from).filter(|_| joins);
        if let Some(&cell) = family.and(self.residents[site].iter().find(|&&cell| self.cells[cell].family == family)) {
            self.grow(flow, cell, image, source)?;
            return Ok(cell);
        }
        let composed = self.graph.site(site)?;
        let mut bounds = Vec::new();
        for direction in self.templates.at(site, &composed.place, || flow.directions(&composed, self.task.budget))? {
            let form = self.templates.form(direction);
            let ceiling = image.ceiling(form, None, self.task.budget)?.and_then(|it| flow.loosen(form, it));
            bounds.extend(ceiling.map(|ceiling| (direction, ceiling)));
        }
        self.task.budget.spend(20 * self.residents[site].len() as u64)?;
        let bounds_of = |cell: usize| &self.versions[self.cells[cell].version].bounds;
        let container = self.residents[site].iter().rev().copied().find(|&cell| within(&bounds, bounds_of(cell)));
        let cell = container.unwrap_or_else(|| self.found(site, bounds, source, family));
        let caller = if let Source::Stay(hit) = source { Some(self.versions[hit.version].cell) } else { None };
        self.cells[cell].callers.push(caller);
        Ok(cell)
    }

    /// Makes a cell, which absorbs those that it contains.
    fn found(
        &mut self,
        site: usize,
        bounds: Vec<(usize, Ceiling)>,
        source: Source,
        family: Option<(usize, usize)>,
    ) -> usize {
        let cell = self.cells.len();
        let mut callers = Vec::new();
        self.residents[site].retain(|&other| {
            let other = &mut self.cells[other];
            if within(&self.versions[other.version].bounds, &bounds) {
                other.fate = Fate::Absorbed(cell);
                callers.append(&mut other.callers);
            }
            other.fate == Fate::Alive
        });
        if let Source::Stay(hit) = source {
            self.cells[self.versions[hit.version].cell].children.push(cell);
        }
        let (version, raises, lessons) = (self.versions.len(), vec![0; bounds.len()], self.templates.lessons());
        self.versions.push(Version { site, bounds, source, previous: None, widened: false, lessons, cell });
        let (links, children) = (Vec::new(), Vec::new());
        self.cells.push(Cell { version, raises, links, family, fate: Fate::Alive, callers, children });
        self.residents[site].push(cell);
        self.wake(cell);
        cell
    }

    fn grow(&mut self, flow: &dyn Flow, cell: usize, image: &mut dyn Image, source: Source) -> Result<(), Failure> {
        let previous = self.cells[cell].version;
        let old = &self.versions[previous];
        let mut risen = Vec::new();
        for (index, (direction, ceiling)) in old.bounds.iter().enumerate() {
            let found = image.ceiling(self.templates.form(*direction), Some(ceiling), self.task.budget)?;
            if found.as_ref().is_none_or(|found| found > ceiling) {
                risen.push((index, found.and_then(|it| flow.loosen(self.templates.form(*direction), it))));
            }
        }
        if risen.is_empty() {
            return Ok(());
        }
        let (mut bounds, raises, mut widened) = (old.bounds.clone(), &mut self.cells[cell].raises, false);
        for (index, mut ceiling) in risen.into_iter().rev() {
            raises[index] += 1;
            if let Some(found) = ceiling.as_ref().filter(|_| raises[index] > self.joining.patience) {
                (ceiling, widened) = (self.templates.threshold(bounds[index].0, found), true);
            }
            match ceiling {
                Some(ceiling) => bounds[index].1 = ceiling,
                None => drop((bounds.remove(index), raises.remove(index))),
            }
        }
        let version = Version { bounds, source, previous: Some(previous), widened, ..*old };
        self.cells[cell].version = self.versions.len();
        self.versions.push(version);
        self.wake(cell);
        Ok(())
    }
}

/// Whether `inner` is at least as tight as `outer` in each of its directions.
fn within(inner: &[(usize, Ceiling)], outer: &[(usize, Ceiling)]) -> bool {
    let mut inner = inner.iter();
    outer.iter().all(|(direction, wide)| {
        inner.find(|bound| bound.0 >= *direction).is_some_and(|bound| bound.0 == *direction && bound.1 <= *wide)
    })
}
