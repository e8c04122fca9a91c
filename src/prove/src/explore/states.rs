//! The sets that an exploration has found.
//!
//! An *abstract state* becomes a node of the certificate. At a location that joins the images of a family share a state, which grows; at
//! another, each image that no state contains gets a state of its own. Every set that a state has had is kept as a
//! *version*, which records how it came about, so that an engine can trace a forbidden state back.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use hycert_model::Row;

use super::worklist::Worklist;
use super::{Exit, Family, Templates};
use crate::lp::system::UpperBound;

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

/// The case of a link that stands for all of its exit, whose image was never computed.
pub(super) const WHOLE_EXIT: usize = usize::MAX;

/// The bound in each direction that has one, by increasing direction.
pub type TemplateBounds = Vec<(usize, UpperBound)>;

/// An entry set at one moment of the search.
pub struct Version {
    /// Its location.
    pub location: usize,
    /// Its bounds.
    pub bounds: TemplateBounds,
    /// The image that it was made to contain.
    pub source: Source,
    /// The version that it grew from.
    pub previous: Option<usize>,
    /// Whether a bound was raised further than the image asked.
    pub widened: bool,
    /// How many uses the templates had learned when its state was made.
    pub learned: usize,
    pub(super) state: usize,
}

/// A node of the certificate to be.
pub(super) struct AbstractState {
    pub version: usize,
    /// The version's rows, once they have been asked for.
    rows: Option<Arc<[Row]>>,
    /// How often each of the version's bounds has been raised.
    raises: Vec<u32>,
    /// For each case that is not empty, the state that contains its image.
    pub links: Vec<(Exit, usize, usize)>,
    family: Option<Family>,
    /// Its rank and its part, by which it waits.
    order: (usize, usize),
    status: Status,
    /// The states that have links here, and `None` for the origins.
    callers: Vec<Option<usize>>,
    children: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Alive,
    Absorbed(usize),
    Discarded,
}

/// When images are joined, and when a bound that keeps rising is given up.
#[derive(Clone, Debug)]
pub struct Joining {
    /// Whether locations have one state each.
    pub joins: bool,
    /// The locations that have many all the same.
    pub apart: HashSet<usize>,
    /// How often a bound may rise before it is widened to a threshold or dropped.
    pub patience: u32,
    /// Whether the locations met first settle before later ones are explored, which suits bounds that rise in small steps.
    pub upstream_first: bool,
}

/// Where an image belongs.
#[derive(Clone, Copy)]
pub(super) struct Address {
    pub location: usize,
    pub part: usize,
    /// The family that it is joined with, if any.
    pub family: Option<Family>,
    pub source: Source,
}

/// All states since the last restart.
#[derive(Default)]
pub struct AbstractStates {
    /// Every entry set that they have had.
    pub versions: Vec<Version>,
    pub(super) states: Vec<AbstractState>,
    /// For each origin, the state that contains it, unless it is empty.
    pub(super) roots: Vec<Option<usize>>,
    /// The living states of each location.
    residents: Vec<Vec<usize>>,
    pub(super) waiting: Worklist,
    /// The versions whose other exits were left unexplored when they met a forbidden region.
    pub(super) interrupted: BTreeSet<usize>,
}

impl AbstractStates {
    /// Forgets the state of `version` and all that came from it. What led there is explored again.
    pub fn discard(&mut self, version: usize) {
        let mut doomed = vec![self.versions[version].state];
        while let Some(state) = doomed.pop() {
            if std::mem::replace(&mut self.states[state].status, Status::Discarded) == Status::Discarded {
                continue;
            }
            self.residents[self.versions[self.states[state].version].location].retain(|&other| other != state);
            doomed.append(&mut self.states[state].children);
            for caller in std::mem::take(&mut self.states[state].callers) {
                match caller {
                    Some(caller) => self.wake(caller),
                    None => self.roots.clear(),
                }
            }
        }
    }

    /// Whether every state has been explored to the end, whatever it met.
    pub fn is_closed(&self) -> bool {
        self.waiting.len() == 0 && self.interrupted.is_empty()
    }

    /// Makes the states that were interrupted wait again.
    pub(super) fn resume(&mut self) {
        std::mem::take(&mut self.interrupted).into_iter().for_each(|version| self.wake(self.versions[version].state));
    }

    /// How many are alive.
    pub fn alive(&self) -> usize {
        self.residents.iter().map(Vec::len).sum()
    }

    /// The state that has taken the place of `state`.
    pub(super) fn absorber(&self, mut state: usize) -> usize {
        while let Status::Absorbed(absorber) = self.states[state].status {
            state = absorber;
        }
        state
    }

    /// The version of the next living state that waits, whose links are forgotten.
    pub(super) fn next(&mut self) -> Option<usize> {
        loop {
            let state = &mut self.states[self.waiting.pop()?];
            if state.status == Status::Alive {
                state.links.clear();
                return Some(state.version);
            }
        }
    }

    fn wake(&mut self, state: usize) {
        let (rank, part) = self.states[state].order;
        self.waiting.push(rank, part, state);
    }

    /// The living states of a location.
    pub(super) fn residents(&self, location: usize) -> &[usize] {
        self.residents.get(location).map_or(&[], Vec::as_slice)
    }

    /// The state that an image at `address` is joined with, if there is one yet.
    pub(super) fn joined_with(&self, Address { location, family, .. }: Address) -> Option<usize> {
        family.and(self.residents(location).iter().copied().find(|&state| self.states[state].family == family))
    }

    /// The present bounds of a state.
    pub(super) fn bounds(&self, state: usize) -> &TemplateBounds {
        &self.versions[self.states[state].version].bounds
    }

    /// The same as rows.
    pub(super) fn rows(&mut self, state: usize, templates: &Templates) -> Arc<[Row]> {
        let AbstractState { version, rows, .. } = &mut self.states[state];
        rows.get_or_insert_with(|| templates.rows(&self.versions[*version].bounds).into()).clone()
    }

    /// Notes that `state` contains the image of `hit`. A state that has grown since will be explored again, and gets its
    /// links then.
    pub(super) fn link(&mut self, hit: Hit, state: usize) {
        let caller = &mut self.states[self.versions[hit.version].state];
        if caller.version == hit.version {
            caller.links.push((hit.exit, hit.case, state));
        }
    }

    /// A state that contains the image within `bounds`: one that did, one that has grown to, or a new one.
    pub(super) fn admit(
        &mut self,
        address: Address,
        bounds: TemplateBounds,
        joining: &Joining,
        templates: &Templates,
    ) -> usize {
        let from = if let Source::Stay(hit) = address.source { Some(hit) } else { None };
        let caller = from.map(|hit| self.versions[hit.version].state);
        // A state that has grown since will be explored again, and gets its links then.
        let linked = from.zip(caller).filter(|(hit, caller)| self.states[*caller].version == hit.version);
        let state = if let Some(state) = self.joined_with(address) {
            self.grow(state, bounds, address.source, joining.patience, templates);
            state
        } else {
            let container =
                self.residents(address.location).iter().rev().copied().find(|&it| within(&bounds, self.bounds(it)));
            let state = container.unwrap_or_else(|| self.found(address, bounds, joining, templates.learned()));
            self.states[state].callers.push(caller);
            state
        };
        if let Some((hit, caller)) = linked {
            self.states[caller].links.push((hit.exit, hit.case, state));
        }
        state
    }

    /// Makes a state, which absorbs those that it contains.
    fn found(&mut self, address: Address, bounds: TemplateBounds, joining: &Joining, learned: usize) -> usize {
        let (Address { location, part, family, source }, state) = (address, self.states.len());
        if self.residents.len() <= location {
            self.residents.resize_with(location + 1, Vec::new);
        }
        let mut callers = Vec::new();
        self.residents[location].retain(|&other| {
            let other = &mut self.states[other];
            if within(&self.versions[other.version].bounds, &bounds) {
                other.status = Status::Absorbed(state);
                callers.append(&mut other.callers);
            }
            other.status == Status::Alive
        });
        if let Source::Stay(hit) = source {
            self.states[self.versions[hit.version].state].children.push(state);
        }
        let (version, raises) = (self.versions.len(), vec![0; bounds.len()]);
        self.versions.push(Version { location, bounds, source, previous: None, widened: false, learned, state });
        let (links, children, order) =
            (Vec::new(), Vec::new(), (if joining.upstream_first { location } else { 0 }, part));
        self.states.push(AbstractState {
            version,
            rows: None,
            raises,
            links,
            family,
            order,
            status: Status::Alive,
            callers,
            children,
        });
        self.residents[location].push(state);
        self.wake(state);
        state
    }

    fn grow(&mut self, state: usize, image: TemplateBounds, source: Source, patience: u32, templates: &Templates) {
        let previous = self.states[state].version;
        let old = &self.versions[previous];
        if within(&image, &old.bounds) {
            return;
        }
        let (mut bounds, raises, mut widened) = (old.bounds.clone(), &mut self.states[state].raises, false);
        for (index, (direction, upper)) in old.bounds.iter().enumerate().rev() {
            let mut found = image.binary_search_by_key(direction, |it| it.0).ok().map(|at| image[at].1.clone());
            if found.as_ref().is_some_and(|found| found <= upper) {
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
        (self.states[state].version, self.states[state].rows) = (self.versions.len(), None);
        self.versions.push(version);
        self.wake(state);
    }
}

/// Whether `inner` is at least as tight as `outer` in each of its directions.
fn within(inner: &[(usize, UpperBound)], outer: &[(usize, UpperBound)]) -> bool {
    let mut inner = inner.iter();
    outer.iter().all(|(direction, wide)| {
        inner.find(|bound| bound.0 >= *direction).is_some_and(|bound| bound.0 == *direction && bound.1 <= *wide)
    })
}
