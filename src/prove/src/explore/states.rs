//! The sets that an exploration has found.
//!
//! A *cell* becomes a node of the certificate. At a site that joins the images of a family share a cell, which grows; at
//! another, each image that no cell contains gets a cell of its own. Every set that a cell has had is kept as a
//! *version*, which records how it came about, so that an engine can trace a forbidden state back.

use std::collections::HashSet;

use super::worklist::Worklist;
use super::{Exit, Templates};
use crate::lp::system::Ceiling;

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

/// The bound in each direction that has one, by increasing direction.
pub type Bounds = Vec<(usize, Ceiling)>;

/// An entry set at one moment of the search.
pub struct Version {
    /// Its site.
    pub site: usize,
    /// Its bounds.
    pub bounds: Bounds,
    /// The image that it was made to contain.
    pub source: Source,
    /// The version that it grew from.
    pub previous: Option<usize>,
    /// Whether a bound was raised further than the image asked.
    pub widened: bool,
    /// How many lessons the templates held when its cell was made.
    pub lessons: usize,
    pub(super) cell: usize,
}

/// A node of the certificate to be.
pub(super) struct Cell {
    pub version: usize,
    /// How often each of the version's bounds has been raised.
    raises: Vec<u32>,
    /// For each case that is not empty, the cell that contains its image.
    pub links: Vec<(Exit, usize, usize)>,
    family: Option<(usize, usize)>,
    /// Its rank and its part, by which it waits.
    order: (usize, usize),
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

/// Where an image belongs.
#[derive(Clone, Copy)]
pub(super) struct Address {
    pub site: usize,
    pub part: usize,
    /// The family that it is joined with, if any.
    pub family: Option<(usize, usize)>,
    pub source: Source,
}

/// All cells since the last restart.
#[derive(Default)]
pub struct Cells {
    /// Every entry set that they have had.
    pub versions: Vec<Version>,
    pub(super) cells: Vec<Cell>,
    /// For each origin, the cell that contains it, unless it is empty.
    pub(super) roots: Vec<Option<usize>>,
    /// The living cells of each site.
    residents: Vec<Vec<usize>>,
    pub(super) waiting: Worklist,
}

impl Cells {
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

    /// How many are alive.
    pub fn alive(&self) -> usize {
        self.residents.iter().map(Vec::len).sum()
    }

    /// The cell that has taken the place of `cell`.
    pub(super) fn heir(&self, mut cell: usize) -> usize {
        while let Fate::Absorbed(heir) = self.cells[cell].fate {
            cell = heir;
        }
        cell
    }

    /// The version of the next living cell that waits, whose links are forgotten.
    pub(super) fn next(&mut self) -> Option<usize> {
        loop {
            let cell = &mut self.cells[self.waiting.pop()?];
            if cell.fate == Fate::Alive {
                cell.links.clear();
                return Some(cell.version);
            }
        }
    }

    fn wake(&mut self, cell: usize) {
        let (rank, part) = self.cells[cell].order;
        self.waiting.push(rank, part, cell);
    }

    /// The living cells of a site.
    pub(super) fn residents(&self, site: usize) -> &[usize] {
        self.residents.get(site).map_or(&[], Vec::as_slice)
    }

    /// The cell that an image at `address` is joined with, if there is one yet.
    pub(super) fn kin(&self, Address { site, family, .. }: Address) -> Option<usize> {
        family.and(self.residents(site).iter().copied().find(|&cell| self.cells[cell].family == family))
    }

    /// The present bounds of a cell.
    pub(super) fn bounds(&self, cell: usize) -> &Bounds {
        &self.versions[self.cells[cell].version].bounds
    }

    /// A cell that contains the image within `bounds`: one that did, one that has grown to, or a new one.
    pub(super) fn admit(
        &mut self,
        address: Address,
        bounds: Bounds,
        joining: &Joining,
        templates: &Templates,
    ) -> usize {
        let from = if let Source::Stay(hit) = address.source { Some(hit) } else { None };
        let caller = from.map(|hit| self.versions[hit.version].cell);
        // A cell that has grown since will be explored again, and gets its links then.
        let linked = from.zip(caller).filter(|(hit, caller)| self.cells[*caller].version == hit.version);
        let cell = if let Some(cell) = self.kin(address) {
            self.grow(cell, bounds, address.source, joining.patience, templates);
            cell
        } else {
            let container =
                self.residents(address.site).iter().rev().copied().find(|&it| within(&bounds, self.bounds(it)));
            let cell = container.unwrap_or_else(|| self.found(address, bounds, joining, templates.lessons()));
            self.cells[cell].callers.push(caller);
            cell
        };
        if let Some((hit, caller)) = linked {
            self.cells[caller].links.push((hit.exit, hit.case, cell));
        }
        cell
    }

    /// Makes a cell, which absorbs those that it contains.
    fn found(&mut self, address: Address, bounds: Bounds, joining: &Joining, lessons: usize) -> usize {
        let (Address { site, part, family, source }, cell) = (address, self.cells.len());
        if self.residents.len() <= site {
            self.residents.resize_with(site + 1, Vec::new);
        }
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
        let (version, raises) = (self.versions.len(), vec![0; bounds.len()]);
        self.versions.push(Version { site, bounds, source, previous: None, widened: false, lessons, cell });
        let (links, children, order) = (Vec::new(), Vec::new(), (if joining.upstream_first { site } else { 0 }, part));
        self.cells.push(Cell { version, raises, links, family, order, fate: Fate::Alive, callers, children });
        self.residents[site].push(cell);
        self.wake(cell);
        cell
    }

    fn grow(&mut self, cell: usize, image: Bounds, source: Source, patience: u32, templates: &Templates) {
        let previous = self.cells[cell].version;
        let old = &self.versions[previous];
        if within(&image, &old.bounds) {
            return;
        }
        let (mut bounds, raises, mut widened) = (old.bounds.clone(), &mut self.cells[cell].raises, false);
        for (index, (direction, ceiling)) in old.bounds.iter().enumerate().rev() {
            let mut found = image.binary_search_by_key(direction, |it| it.0).ok().map(|at| image[at].1.clone());
            if found.as_ref().is_some_and(|found| found <= ceiling) {
                continue;
            }
            raises[index] += 1;
            if let Some(risen) = found.as_ref().filter(|_| raises[index] > patience) {
                (found, widened) = (templates.threshold(*direction, risen), true);
            }
            match found {
                Some(found) => bounds[index].1 = found,
                None => drop((bounds.remove(index), raises.remove(index))),
            }
        }
        let version = Version { bounds, source, previous: Some(previous), widened, ..*old };
        self.cells[cell].version = self.versions.len();
        self.versions.push(version);
        self.wake(cell);
    }
}

/// Whether `inner` is at least as tight as `outer` in each of its directions.
fn within(inner: &[(usize, Ceiling)], outer: &[(usize, Ceiling)]) -> bool {
    let mut inner = inner.iter();
    outer.iter().all(|(direction, wide)| {
        inner.find(|bound| bound.0 >= *direction).is_some_and(|bound| bound.0 == *direction && bound.1 <= *wide)
    })
}
