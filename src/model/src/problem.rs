//! A safety problem: a network of automata, where it starts, what it must not reach, and for how long.
//!
//! Variables, labels, automata and locations are referred to by their index.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use crate::{Constraint, Rational, number};

/// The question "can this network reach a forbidden state within these bounds?".
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Problem {
    /// Every variable of the network.
    pub variables: Vec<Variable>,
    /// The names of the synchronisation labels.
    pub labels: Vec<String>,
    /// The automata, which run in parallel.
    pub automata: Vec<Automaton>,
    /// The initial states are the union of these regions, within the invariants.
    pub initial: Vec<Region>,
    /// The forbidden states are the union of these regions. `None` if the model states no property.
    pub forbidden: Option<Vec<Region>>,
    /// The runs that count.
    pub bounds: Bounds,
}

/// A real-valued variable.
///
/// In a location of the network where no flow mentions its derivative, a variable is *free*: while time passes it
/// takes any values that the invariant allows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// A name that no other variable has.
    pub name: String,
    /// Whether it is a parameter, which neither time nor a jump changes.
    pub constant: bool,
}

/// One automaton of the network.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Automaton {
    /// A name that no other automaton has.
    pub name: String,
    /// The variables it controls.
    ///
    /// A variable keeps its value in a jump if a moving automaton controls it and does not assign it, or if it has
    /// controllers and none of them moves. Otherwise only the resets and the target's invariant bind it.
    pub controls: BTreeSet<usize>,
    /// The labels it declares: a jump with one of them needs this automaton to take part.
    pub labels: BTreeSet<usize>,
    /// At least one location.
    pub locations: Vec<Location>,
    /// The transitions between them.
    pub transitions: Vec<Transition>,
}

/// A location of one automaton.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Location {
    /// A name that no other location of the automaton has.
    pub name: String,
    /// Holds at every instant of a stay. Over present values.
    pub invariant: Vec<Constraint>,
    /// Holds at almost every instant while time passes. Over present values and derivatives.
    pub flow: Vec<Constraint>,
}

/// A transition of one automaton.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Transition {
    /// The location it leaves.
    pub source: usize,
    /// The location it enters.
    pub target: usize,
    /// One of the automaton's labels, or `None` if the automaton moves alone.
    pub label: Option<usize>,
    /// Over present values.
    pub guard: Vec<Constraint>,
    /// Over present and next values. The transition *assigns* the variables whose next value is mentioned.
    pub reset: Vec<Constraint>,
    /// Whether time may not pass while the transition is enabled.
    pub urgent: bool,
}

/// A set of states: a product of sets of locations, and a conjunction of constraints.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Region {
    /// The locations allowed for each automaton that is restricted.
    pub locations: BTreeMap<usize, BTreeSet<usize>>,
    /// Over present values.
    pub constraints: Vec<Constraint>,
}

impl Region {
    /// Whether the region allows `location`, which gives the location of each automaton.
    pub fn allows(&self, location: &[usize]) -> bool {
        let allowed =
            |(&automaton, set): (&usize, &BTreeSet<_>)| location.get(automaton).is_some_and(|l| set.contains(l));
        self.locations.iter().all(allowed)
    }
}

/// Limits on the runs that count. `None` is no limit.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bounds {
    /// The total time.
    pub time: Option<Rational>,
    /// The time between two jumps.
    pub visit: Option<Rational>,
    /// The number of jumps.
    pub jumps: Option<u64>,
}

impl Bounds {
    /// Whether every run within `other` is within these bounds, bound by bound.
    pub fn cover(&self, other: &Bounds) -> bool {
        fn covers<T: Ord>(wide: &Option<T>, narrow: &Option<T>) -> bool {
            wide.as_ref().is_none_or(|wide| narrow.as_ref().is_some_and(|narrow| narrow <= wide))
        }
        covers(&self.time, &other.time) && covers(&self.visit, &other.visit) && covers(&self.jumps, &other.jumps)
    }
}

/// The end of a verdict line: "for all time", "up to time 20 and 10 jumps".
impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            self.time.as_ref().map(|time| format!("time {}", number::format(time))),
            self.visit.as_ref().map(|visit| format!("time {} per visit to a location", number::format(visit))),
            self.jumps.map(|jumps| format!("{jumps} jump{}", if jumps == 1 { "" } else { "s" })),
        ];
        let parts: Vec<_> = parts.into_iter().flatten().collect();
        if parts.is_empty() { f.write_str("for all time") } else { write!(f, "up to {}", parts.join(" and ")) }
    }
}
