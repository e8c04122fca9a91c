//! Template polyhedra for a network with constant rates in which many automata jump together.
//!
//! The composed jumps are never listed. A bound after a jump depends on the few automata that assign its variables, so
//! it is found, and proved, by cases on their transitions alone. The sets of one location that the same number of jumps
//! reach are joined. Nothing is learned from a path: if a forbidden state is met, the next template is tried.

mod certify;
mod jumps;
mod templates;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use hycert_check::certificate::{Evidence, Group, Name, Reduction, Rule};
use hycert_check::{Phase, Premises};
use hycert_model::{Mode, Network, Origin, Place, Role};

use self::jumps::{Jumps, KnownOffers};
use crate::explore::Dynamics;
use crate::lp::system::{Form, System, UpperBound};
use crate::runtime::tuning::LOCKSTEP_SETS;
use crate::runtime::{Budget, Decision, Failure, Task};

/// Proves the problem safe.
pub fn run(task: &Task) -> Result<Decision, Failure> {
    if Dynamics::of(task.problem) != Dynamics::ConstantRates {
        return Err(Failure::because("the rates depend on the state, and this engine needs constant ones"));
    }
    let network = Network::new(task.problem, &task.problem.bounds);
    let offers = KnownOffers::default();
    for template in templates::all(&network) {
        let mut fixpoint =
            Fixpoint { network: &network, offers: &offers, template, sets: Vec::new(), roots: BTreeMap::new() };
        if fixpoint.explore(task)? {
            let rule = Rule::Lockstep(task.budget.finishing(|| certify::write(&fixpoint, task.budget))?);
            return task.conclude_after(vec![Reduction::new(rule, Vec::new())], Evidence::Safety(Vec::new()));
        }
    }
    Err(Failure::because("bounds on the variables and on their differences do not exclude the forbidden states"))
}

/// For each direction of the template, its bound if it has one.
type Hull = Vec<Option<UpperBound>>;

/// The states on entering a location.
struct EntrySet {
    place: Place,
    hull: Hull,
    /// For each location to which a jump leads, the set that holds the states after it.
    successors: BTreeMap<Place, usize>,
}

struct Fixpoint<'a> {
    network: &'a Network<'a>,
    offers: &'a KnownOffers,
    template: Vec<Form>,
    sets: Vec<EntrySet>,
    /// The set that holds the initial states of each location.
    roots: BTreeMap<Place, usize>,
}

/// The hulls that the same number of jumps reach, each with the sets that they come from.
type Layer = BTreeMap<Place, (Hull, Vec<usize>)>;

impl Fixpoint<'_> {
    /// Explores until the sets are closed under stays and jumps, and gives whether they miss the forbidden states.
    fn explore(&mut self, task: &Task) -> Result<bool, Failure> {
        let (budget, mut layer) = (task.budget, Layer::new());
        for origin in self.network.origins()? {
            let mut system = self.opening(&origin);
            if system.refute(budget)?.is_none() {
                let hull = self.template.iter().map(|form| system.supremum(form, budget)).collect::<Result<_, _>>()?;
                join(&mut layer, origin.place, hull, None);
            }
        }
        while !layer.is_empty() {
            let known = self.sets.len();
            task.progress.report(format!("{known} sets, with {} directions", self.template.len()));
            for (place, (hull, sources)) in std::mem::take(&mut layer) {
                let set = self.admit(&place, hull, budget)?;
                if sources.is_empty() {
                    self.roots.insert(place.clone(), set);
                }
                sources.into_iter().for_each(|source| _ = self.sets[source].successors.insert(place.clone(), set));
            }
            for set in known..self.sets.len() {
                if !self.expand(set, &mut layer, budget)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// A set that holds `hull`. Where sets keep coming, and no bound on jumps will end that, rising bounds are dropped.
    fn admit(&mut self, place: &Place, mut hull: Hull, budget: &Budget) -> Result<usize, Failure> {
        let residents: Vec<_> = self.sets.iter().enumerate().filter(|it| it.1.place == *place).collect();
        budget.spend(10 * (self.sets.len() + residents.len() * hull.len()) as u64)?;
        if let Some(found) = residents.iter().find(|it| hull.iter().zip(&it.1.hull).all(|it| within(it.0, it.1))) {
            return Ok(found.0);
        }
        if self.network.problem().bounds.jumps.is_none() && residents.len() >= LOCKSTEP_SETS {
            let last = &residents[residents.len() - 1].1.hull;
            hull = hull.iter().zip(last).map(|(new, old)| old.clone().filter(|_| within(new, old))).collect();
        }
        self.sets.push(EntrySet { place: place.clone(), hull, successors: BTreeMap::new() });
        Ok(self.sets.len() - 1)
    }

    /// Adds to `layer` what one jump reaches from a set, unless its stays meet a forbidden state.
    fn expand(&self, set: usize, layer: &mut Layer, budget: &Budget) -> Result<bool, Failure> {
        let place = &self.sets[set].place;
        let mode = self.network.mode(place);
        let (stay, mut system) = self.stay(set, &mode, budget)?;
        let own = system.lp.len();
        for (_, given) in self.network.forbidden(place) {
            system.add(&Premises { given, ..stay.clone() }, Group::Given);
            if system.refute(budget)?.is_none() {
                return Ok(false);
            }
            system.truncate(own);
        }
        for family in self.network.families(place)? {
            Jumps::new(self.network, place, &family, self.offers, &mut system, budget)?.landings(
                &mut |jumps, target| {
                    let hull = self.template.iter().map(|form| jumps.supremum(form)).collect::<Result<_, _>>()?;
                    join(layer, target, hull, Some(set));
                    Ok(None)
                },
            )?;
            system.truncate(own);
        }
        Ok(true)
    }

    /// The LP of the states of an origin.
    fn opening(&self, origin: &Origin) -> System {
        let mode = self.network.mode(&origin.place);
        let state = Premises::new(Phase::State, self.network.width(), &mode);
        System::new(&Premises { given: &origin.constraints, ..state })
    }

    /// What `mode` says of the stays from a set, and their LP. That names each entry row by its direction.
    fn stay<'m>(&self, set: usize, mode: &'m Mode, budget: &Budget) -> Result<(Premises<'m>, System), Failure> {
        let stay = Premises::new(Phase::Stay, self.network.width(), mode);
        let mut system = System::new(&stay);
        for (direction, (form, upper)) in self.template.iter().zip(&self.sets[set].hull).enumerate() {
            if let Some(upper) = upper {
                system.push(Name(Group::Entry, direction as u32), &upper.on(form).recast(Role::State, Role::Start));
            }
        }
        budget.spend(1000 * system.lp.len() as u64)?;
        Ok((stay, system))
    }
}

fn within(inner: &Option<UpperBound>, outer: &Option<UpperBound>) -> bool {
    outer.as_ref().is_none_or(|outer| inner.as_ref().is_some_and(|inner| inner <= outer))
}

fn join(layer: &mut Layer, place: Place, hull: Hull, source: Option<usize>) {
    let (joined, sources) = layer.entry(place).or_insert_with(|| (hull.clone(), Vec::new()));
    joined.iter_mut().zip(hull).filter(|(old, new)| !within(new, old)).for_each(|(old, new)| *old = new);
    sources.extend(source.filter(|it| sources.last() != Some(it)));
}
