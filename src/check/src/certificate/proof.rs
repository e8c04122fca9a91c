//! Inductive invariants, and the proofs of their obligations.

use hycert_model::{Bounds, Constraint, Mode, Place, Row};
use serde::{Deserialize, Serialize};

use super::text::{row, rows};
use super::{Ellipsoid, Farkas, Flowpipe, Name, Number, Outline, Piece, Product};

/// An inductive invariant.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Proof {
    /// The forbidden regions that it misses, in increasing order.
    pub forbidden: Vec<usize>,
    /// The bounds within which it holds.
    #[serde(default)]
    pub assumes: Assumptions,
    /// For each origin of the network, that its states lie in nodes.
    pub initial: Vec<Step>,
    /// The invariant is the union of what time reaches from these.
    pub nodes: Vec<Node>,
}

/// A proof that no run follows one path into one forbidden region.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct PathProof {
    /// The origin at which the path starts.
    pub origin: usize,
    /// The jump taken from each location in turn.
    pub jumps: Vec<usize>,
    /// An invariant of the network restricted to the path. It names one forbidden region.
    pub proof: Proof,
}

/// Bounds on runs. One that is absent is no bound.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Assumptions {
    /// The total time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<Number>,
    /// The time between two jumps.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub visit: Option<Number>,
    /// The number of jumps.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub jumps: Option<u64>,
}

impl From<&Bounds> for Assumptions {
    fn from(bounds: &Bounds) -> Assumptions {
        Assumptions {
            time: bounds.time.clone().map(Number),
            visit: bounds.visit.clone().map(Number),
            jumps: bounds.jumps,
        }
    }
}

impl From<&Assumptions> for Bounds {
    fn from(it: &Assumptions) -> Bounds {
        Bounds { time: it.time.clone().map(|it| it.0), visit: it.visit.clone().map(|it| it.0), jumps: it.jumps }
    }
}

/// The stays in one location that begin in one convex set.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Node {
    /// The location of each automaton.
    pub location: Place,
    /// The entry set: inequalities over present values.
    #[serde(with = "rows")]
    #[cfg_attr(test, schemars(with = "Vec<super::schema::Inequality>"))]
    pub entry: Vec<Row>,
    /// The region to which the node is confined.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub cell: Option<Cell>,
    /// Inequalities that hold throughout the stay.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub barrier: Vec<Barrier>,
    /// Quadratic inequalities that hold throughout the stay.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ellipsoids: Vec<Ellipsoid>,
    /// What holds at almost every instant. Those over derivatives alone are integrated.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rates: Vec<Lemma>,
    /// The linear ODE that sweeps refer to, and the time after which the node is done.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub flowpipe: Option<Box<Flowpipe>>,
    /// Facts about the stay that all its obligations may use.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lemmas: Vec<Lemma>,
    /// For each jump that the network composes here, that the states after it lie in nodes.
    pub jumps: Vec<Step>,
    /// For each of the proof's forbidden regions that allows the location, that the stay misses it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub forbidden: Vec<Step>,
    /// Bounds on its states, for an enclosure.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub outline: Option<Box<Outline>>,
}

impl Node {
    /// The faces of its cell, if it has one.
    pub fn faces(&self) -> impl Iterator<Item = &Face> {
        self.cell.iter().flat_map(|cell| &cell.faces)
    }

    /// The mode of its location, with the faces added to the invariant.
    pub fn confined(&self, mut mode: Mode) -> Mode {
        mode.invariant.extend(self.faces().map(|face| Constraint::from(&face.row)));
        mode
    }
}

/// A convex region at whose faces a stay is handed over.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Cell {
    /// A face hands over only to cells of greater rank, and to nodes without one.
    pub rank: u64,
    /// Their rows follow the location's invariant, as part of it.
    pub faces: Vec<Face>,
}

/// One inequality of a cell.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Face {
    /// A non-strict inequality over present values.
    #[serde(with = "row")]
    #[cfg_attr(test, schemars(with = "super::schema::Inequality"))]
    pub row: Row,
    /// That the states of the entry set which break it lie in nodes of the same location.
    pub outside: Step,
    /// The same for the states of the stay at which it is tight.
    pub reached: Step,
}

/// One inequality of a barrier.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Barrier {
    /// A non-strict inequality over present values.
    #[serde(with = "row")]
    #[cfg_attr(test, schemars(with = "super::schema::Inequality"))]
    pub row: Row,
    /// That it holds when the stay begins.
    pub start: Reason,
    /// That its left side does not grow where it is tight.
    pub slope: Farkas,
}

/// An inequality with its proof.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Lemma {
    /// The inequality.
    #[serde(with = "row")]
    #[cfg_attr(test, schemars(with = "super::schema::Inequality"))]
    pub row: Row,
    /// Why it follows from the premises.
    pub by: Reason,
}

/// A proof that the premises imply one inequality.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum Reason {
    /// A sum of premises.
    Sum(Farkas),
    /// A sum of premises for each piece of the flowpipe's time, the flowpipe bounding what is left over.
    Sweep(Vec<Piece>),
    /// A sum of quadratic premises and of products of linear ones, which is nowhere less than the inequality.
    Product(Vec<Product>),
    /// The stay has reached a border that it may not cross, so it was not moving away from it.
    Border(Border),
}

/// A border that a stay has reached.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Border {
    /// A row of the invariant or of the barrier.
    pub row: Name,
    /// That the row is tight now.
    pub reached: Farkas,
    /// A sum of the flow and the invariant: a multiple of the row's derivative, plus the inequality to be proved.
    pub slope: Farkas,
}

/// A proof that every state that satisfies the premises lies in a node.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Step {
    /// There is no such state.
    Empty(Reason),
    /// They all lie in one node.
    Into {
        /// Its index.
        node: usize,
        /// A proof of each row of its entry set.
        rows: Vec<Reason>,
    },
    /// Two cases, by an inequality.
    Split {
        /// The inequality.
        #[serde(with = "row")]
        #[cfg_attr(test, schemars(with = "super::schema::Inequality"))]
        row: Row,
        /// The case in which it holds.
        holds: Box<Step>,
        /// The case in which it fails.
        fails: Box<Step>,
    },
    /// Two cases, by whether time has passed.
    Dwell {
        /// No time has passed, so nothing has changed.
        still: Box<Step>,
        /// Some time has passed.
        moving: Box<Step>,
    },
    /// More premises.
    Using {
        /// Each may use those before it.
        lemmas: Vec<Lemma>,
        /// The rest of the proof.
        then: Box<Step>,
    },
}
