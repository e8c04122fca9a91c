//! A location with a piecewise flow becomes a location for each piece.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::cases::is_piecewise;
use super::domain::refuse_gaps;
use super::follow::{Follower, follow};
use super::motion::Motion;
use super::pieces::pieces;
use super::{Fault, number};
use crate::limits::{self, Limit};
use crate::read::formula::{OVERHEAD, between, mentioned, total_size};
use crate::read::message::{Log, Place, ReadError};
use crate::read::names::{Scope, Value, admit};
use crate::read::term::essentials;
use crate::{Automaton, Column, Expr, Location, Problem, Role, Transition, Variable};

/// The name of the location as it was written, if `name` is that of one of its pieces, such as `run#2`.
pub fn whole_location(name: &str) -> Option<&str> {
    name.rsplit_once('#').filter(|parts| parts.1.parse::<usize>().is_ok()).map(|parts| parts.0)
}

/// What became of the locations as they were written.
#[derive(Default)]
pub struct Layout {
    /// For each automaton with a piecewise flow, the pieces of each location.
    pieces: BTreeMap<usize, Vec<Range<usize>>>,
    /// Whether there are jumps between the pieces of one location.
    pub crossings: bool,
}

impl Layout {
    /// Whether any location has several pieces.
    pub fn has_pieces(&self) -> bool {
        self.pieces.values().flatten().any(|pieces| pieces.len() > 1)
    }

    /// Makes each test of a location in the initial and forbidden sets one of all its pieces.
    pub fn relocate(&self, problem: &mut Problem, log: &mut Log) -> Result<(), Limit> {
        for region in problem.initial.iter_mut().chain(problem.forbidden.iter_mut().flatten()) {
            for (automaton, allowed) in &mut region.locations {
                let Some(pieces) = self.pieces.get(automaton) else { continue };
                *allowed = allowed.iter().filter_map(|&location| pieces.get(location)).cloned().flatten().collect();
                log.grow(allowed.len())?;
            }
        }
        Ok(())
    }
}

/// One automaton while its locations are split.
#[derive(Default)]
struct Splitter {
    locations: Vec<Location>,
    pieces: Vec<Range<usize>>,
    sliding: BTreeSet<usize>,
    crossings: Vec<Transition>,
    /// The variables that decide the piece.
    watched: BTreeSet<usize>,
    weights: usize,
}

/// Splits every location whose flow is piecewise. `places` says where each automaton's locations were written.
pub fn split(
    problem: &mut Problem,
    scope: &mut Scope,
    places: &[Vec<Place>],
    log: &mut Log,
) -> Result<Layout, ReadError> {
    let (mut layout, mut followers) = (Layout::default(), Vec::new());
    if !problem.automata.iter().flat_map(|it| &it.locations).any(|it| is_piecewise(&it.flow)) {
        return Ok(layout);
    }
    let motion = Motion::of(problem);
    for (index, (automaton, places)) in problem.automata.iter_mut().zip(places).enumerate() {
        let first = automaton.locations.iter().zip(places).find(|it| is_piecewise(&it.0.flow));
        let (Some((_, &place)), mut splitter) = (first, Splitter::default()) else { continue };
        for (location, &place) in std::mem::take(&mut automaton.locations).into_iter().zip(places) {
            place.locate(splitter.add(location, &motion, problem.variables.len(), place, log))?;
        }
        place.locate(splitter.declare_weights(&automaton.name, &mut problem.variables, scope, log))?;
        layout.crossings |= !splitter.crossings.is_empty();
        place.locate(splitter.install(automaton, log))?;
        followers.push(Follower {
            automaton: index,
            pieces: splitter.pieces.clone(),
            watched: splitter.watched,
            place,
        });
        layout.pieces.insert(index, splitter.pieces);
    }
    followers.retain(|follower| !follower.watched.is_empty());
    follow(problem, &followers, &motion.loose, log)?;
    Ok(layout)
}

impl Splitter {
    /// Adds the pieces of `location`, whose weights are the variables from `first` on.
    fn add(
        &mut self,
        location: Location,
        motion: &Motion,
        first: usize,
        place: Place,
        log: &mut Log,
    ) -> Result<(), Fault> {
        let (start, mut found) = (self.locations.len(), Vec::new());
        if is_piecewise(&location.flow) {
            let motion = motion.under(&location.flow);
            found = pieces(&location.flow, &motion, first, log)?;
            if found.is_empty() {
                return Err("the flow switches on a term that is defined nowhere".into());
            }
            if found.iter().any(|piece| piece.sliding)
                || found.iter().zip(found.iter().skip(1)).any(|it| it.0.flow != it.1.flow)
            {
                for (source, here) in (start..).zip(&found) {
                    refuse_gaps(&here.invariant, &location.invariant, &motion)?;
                    for (target, there) in (start..).zip(&found) {
                        let Some(guard) = here.crossing(there, &motion, log)? else { continue };
                        log.grow(OVERHEAD + total_size(&guard))?;
                        self.crossings.push(Transition { source, target, guard, ..Transition::default() });
                    }
                }
            } else {
                let flow = found.drain(..).next().map(|piece| piece.flow).unwrap_or_default();
                self.locations.push(Location { flow, ..location.clone() });
            }
        } else {
            self.locations.push(location.clone());
        }
        for (number, piece) in (1_usize..).zip(found) {
            let mut partial = BTreeSet::new();
            piece.invariant.iter().try_for_each(|it| essentials(it.expr(), &mut partial))?;
            if !partial.is_empty() {
                log.warn(place, "the flow switches on a term that may be undefined: no run enters a state where it is");
            }
            self.watched.extend(mentioned(&piece.invariant, Role::State));
            self.sliding.extend(piece.sliding.then_some(self.locations.len()));
            self.weights = self.weights.max(piece.weights);
            let invariant = [location.invariant.as_slice(), &piece.invariant].concat();
            log.grow(OVERHEAD + total_size(&invariant) + total_size(&piece.flow))?;
            self.locations.push(Location { name: format!("{}#{number}", location.name), invariant, flow: piece.flow });
        }
        self.pieces.push(start..self.locations.len());
        Ok(())
    }

    /// A weight is an input between 0 and 1.
    fn declare_weights(
        &mut self,
        owner: &str,
        variables: &mut Vec<Variable>,
        scope: &mut Scope,
        log: &mut Log,
    ) -> Result<(), Fault> {
        for count in 1..=self.weights {
            let (name, index) = (format!("{owner}.weight{count}"), variables.len());
            limits::VARIABLES.admit(index + 1)?;
            scope.values.declare(&name, Value::Variable(index))?;
            variables.push(Variable { name, constant: false });
            let range = between(Expr::column(Column::state(index)), (number(0), number(1)));
            log.grow(total_size(&range).saturating_mul(self.locations.len()))?;
            self.locations.iter_mut().for_each(|location| location.invariant.extend_from_slice(&range));
        }
        Ok(())
    }

    /// Each transition leaves every piece of its source. It enters a sliding piece only by way of a neighbour.
    fn install(&mut self, automaton: &mut Automaton, log: &mut Log) -> Result<(), Fault> {
        let mut names = BTreeSet::new();
        for Location { name, .. } in &self.locations {
            admit(name)?;
            names.insert(name).then_some(()).ok_or_else(|| format!("the location `{name}` is declared twice"))?;
        }
        for transition in std::mem::take(&mut automaton.transitions) {
            let [sources, targets] =
                [transition.source, transition.target].map(|end| self.pieces.get(end).cloned().unwrap_or_default());
            for source in sources {
                for target in targets.clone().filter(|target| !self.sliding.contains(target)) {
                    log.grow(OVERHEAD + total_size(&transition.guard) + total_size(&transition.reset))?;
                    automaton.transitions.push(Transition { source, target, ..transition.clone() });
                }
            }
        }
        automaton.transitions.append(&mut self.crossings);
        automaton.locations = std::mem::take(&mut self.locations);
        Ok(())
    }
}
