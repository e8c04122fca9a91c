//! Compiled locations and tables of monomials, kept for use again.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use hycert_model::{Constraint, Network, Origin, Place, work};

use super::names::Names;
use super::system::scaled_initial;
use super::{Checked, Interval, Precision, Set, Space, System, TaylorFault};
use crate::certificate::{Scaling, Shape};
use crate::limits;

/// How many compiled locations, and how many spaces, are remembered.
const KEPT: usize = 256;

/// The locations and spaces that have been built, for use again.
pub struct Library<'a> {
    pub(super) network: &'a Network<'a>,
    pub(super) precision: Precision,
    /// The scalings, by number. Format 1 has none: it computes in the model's units, and its columns have no names.
    scalings: Vec<Scaling>,
    systems: BTreeMap<(Place, BTreeSet<usize>, usize), Rc<System>>,
    spaces: BTreeMap<(usize, usize), Arc<Space>>,
}

impl<'a> Library<'a> {
    /// An empty library.
    pub fn new(network: &'a Network<'a>, precision: Precision) -> Library<'a> {
        Library { network, precision, scalings: Vec::new(), systems: BTreeMap::new(), spaces: BTreeMap::new() }
    }

    /// Adds a scaling, and returns its number. The first must come before any set.
    pub fn add(&mut self, scaling: Scaling) -> Checked<usize> {
        let (expected, found) = (self.network.width(), scaling.exponents.len());
        if expected != found {
            return Err(TaylorFault::Length { expected, found });
        }
        if scaling.near.len() > expected {
            return Err(TaylorFault::Length { expected, found: scaling.near.len() });
        }
        self.scalings.push(scaling);
        Ok(self.scalings.len() - 1)
    }

    /// The scalings so far.
    pub fn scalings(&self) -> &[Scaling] {
        &self.scalings
    }

    fn scaling(&self, number: usize) -> Checked<Option<&Scaling>> {
        let scaling = self.scalings.get(number);
        if scaling.is_some() || number == 0 { Ok(scaling) } else { Err(TaylorFault::NoSuchScaling(number)) }
    }

    /// The states of `origin` that satisfy the invariant and the linear constraints `implied`, in the first scaling.
    pub fn initial(&self, origin: &Origin, implied: &[Constraint]) -> Checked<Set> {
        scaled_initial(self.network, origin, implied, self.precision, self.scalings.first())
    }

    /// A box in the format of this library.
    pub fn boxed(&self, sides: &[Option<Interval>]) -> Checked<Set> {
        let mut set = Set::boxed(self.precision, sides)?;
        set.names = self.scalings.first().map(|_| Names::new());
        Ok(set)
    }

    /// Changes `set` from one scaling to another.
    pub fn rescale(&self, set: &mut Set, from: usize, to: usize) -> Checked<()> {
        match (self.scaling(from)?, self.scaling(to)?) {
            (Some(old), Some(new)) if from != to => set.rescale(old, new),
            _ => Ok(()),
        }
    }

    /// The location `place` for `set`, which forgets the variables that are not tracked there.
    pub fn enter(&mut self, place: &Place, set: &mut Set) -> Checked<Rc<System>> {
        self.enter_scaled(place, set, 0)
    }

    /// The same for a set in any `scaling`.
    pub fn enter_scaled(&mut self, place: &Place, set: &mut Set, scaling: usize) -> Checked<Rc<System>> {
        work::spend(set.values().len() + place.len(), 50);
        let key = (place.clone(), (0..set.values().len()).filter(|&it| set.value(it).is_some()).collect(), scaling);
        let system = match self.systems.get(&key) {
            Some(system) => system.clone(),
            None => {
                if self.systems.values().map(|it| it.words).sum::<usize>() > limits::kept_words() {
                    self.systems.clear();
                }
                Rc::new(System::scaled(self.network, place, &key.1, self.precision, self.scaling(scaling)?)?)
            }
        };
        remember(&mut self.systems, key, system.clone());
        set.retain(|variable| system.tracks(variable));
        set.names.iter_mut().for_each(Names::begin);
        Ok(system)
    }

    /// Gives `set` the parameters and degree of `shape`.
    pub fn reshape(&mut self, set: &mut Set, shape: &Shape) -> Checked<()> {
        let key = (shape.parameters.len(), shape.degree);
        let space = match self.spaces.get(&key) {
            Some(space) => space.clone(),
            None => Arc::new(Space::new(self.precision, key.0, key.1)?),
        };
        remember(&mut self.spaces, key, space.clone());
        let parameters = set.resolve_all(&shape.parameters)?;
        set.reshape(space, &parameters)
    }
}

fn remember<K: Ord, V>(known: &mut BTreeMap<K, V>, key: K, value: V) {
    if known.len() >= KEPT {
        known.pop_first();
    }
    known.insert(key, value);
}
