//! The parallel composition of a network, built one location at a time.
//!
//! Bounds become variables that follow the model's own and that no model can name: a clock for the total time, a
//! clock for the present visit, and a count of jumps. Each exists only if its bound does.

mod family;

use std::collections::BTreeSet;

use crate::limits::{self, Limit};
use crate::{Bounds, Column, Constraint, Expr, Problem, Rational, Relation, Role, Transition, work};

/// A location of the network: the location of each automaton. Along a [`Path`], the number of jumps taken follows.
pub type Place = Vec<usize>;

/// An automaton and one of its transitions.
pub type Move = (usize, usize);

/// For each of some automata, the moves that it offers. Any choice of one from each is a jump.
pub type Family = Vec<Vec<Move>>;

/// What holds during a stay in one location of the network.
#[derive(Clone, Debug)]
pub struct Mode {
    /// The automata's invariants in order, then the bounds.
    pub invariant: Vec<Constraint>,
    /// The automata's flows in order, then rate zero for each parameter, then the rates of the bounds' variables.
    pub flow: Vec<Constraint>,
}

impl Mode {
    /// The variables whose derivatives the flow mentions, and which are therefore continuous. The others are free.
    pub fn driven(&self) -> BTreeSet<usize> {
        work::spend(self.flow.iter().map(|flow| flow.columns().len()).sum(), 5);
        work::spend(self.flow.len(), 30);
        self.flow.iter().flat_map(|flow| flow.variables(Role::Rate)).collect()
    }
}

/// A transition of the network.
#[derive(Clone, Debug)]
pub struct Jump {
    /// The automata that move, in order, each with its transition.
    pub moves: Vec<(usize, usize)>,
    /// The location entered.
    pub target: Place,
    /// Each move's guard and reset, then the resets of the bounds' variables. The next value of a variable that keeps
    /// its value is written as its present value; if it stands beside a function, a last equality says so instead.
    pub relation: Vec<Constraint>,
    /// The variables that need not keep their values, in order.
    pub changed: Vec<usize>,
    /// Whether one of the moves is urgent.
    pub urgent: bool,
}

impl Jump {
    /// For the present value of a variable, the column that holds its value after the jump.
    pub fn after(&self, column: Column) -> Column {
        let changed = self.changed.binary_search(&column.variable()).is_ok();
        if changed { column.recast(Role::State, Role::Next) } else { column }
    }
}

/// One initial region at one location of the network.
#[derive(Clone, Debug)]
pub struct Origin {
    /// The location.
    pub place: Place,
    /// The region's constraints, then zero for each of the bounds' variables.
    pub constraints: Vec<Constraint>,
}

/// One way from an initial region to a forbidden one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Path {
    /// An index into [`Network::origins`].
    pub origin: usize,
    /// For each location in turn, an index into [`Network::jumps`].
    pub jumps: Vec<usize>,
    /// The forbidden region.
    pub forbidden: usize,
}

/// A problem seen as one automaton.
#[derive(Clone, Debug)]
pub struct Network<'a> {
    problem: &'a Problem,
    path: Option<Path>,
    width: usize,
    /// What the parameters and the bounds add to every mode, jump and origin.
    common: Mode,
    resets: Vec<Constraint>,
    zeros: Vec<Constraint>,
    /// For each automaton and location, the transitions that leave it.
    leaving: Vec<Vec<Vec<usize>>>,
    /// For each label, the automata that declare it.
    parties: Vec<Vec<usize>>,
    /// The variables that are not parameters and that no automaton controls.
    uncontrolled: Vec<usize>,
}

impl<'a> Network<'a> {
    /// The runs of `problem` that stay within `bounds`. The problem's own bounds play no part.
    pub fn new(problem: &'a Problem, bounds: &Bounds) -> Network<'a> {
        let number = |value: i32| Expr::constant(Rational::from_integer(value.into()));
        let equal = |role, variable, value| {
            Constraint::compare(Expr::column(Column::new(role, variable)), Relation::Equal, value)
        };
        let parameters = problem.variables.iter().enumerate().filter(|(_, variable)| variable.constant);
        let flow = parameters.map(|(index, _)| equal(Role::Rate, index, number(0))).collect();
        let (mut common, mut resets, mut zeros) = (Mode { invariant: Vec::new(), flow }, Vec::new(), Vec::new());
        let mut width = problem.variables.len();
        let jumps = bounds.jumps.map(|jumps| Rational::from_integer(jumps.into()));
        for (bound, rate, restarts) in [(&bounds.time, 1, false), (&bounds.visit, 1, true), (&jumps, 0, false)] {
            let Some(bound) = bound else { continue };
            let value = Expr::column(Column::state(width));
            common.invariant.push(Constraint::compare(value.clone(), Relation::AtMost, Expr::constant(bound.clone())));
            common.flow.push(equal(Role::Rate, width, number(rate)));
            zeros.push(equal(Role::State, width, number(0)));
            if restarts || rate == 0 {
                resets.push(equal(Role::Next, width, if restarts { number(0) } else { value + number(1) }));
            }
            width += 1;
        }
        let (mut leaving, mut parties) = (Vec::new(), vec![Vec::new(); problem.labels.len()]);
        let mut controlled = BTreeSet::<usize>::new();
        for (index, automaton) in problem.automata.iter().enumerate() {
            let mut by_source = vec![Vec::new(); automaton.locations.len()];
            for (number, transition) in automaton.transitions.iter().enumerate() {
                by_source.get_mut(transition.source).into_iter().for_each(|list| list.push(number));
            }
            work::spend(by_source.len(), 50);
            work::spend(automaton.transitions.len().saturating_add(automaton.controls.len()), 50);
            leaving.push(by_source);
            for &label in &automaton.labels {
                parties.get_mut(label).into_iter().for_each(|list| list.push(index));
            }
            controlled.extend(&automaton.controls);
        }
        let loose = problem.variables.iter().enumerate().filter(|(at, it)| !it.constant && !controlled.contains(at));
        work::spend(width, 50);
        let uncontrolled = loose.map(|(index, _)| index).collect();
        Network { problem, path: None, width, common, resets, zeros, leaving, parties, uncontrolled }
    }

    /// Only the runs that follow `path`, or `None` if the network has no such path.
    pub fn along(self, path: Path) -> Result<Option<Network<'a>>, Limit> {
        let mut place = self.origins()?.into_iter().nth(path.origin).map(|origin| origin.place);
        for &index in &path.jumps {
            let Some(source) = place else { break };
            place = self.nth_jump(&source, index)?.map(|jump| jump.target);
        }
        let exists = place.is_some_and(|end| self.forbidden(&end).any(|(index, _)| index == path.forbidden));
        Ok(exists.then_some(Network { path: Some(path), ..self }))
    }

    /// The problem that is composed.
    pub fn problem(&self) -> &'a Problem {
        self.problem
    }

    /// The number of variables, those of the bounds included.
    pub fn width(&self) -> usize {
        self.width
    }

    /// Whether `place` is a location of this network.
    pub fn has(&self, place: &[usize]) -> bool {
        let sizes = self.leaving.iter().map(Vec::len).chain(self.path.iter().map(|path| path.jumps.len() + 1));
        sizes.clone().count() == place.len() && sizes.zip(place).all(|(size, &location)| location < size)
    }

    /// Each initial region at each location that it allows, the last automaton's location varying fastest.
    pub fn origins(&self) -> Result<Vec<Origin>, Limit> {
        let (mut origins, mut size) = (Vec::new(), 0_usize);
        for region in &self.problem.initial {
            let choices = self.leaving.iter().enumerate().map(|(automaton, locations)| {
                let allowed = |at: &usize| region.locations.get(&automaton).is_none_or(|set| set.contains(at));
                (0..locations.len()).filter(allowed).collect()
            });
            let choices: Vec<_> = choices.collect();
            let (constraints, count) = ([region.constraints.as_slice(), &self.zeros].concat(), count(&choices));
            limits::INITIAL_LOCATIONS.admit(count.saturating_add(origins.len()))?;
            size = size.saturating_add(count.max(1).saturating_mul(choices.len() + constraints.len()));
            limits::COMPOSITION.admit(size)?;
            work::fit(size, 64)?;
            let origin = |number| Origin { place: choice(&choices, number), constraints: constraints.clone() };
            origins.extend((0..count).map(origin));
        }
        work::spend(size, 50);
        if let Some(path) = &self.path {
            origins = origins.into_iter().skip(path.origin).take(1).collect();
            origins.iter_mut().for_each(|origin| origin.place.push(0));
        }
        Ok(origins)
    }

    /// The forbidden regions that allow `place`, each with its index.
    pub fn forbidden<'s>(&'s self, place: &'s [usize]) -> impl Iterator<Item = (usize, &'a [Constraint])> + 's {
        let on_path = move |index| {
            self.path.as_ref().is_none_or(|path| path.forbidden == index && place.last() == Some(&path.jumps.len()))
        };
        let regions = self.problem.forbidden.iter().flatten().enumerate();
        regions
            .inspect(|(_, region)| work::spend(region.locations.len().max(1), 20))
            .filter(move |(index, region)| region.allows(place) && on_path(*index))
            .map(|(index, region)| (index, region.constraints.as_slice()))
    }

    /// The invariant and the flow at `place`.
    pub fn mode(&self, place: &[usize]) -> Mode {
        let locations = self.problem.automata.iter().zip(place).filter_map(|(it, &at)| it.locations.get(at));
        let mode = Mode {
            invariant: locations.clone().flat_map(|it| &it.invariant).chain(&self.common.invariant).cloned().collect(),
            flow: locations.flat_map(|it| &it.flow).chain(&self.common.flow).cloned().collect(),
        };
        [place.len(), mode.invariant.len(), mode.flow.len()].into_iter().for_each(|count| work::spend(count, 20));
        mode
    }

    /// Every transition that leaves `place`: the unlabelled ones by automaton, then the synchronised ones by label,
    /// the last automaton's choice varying fastest.
    pub fn jumps(&self, place: &[usize]) -> Result<Vec<Jump>, Limit> {
        if let (Some(path), Some(&taken)) = (&self.path, place.last()) {
            let mut next = path.jumps.get(taken).map_or(Ok(None), |&index| self.nth_jump(place, index))?;
            next.iter_mut().filter_map(|jump| jump.target.last_mut()).for_each(|taken| *taken += 1);
            return Ok(next.into_iter().collect());
        }
        let families = self.numbered(place)?;
        self.admit_size(place, &families)?;
        let moves = families.iter().flat_map(|family| (0..count(family)).map(|number| choice(family, number)));
        moves.map(|moves| work::admit().map(|()| self.jump(place, moves))).collect()
    }

    /// Fails if the jumps of `families` are too large to be listed.
    fn admit_size(&self, place: &[usize], families: &[Family]) -> Result<(), Limit> {
        let transitions = |offers: &Vec<Move>| offers.iter().filter_map(|&it| self.transition(it)).map(weight).max();
        let changing = self.uncontrolled.len() + self.resets.len();
        let size = |family: &Family| {
            let controls = |offers: &Vec<Move>| Some(self.problem.automata.get(offers.first()?.0)?.controls.len());
            let each: usize = family.iter().filter_map(|offers| Some(transitions(offers)? + controls(offers)?)).sum();
            count(family).saturating_mul(place.len() + changing + each)
        };
        let size = families.iter().map(size).fold(0, usize::saturating_add);
        limits::COMPOSITION.admit(size)?;
        work::fit(size, 32)
    }

    /// One of the jumps that leave `place` in the whole network, built without the others.
    pub fn nth_jump(&self, place: &[usize], mut index: usize) -> Result<Option<Jump>, Limit> {
        for family in self.numbered(place)? {
            match index.checked_sub(count(&family)) {
                Some(later) => index = later,
                None => return Ok(Some(self.jump(place, choice(&family, index)))),
            }
        }
        Ok(None)
    }

    /// The families at `place`, if they have few enough jumps for each to have an index.
    fn numbered(&self, place: &[usize]) -> Result<Vec<Family>, Limit> {
        let families = self.families(place)?;
        limits::JUMPS.admit(families.iter().map(|family| count(family)).fold(0, usize::saturating_add))?;
        Ok(families)
    }

    /// The transition of a move.
    pub fn transition(&self, (automaton, index): Move) -> Option<&'a Transition> {
        self.problem.automata.get(automaton)?.transitions.get(index)
    }

    fn jump(&self, source: &[usize], moves: Vec<Move>) -> Jump {
        let (mut target, mut relation, mut urgent) = (source.to_vec(), Vec::new(), false);
        let (mut changed, mut held, mut assigned) = (self.uncontrolled.clone(), Vec::new(), Vec::new());
        for &(index, number) in &moves {
            let (Some(automaton), Some(transition)) =
                (self.problem.automata.get(index), self.transition((index, number)))
            else {
                continue;
            };
            assigned.clear();
            assigned.extend(transition.reset.iter().flat_map(|it| it.variables(Role::Next)));
            assigned.sort_unstable();
            for variable in &automaton.controls {
                if assigned.binary_search(variable).is_ok() { &mut changed } else { &mut held }.push(*variable);
            }
            relation.extend(transition.guard.iter().chain(&transition.reset).cloned());
            target.get_mut(index).into_iter().for_each(|location| *location = transition.target);
            urgent |= transition.urgent;
        }
        let columns = relation.iter().map(|it| it.columns().len().max(1)).sum();
        [source.len(), held.len(), changed.len(), columns].into_iter().for_each(|count| work::spend(count, 40));
        held.sort_unstable();
        changed.retain(|variable| held.binary_search(variable).is_err());
        changed.retain(|&index| self.problem.variables.get(index).is_some_and(|variable| !variable.constant));
        changed.extend(self.resets.iter().flat_map(|reset| reset.variables(Role::Next)));
        changed.sort_unstable();
        changed.dedup();
        // Writing `w` for `w'` could cancel a term that is undefined, so beside a function the two stay apart.
        let partial = relation.iter().filter(|it| it.row().is_none() && it.expr().degree().is_none());
        let apart: BTreeSet<_> =
            partial.flat_map(|it| it.variables(Role::Next)).filter(|it| changed.binary_search(it).is_err()).collect();
        let value = |role, variable| Expr::column(Column::new(role, variable));
        let same = |&it: &usize| Constraint::compare(value(Role::Next, it), Relation::Equal, value(Role::State, it));
        let ties: Vec<_> = apart.iter().map(same).collect();
        changed.extend(apart);
        changed.sort_unstable();
        let is_kept = |it: &Column| it.role() == Role::Next && changed.binary_search(&it.variable()).is_err();
        relation.extend(self.resets.iter().cloned().chain(ties));
        for constraint in relation.iter_mut().filter(|it| it.columns().iter().any(is_kept)) {
            *constraint = constraint.rename(&|it| if is_kept(&it) { it.recast(Role::Next, Role::State) } else { it });
        }
        Jump { moves, target, relation, changed, urgent }
    }
}

/// What a transition adds to the size of a jump.
fn weight(transition: &Transition) -> usize {
    1 + transition.guard.len() + transition.reset.iter().map(|it| it.expr().terms().len()).sum::<usize>()
}

/// The number of ways to take one item from each list.
fn count<T>(lists: &[Vec<T>]) -> usize {
    lists.iter().fold(1_usize, |count, list| count.saturating_mul(list.len()))
}

/// The way that has this `number`, which is below their [`count`]. The last list varies fastest.
fn choice<T: Copy>(lists: &[Vec<T>], mut number: usize) -> Vec<T> {
    let mut items = Vec::with_capacity(lists.len());
    for list in lists.iter().rev() {
        items.extend(list.get(number % list.len()));
        number /= list.len();
    }
    items.reverse();
    items
}
