//! The locations of the network that exploration has met, numbered and composed once.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use hycert_check::certificate::{Group, Lemma};
use hycert_check::{Phase, Premises};
use hycert_model::limits::Limit;
use hycert_model::{Column, Constraint, Jump, Mode, Network, Origin, Place, Relation, Role, Row};

use super::Stay;
use super::landing::{Definition, definitions};
use crate::lp::system::System;
use crate::sets::quadratic::Pool;

/// A way in which a stay ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Exit {
    /// In the location's forbidden region of this index.
    Forbidden(usize),
    /// By the location's edge of this index.
    Jump(usize),
    /// By outlasting its flowpipe.
    End,
    /// By beginning beyond its cell's face of this index.
    Outside(usize),
    /// By reaching that face.
    Face(usize),
}

/// A jump, and where it leads.
pub struct Edge {
    /// The jump.
    pub jump: Jump,
    /// The number of the location entered.
    pub target: usize,
    /// That location's mode.
    pub arrival: Arc<Mode>,
    /// What [`Edge::lean`] gives, if that is not the jump.
    lean: OnceLock<Option<Box<Jump>>>,
    definitions: OnceLock<Vec<Option<Definition>>>,
}

impl Edge {
    /// A jump with the same images, in which a variable that is assigned its own value is simply kept. Many files spell
    /// that out for every variable, and each would cost an LP a column and an equation.
    pub fn lean(&self) -> &Jump {
        self.lean.get_or_init(|| without_copies(&self.jump).map(Box::new)).as_deref().unwrap_or(&self.jump)
    }

    /// For each variable that the jump changes, the equation that gives its next value.
    pub(super) fn definitions(&self) -> &[Option<Definition>] {
        self.definitions.get_or_init(|| definitions(&self.jump))
    }
}

/// The variable of which `row` says that it keeps its value.
pub fn copied(row: &Row) -> Option<usize> {
    match row.terms() {
        [(present, one), (next, other)] if row.relation == Relation::Equal && row.bound.is_zero() && *one == -other => {
            let variable = next.variable();
            ([*present, *next] == [Role::State, Role::Next].map(|role| Column::new(role, variable))).then_some(variable)
        }
        _ => None,
    }
}

fn without_copies(jump: &Jump) -> Option<Jump> {
    let rows: Vec<&Row> = jump.relation.iter().map(Constraint::row).collect::<Option<_>>()?;
    let copies: Vec<usize> = rows.iter().copied().filter_map(copied).collect();
    copies.first()?;
    let kept = |it: Column| if copies.contains(&it.variable()) { it.recast(Role::Next, Role::State) } else { it };
    let others = jump.relation.iter().zip(rows).filter(|it| copied(it.1).is_none());
    let changed = jump.changed.iter().copied().filter(|variable| !copies.contains(variable)).collect();
    Some(Jump { relation: others.map(|it| it.0.rename(&kept)).collect(), changed, ..jump.clone() })
}

/// A location of the network with all that leaves it.
pub struct ProductLocation {
    /// Its number in the graph.
    pub number: usize,
    /// Where each automaton is.
    pub place: Place,
    /// Which part of the location, for a flow that divides it. Zero is the whole, where jumps arrive.
    pub part: usize,
    /// The number of variables.
    pub width: usize,
    /// Its invariant and flow.
    pub mode: Arc<Mode>,
    /// Its jumps, in the network's order.
    pub edges: Vec<Edge>,
    /// The forbidden regions that allow it, each with its index in the problem.
    pub forbidden: Vec<(usize, Vec<Constraint>)>,
    /// The relaxations of quadratic constraints, which all locations share.
    pub pool: Arc<Pool>,
}

impl ProductLocation {
    /// What the mode alone says in `phase`.
    pub fn premises(&self, phase: Phase) -> Premises<'_> {
        Premises::new(phase, self.width, &self.mode)
    }

    /// The premises of a stay, with those of `exit`.
    pub fn leaving<'a>(&'a self, stay: Premises<'a>, exit: Exit) -> Premises<'a> {
        match exit {
            Exit::Forbidden(index) => Premises { given: &self.forbidden[index].1, ..stay },
            Exit::Jump(index) => {
                let Edge { jump, arrival, .. } = &self.edges[index];
                Premises { given: &jump.relation, arrival: Some((jump, &arrival.invariant)), ..stay }
            }
            _ => stay,
        }
    }

    /// The jump that `exit` takes, if it is one.
    pub fn jump(&self, exit: Exit) -> Option<&Jump> {
        if let Exit::Jump(index) = exit { Some(&self.edges[index].jump) } else { None }
    }

    /// The number of the location to which `exit` leads. A forbidden one leads nowhere.
    pub fn target(&self, exit: Exit) -> Option<usize> {
        match exit {
            Exit::Forbidden(_) => None,
            Exit::Jump(index) => Some(self.edges[index].target),
            _ => Some(self.number),
        }
    }

    /// Every exit, the forbidden ones first.
    pub fn exits(&self, ends: bool) -> impl Iterator<Item = Exit> + use<> {
        let forbidden = (0..self.forbidden.len()).map(Exit::Forbidden);
        forbidden.chain((0..self.edges.len()).map(Exit::Jump)).chain(ends.then_some(Exit::End))
    }

    /// The same for `stay`, with those of its cell. An `enclosure` has no forbidden ones.
    pub fn exits_of(&self, stay: &dyn Stay, enclosure: bool) -> impl Iterator<Item = Exit> + use<> {
        let faces = (0..stay.faces()).flat_map(|face| [Exit::Outside(face), Exit::Face(face)]);
        self.exits(stay.ends()).skip(if enclosure { self.forbidden.len() } else { 0 }).chain(faces)
    }
}

/// A location that has been met, or one part of it.
struct Entry {
    place: Place,
    part: usize,
    mode: Arc<Mode>,
    composed: Option<Arc<ProductLocation>>,
}

/// The part of a network that has been met.
pub struct Graph<'a> {
    /// The network.
    pub network: Arc<Network<'a>>,
    /// Its origins, each with the number of its location.
    pub origins: Vec<(Origin, usize)>,
    /// The relaxations of quadratic constraints.
    pub pool: Arc<Pool>,
    numbers: HashMap<(Place, usize), usize>,
    places: Vec<Entry>,
}

impl<'a> Graph<'a> {
    /// A graph that knows only the origins.
    pub fn new(network: Network<'a>) -> Result<Graph<'a>, Limit> {
        let origins = network.origins()?;
        let mut graph = Graph {
            network: Arc::new(network),
            origins: Vec::new(),
            pool: Arc::default(),
            numbers: HashMap::new(),
            places: Vec::new(),
        };
        for origin in origins {
            let number = graph.number(&origin.place);
            graph.origins.push((origin, number));
        }
        Ok(graph)
    }

    /// The number of the location at `place`.
    pub fn number(&mut self, place: &Place) -> usize {
        self.keyed((place.clone(), 0))
    }

    fn keyed(&mut self, key: (Place, usize)) -> usize {
        self.numbers.get(&key).copied().unwrap_or_else(|| {
            let mode = Arc::new(self.network.mode(&key.0));
            self.numbers.insert(key.clone(), self.places.len());
            self.places.push(Entry { place: key.0, part: key.1, mode, composed: None });
            self.places.len() - 1
        })
    }

    /// The number for another part of `location`.
    pub fn narrowed(&mut self, location: usize, part: usize) -> usize {
        if part == self.part(location) { location } else { self.keyed((self.place(location).clone(), part)) }
    }

    /// Which part of its place a location is.
    pub fn part(&self, location: usize) -> usize {
        self.places[location].part
    }

    /// Where each automaton is in a location.
    pub fn place(&self, location: usize) -> &Place {
        &self.places[location].place
    }

    /// The mode of a location.
    pub fn mode(&self, location: usize) -> &Arc<Mode> {
        &self.places[location].mode
    }

    /// What is known of the states of an origin.
    pub fn initially(&self, origin: usize) -> Premises<'_> {
        let (origin, location) = &self.origins[origin];
        Premises {
            given: &origin.constraints,
            ..Premises::new(Phase::State, self.network.width(), self.mode(*location))
        }
    }

    /// The LP of an origin, and the cuts that are its local premises.
    pub fn opening(&self, origin: usize) -> (System, Vec<Lemma>) {
        let premises = self.initially(origin);
        let (mut system, cuts) =
            (System::new(&premises), self.pool.lemmas(&premises, &[Group::Given, Group::Invariant]));
        system.assume(&cuts, 0);
        (system, cuts)
    }

    /// A location, composed on first use.
    pub fn location(&mut self, number: usize) -> Result<Arc<ProductLocation>, Limit> {
        match self.composed(number) {
            Some(location) => Ok(location),
            None => Ok(self.compose(number, self.network.jumps(self.place(number))?)),
        }
    }

    /// A location, if it has been composed.
    pub(super) fn composed(&self, number: usize) -> Option<Arc<ProductLocation>> {
        self.places[number].composed.clone()
    }

    /// Composes a location, given the `jumps` that the network has there.
    pub(super) fn compose(&mut self, number: usize, jumps: Vec<Jump>) -> Arc<ProductLocation> {
        let (place, mode) = (self.place(number).clone(), self.mode(number).clone());
        let mut edges = Vec::new();
        for jump in jumps {
            let target = self.number(&jump.target);
            let (lean, definitions) = Default::default();
            edges.push(Edge { jump, target, arrival: self.mode(target).clone(), lean, definitions });
        }
        let forbidden = self.network.forbidden(&place).map(|(index, region)| (index, region.to_vec())).collect();
        let location = Arc::new(ProductLocation {
            number,
            place,
            part: self.part(number),
            width: self.network.width(),
            mode,
            edges,
            forbidden,
            pool: self.pool.clone(),
        });
        self.places[number].composed.get_or_insert(location).clone()
    }
}

#[cfg(test)]
mod tests {
    use hycert_model::read;

    use super::*;

    #[test]
    fn a_lean_jump_keeps_just_the_variables_that_are_assigned_their_own_values() {
        let model = "automaton a { var w, x, y, z  location p { free w, x, y, z }
            jump p -> p when x <= 1 do w := -w and x := x and y' = x' + 1 and z' >= z } initial x = 0";
        let problem = read::ha(model).unwrap();
        let location = Graph::new(Network::new(&problem, &problem.bounds)).unwrap().location(0).unwrap();
        let lean = location.edges[0].lean();
        assert_eq!((&location.edges[0].jump.changed[..], &lean.changed[..]), (&[0, 1, 2, 3][..], &[0, 2, 3][..]));
        assert!(lean.relation.iter().all(|it| it.variables(Role::Next).all(|variable| variable != 1)));
        assert_eq!(lean.relation.len(), 4);
    }
}
