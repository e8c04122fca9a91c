//! Compiled locations and tables of monomials, kept for use again.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use hycert_model::{Network, Place, work};

use super::{Checked, Precision, Set, Space, System};
use crate::certificate::Shape;
use crate::limits;

/// How many compiled locations, and how many spaces, are remembered.
const KEPT: usize = 256;

/// The locations and spaces that have been built, for use again.
pub struct Library<'a> {
    pub(super) network: &'a Network<'a>,
    pub(super) precision: Precision,
    systems: BTreeMap<(Place, BTreeSet<usize>), Rc<System>>,
    spaces: BTreeMap<(usize, usize), Arc<Space>>,
}

impl<'a> Library<'a> {
    /// An empty library.
    pub fn new(network: &'a Network<'a>, precision: Precision) -> Library<'a> {
        Library { network, precision, systems: BTreeMap::new(), spaces: BTreeMap::new() }
    }

    /// The location `place` for `set`, which forgets the variables that are not tracked there.
    pub fn enter(&mut self, place: &Place, set: &mut Set) -> Checked<Rc<System>> {
        work::spend(set.values().len() + place.len(), 50);
        let key = (place.clone(), (0..set.values().len()).filter(|&it| set.value(it).is_some()).collect());
        let system = match self.systems.get(&key) {
            Some(system) => system.clone(),
            None => {
                if self.systems.values().map(|it| it.words).sum::<usize>() > limits::kept_words() {
                    self.systems.clear();
                }
                Rc::new(System::new(self.network, place, &key.1, self.precision)?)
            }
        };
        remember(&mut self.systems, key, system.clone());
        set.retain(|variable| system.tracks(variable));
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
        set.reshape(space, &shape.parameters)
    }
}

fn remember<K: Ord, V>(known: &mut BTreeMap<K, V>, key: K, value: V) {
    if known.len() >= KEPT {
        known.pop_first();
    }
    known.insert(key, value);
}
