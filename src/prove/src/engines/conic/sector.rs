//! One cone as a location with constant rates, and the stays in it.
//!
//! The faces by which the flow leaves are its *outlets*, the faces of a cell. The others are a barrier. Within both, the derivative
//! lies in the cone of the derivative space, whose faces are the rates.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use hycert_check::certificate::{Barrier, Cell, Face, Farkas, Lemma, Node, Reason, Step};
use hycert_check::{Phase, Premises};
use hycert_model::{Column, Constraint, Int, Mode, Relation, Role, Row};

use super::{StatePartition, dispatch};
use crate::explore::{Exit, Image, ProductLocation, RoundedImage, Stay, Visit};
use crate::flow::barrier::slopes;
use crate::lp::system::{Form, System, UpperBound};
use crate::runtime::{Budget, Failure};

/// The way into a cone.
#[derive(Default)]
pub struct ConeEntry {
    /// The cone's number.
    pub part: usize,
    /// Its faces in the state space.
    pub faces: Vec<(Form, UpperBound)>,
}

/// What all stays in one cone share.
pub struct ConeFaces {
    /// The location's mode, with the outlets in its invariant.
    mode: Mode,
    /// The faces by which the flow leaves.
    outlets: Vec<(Row, ConeEntry)>,
    /// The faces that it does not cross outwards.
    walls: Vec<Row>,
    /// The faces in the derivative space.
    rates: Vec<Row>,
    /// The proofs of the walls' slopes and of the rates.
    proofs: OnceCell<[Vec<Farkas>; 2]>,
}

impl ConeFaces {
    /// The cone of `location`. A whole location has an outlet that nothing is within, so all its states go on to cones.
    pub fn new(location: &ProductLocation, cones: &StatePartition) -> ConeFaces {
        let (mut outlets, mut walls, mut rates) = (Vec::new(), Vec::new(), Vec::new());
        if location.part == 0 {
            outlets.push((Row::falsehood(), ConeEntry::default()));
        } else {
            for (plane, beyond) in cones.partition.faces(&cones.partition.cone(location.part)) {
                rates.push(cones.row(plane, |axis| &axis.left).recast(Role::State, Role::Rate));
                match beyond {
                    Some(cone) => outlets.push((cones.face(plane), cones.gate(&cone))),
                    None => walls.push(cones.face(plane)),
                }
            }
        }
        let mut mode = Mode::clone(&location.mode);
        mode.invariant.extend(outlets.iter().map(|outlet| Constraint::from(&outlet.0)));
        ConeFaces { mode, outlets, walls, rates, proofs: OnceCell::new() }
    }

    fn prove(
        &self,
        location: &ProductLocation,
        cones: &StatePartition,
        budget: &Budget,
    ) -> Result<[Vec<Farkas>; 2], Failure> {
        // A wall that the invariant keeps every state away from would have no proof.
        let mut mode = self.mode.clone();
        let own = |it: &&mut Constraint| it.row().is_some_and(|row| cones.ode.covers(row.terms()));
        let truth = Constraint::from(&Row::new(Vec::new(), Relation::AtMost, Int::ZERO));
        mode.invariant[..location.mode.invariant.len()].iter_mut().filter(own).for_each(|it| *it = truth.clone());
        let instant = Premises { barrier: &self.walls, ..Premises::new(Phase::Instant, location.width, &mode) };
        let mut system = System::new(&instant);
        let rates = self.rates.iter().map(|rate| system.implies(rate, budget)).collect::<Result<Vec<_>, _>>()?;
        match [slopes(&instant, budget)?, rates].map(|proofs| proofs.into_iter().collect()) {
            [Some(slopes), Some(rates)] => Ok([slopes, rates]),
            _ => {
                Err(Failure::because("two eigenvalues are too close to tell which way the flow crosses a cone's face"))
            }
        }
    }
}

/// The stays in one cone from one entry set.
pub struct Sector {
    /// The cone, as a location.
    pub location: Arc<ProductLocation>,
    /// The partition of its location.
    pub cones: Rc<StatePartition>,
    /// Its faces.
    pub shape: Rc<ConeFaces>,
    /// The entry set.
    pub entry: Vec<Row>,
    /// Whether the entry set is final, so that it is worth proving that it lies in the cone.
    pub settled: bool,
}

impl Sector {
    fn premises(&self, exit: Exit) -> Premises<'_> {
        let ConeFaces { mode, outlets, walls, rates, .. } = &*self.shape;
        let entry = &self.entry;
        let stay = Premises { entry, barrier: walls, rates, ..Premises::new(Phase::Stay, self.location.width, mode) };
        let with = |premises, row| Premises { local: vec![Cow::Owned(row)], ..premises };
        match exit {
            Exit::Outside(outlet) => with(
                Premises { entry, ..self.location.premises(Phase::Still) },
                outlets[outlet].0.negated(Relation::Less),
            ),
            Exit::Face(outlet) => with(stay, outlets[outlet].0.with_relation(Relation::Equal)),
            _ => self.location.leaving(stay, exit),
        }
    }
}

fn escaped() -> Failure {
    Failure::because("a set has grown out of its cone")
}

fn unproved() -> Step {
    Step::Empty(Reason::Sum(Farkas::default()))
}

impl Stay for Sector {
    fn witness(&mut self, budget: &Budget) -> Result<Node, Failure> {
        let shape = &self.shape;
        let [slopes, rates] = match shape.proofs.get() {
            Some(known) => known.clone(),
            None => {
                shape.prove(&self.location, &self.cones, budget).map(|it| shape.proofs.get_or_init(|| it).clone())?
            }
        };
        let mut start = System::new(&Premises { entry: &self.entry, ..self.location.premises(Phase::Start) });
        let mut barrier = Vec::new();
        for (row, slope) in shape.walls.iter().cloned().zip(slopes) {
            let start = start.implies(&row.recast(Role::State, Role::Start), budget)?;
            barrier.push(Barrier { row, start: Reason::Sum(start.ok_or_else(escaped)?), slope });
        }
        let rates =
            shape.rates.iter().cloned().zip(rates).map(|(row, by)| Lemma { row, by: Reason::Sum(by) }).collect();
        let outlet = |it: &(Row, ConeEntry)| Face { row: it.0.clone(), outside: unproved(), reached: unproved() };
        let cell = Cell { rank: self.location.part as u64, faces: shape.outlets.iter().map(outlet).collect() };
        Ok(Node { cell: Some(cell), barrier, rates, ..Node::default() })
    }

    fn faces(&self) -> usize {
        self.shape.outlets.len()
    }

    fn leave(&mut self, exit: Exit, budget: &Budget, visit: &mut Visit) -> Result<Step, Failure> {
        let (premises, cones) = (self.premises(exit), &*self.cones);
        let grid = match exit {
            Exit::Outside(_) if self.location.part == 0 => return dispatch::step(cones, premises, budget, visit),
            Exit::Outside(_) if !self.settled => return Ok(unproved()),
            Exit::Outside(_) => {
                return Ok(Step::Empty(Reason::Sum(System::new(&premises).refute(budget)?.ok_or_else(escaped)?)));
            }
            Exit::Face(_) => &cones.fine,
            _ => &cones.coarse,
        };
        RoundedImage::new(&premises, grid).leave(budget, &mut |case, image| match exit {
            Exit::Face(outlet) => visit(case, &mut Entering { gate: &self.shape.outlets[outlet].1, image }),
            _ => visit(case, image),
        })
    }
}

/// An image that lies in one cone. No rounding takes its bounds past the cone's faces.
pub struct Entering<'a> {
    /// The cone.
    pub gate: &'a ConeEntry,
    /// The image.
    pub image: &'a mut dyn Image,
}

impl Image for Entering<'_> {
    fn upper_bound(
        &mut self,
        form: &[(Column, Int)],
        enough: Option<&UpperBound>,
        budget: &Budget,
    ) -> Result<Option<UpperBound>, Failure> {
        let face = self.gate.faces.iter().find(|face| face.0 == form).map(|face| face.1.clone());
        if face.is_some() && face.as_ref() <= enough {
            return Ok(face);
        }
        Ok(self.image.upper_bound(form, enough, budget)?.into_iter().chain(face).min())
    }

    fn prove(&mut self, row: &Row, budget: &Budget) -> Result<Reason, Failure> {
        self.image.prove(row, budget)
    }

    fn part(&self) -> usize {
        self.gate.part
    }
}
