//! What an identity must refute: premises, and the negation of a goal. All of them are polynomials.
//!
//! A constraint holds only where each function in it is defined. So where the premises hold, each application in them
//! has a value. It gets a column of its own, and what is true of that value becomes further premises.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use hycert_model::limits::Limit;
use hycert_model::number::whole;
use hycert_model::{Atom, Column, Constraint, Expr, Function, Place, Relation, work};

use super::identity;
use crate::certificate::{Group, Identity, Name, Site};
use crate::rejection::Fault;

/// The premise `0 relation slack`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Premise {
    /// What an identity calls it.
    pub name: Name,
    /// A polynomial.
    pub slack: Expr,
    /// How zero compares with it.
    pub relation: Relation,
}

/// The premises that several obligations share.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Situation {
    /// In the order of their names.
    pub premises: Vec<Premise>,
    /// The column that stands for each application of a function.
    pub applications: BTreeMap<Atom, Column>,
}

impl Situation {
    /// The constraints of `groups`, in a problem with `width` variables.
    pub fn new(width: usize, groups: &[(Group, &[Constraint])]) -> Result<Situation, Limit> {
        let numbered =
            groups.iter().flat_map(|&(group, list)| (0..).zip(list).map(move |(at, it)| (Name(group, at), it)));
        Situation::named(width, &numbered.collect::<Vec<_>>())
    }

    pub(super) fn named(width: usize, constraints: &[(Name, &Constraint)]) -> Result<Situation, Limit> {
        let (mut applications, mut premises, mut known) = (BTreeMap::new(), Vec::new(), Vec::new());
        constraints.iter().try_for_each(|(_, it)| gather(it.expr(), &mut applications))?;
        applications.values_mut().zip(width..).for_each(|(column, index)| *column = Column::state(index));
        for &(name, constraint) in constraints {
            premises.push(premise(name, -replaced(constraint.expr(), &applications)?, constraint.relation())?);
        }
        for (atom, &column) in &applications {
            let Atom::Apply(function, argument) = atom else { continue };
            let sine = applications.get(&Atom::Apply(Function::Sin, argument.clone())).copied();
            known.extend(facts(*function, &replaced(argument, &applications)?, column, sine)?);
        }
        for (index, (slack, relation)) in (0..).zip(known) {
            premises.push(premise(Name(Group::Derived, index), slack, relation)?);
        }
        premises.sort_by_key(|premise| premise.name);
        Ok(Situation { premises, applications })
    }
}

fn premise(name: Name, slack: Expr, relation: Relation) -> Result<Premise, Limit> {
    keep(&slack).map(|()| Premise { name, slack, relation })
}

/// Pays for the memory of `expr`.
pub(super) fn keep(expr: &Expr) -> Result<(), Limit> {
    let words =
        expr.terms().map(|(atoms, it)| 16 + 2 * atoms.len() + (it.numer().bits().max(it.denom().bits()) / 32) as usize);
    work::keep(words.sum::<usize>() + 16, 8)
}

/// Notes each application in `expr`, those within others too.
fn gather(expr: &Expr, found: &mut BTreeMap<Atom, Column>) -> Result<(), Limit> {
    for atom in expr.terms().flat_map(|term| term.0) {
        if let Atom::Apply(_, argument) = atom
            && found.insert(atom.clone(), Column::DWELL).is_none()
        {
            gather(argument, found)?;
        }
    }
    work::admit()
}

/// `expr` with each of the `applications` replaced by its column, within other functions too.
pub(super) fn replaced(expr: &Expr, applications: &BTreeMap<Atom, Column>) -> Result<Expr, Limit> {
    if expr.degree().is_some() {
        return Ok(expr.clone());
    }
    let factor = |atom: &Atom| match (applications.get(atom), atom) {
        (Some(&column), _) | (None, &Atom::Column(column)) => Ok(Expr::column(column)),
        (None, Atom::Apply(function, argument)) => Ok(Expr::apply(*function, replaced(argument, applications)?)),
    };
    expr.terms().try_fold(Expr::default(), |sum, (atoms, coefficient)| {
        sum.plus(atoms.iter().try_fold(Expr::constant(coefficient.clone()), |it, atom| it.times(&factor(atom)?))?)
    })
}

/// The slacks of what holds where `value` is `function(argument)`, and `sine` is the sine of the same argument.
pub(super) fn facts(
    function: Function,
    argument: &Expr,
    value: Column,
    sine: Option<Column>,
) -> Result<Vec<(Expr, Relation)>, Limit> {
    use Relation::{AtMost, Equal, Less};
    let (one, argument, value) = (Expr::constant(whole(1)), argument.clone(), Expr::column(value));
    let square = |it: &Expr| it.times(it);
    let range = [(one.clone() + value.clone(), AtMost), (one.clone() - value.clone(), AtMost)];
    Ok(match function {
        Function::Reciprocal => vec![(value.times(&argument)? - one, Equal)],
        Function::Sqrt => vec![(square(&value)? - argument, Equal), (value, AtMost)],
        // The last of each is the one before it at `-a`, or at `1/a`, times what is positive.
        Function::Exp => {
            let upper = one.clone() - value.clone() + value.times(&argument)?;
            vec![(value.clone(), Less), (value - one - argument, AtMost), (upper, AtMost)]
        }
        Function::Log => {
            let lower = one.clone() - argument.clone() + value.times(&argument)?;
            vec![(argument.clone(), Less), (argument - one - value, AtMost), (lower, AtMost)]
        }
        Function::Sin => range.into_iter().chain([(square(&argument)? - square(&value)?, AtMost)]).collect(),
        Function::Cos => {
            let parabola = square(&argument)? + (value.clone() - one.clone()).scaled(&whole(2));
            let circle = sine.map(|sine| Ok((square(&Expr::column(sine))? + square(&value)? - one, Equal)));
            range.into_iter().chain([(parabola, AtMost)]).chain(circle.transpose()?).collect()
        }
        Function::Tan => Vec::new(),
    })
}

/// What an obligation is for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the fields are indices and locations, named for what they are of")]
pub enum About {
    /// A cut holds in an origin.
    Origin { origin: usize, cut: usize },
    /// No time can pass in a location.
    Frozen { place: Place },
    /// The scale of a slope is positive.
    Scale { place: Place, cut: usize },
    /// The cofactor of an `other` cut is not negative.
    Cofactor { place: Place, cut: usize, other: usize },
    /// The derivative of a cut is within its bound.
    Slope { place: Place, cut: usize },
    /// A cut holds after a jump.
    Jump { place: Place, jump: usize, cut: usize },
    /// A constraint follows from those at its site.
    Site(Site),
    /// A named term is defined in a location of the first automaton.
    Domain { location: usize },
    /// An urgent transition can be taken.
    Enabled { trigger: usize },
    /// An input, or the disturbance of a law, is within a bound.
    Disturbance { place: Place, variable: usize },
    /// The bounds of the outputs exclude a forbidden region.
    Forbidden { place: Place, region: usize },
}

impl fmt::Display for About {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            About::Origin { origin, cut } => write!(f, "cut {cut} in origin {origin}"),
            About::Frozen { place } => write!(f, "no time in {place:?}"),
            About::Scale { place, cut } => write!(f, "scale of cut {cut} in {place:?}"),
            About::Cofactor { place, cut, other } => write!(f, "cofactor {other} of cut {cut} in {place:?}"),
            About::Slope { place, cut } => write!(f, "slope of cut {cut} in {place:?}"),
            About::Jump { place, jump, cut } => write!(f, "cut {cut} after jump {jump} from {place:?}"),
            About::Disturbance { place, variable } => write!(f, "disturbance {variable} in {place:?}"),
            About::Forbidden { place, region } => write!(f, "forbidden region {region} in {place:?}"),
            About::Site(_) => write!(f, "claim"),
            About::Domain { location } => write!(f, "domain in location {location}"),
            About::Enabled { trigger } => write!(f, "trigger {trigger}"),
        }
    }
}

/// That some premises imply `goal <= 0`, or `goal < 0` if it is `strict`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Obligation {
    /// What it is for.
    pub about: About,
    /// A polynomial.
    pub goal: Expr,
    /// Whether the goal must be below zero.
    pub strict: bool,
    /// The premises that it shares with others.
    pub situation: Arc<Situation>,
    /// The negation of the goal, and what else only this obligation may assume.
    local: Vec<Premise>,
}

impl Obligation {
    /// Every premise: the situation's, and then the local ones, of which the first negates the goal.
    pub fn premises(&self) -> impl Iterator<Item = &Premise> {
        self.situation.premises.iter().chain(&self.local)
    }

    /// Checks that `identity` refutes the premises.
    pub fn check(&self, identity: &Identity) -> Result<(), Fault> {
        let shared = &self.situation.premises;
        identity::check(identity, &|name| match shared.binary_search_by_key(&name, |premise| premise.name) {
            Ok(index) => shared.get(index),
            Err(_) => self.local.iter().find(|premise| premise.name == name),
        })
    }

    /// The obligations that show `goal relation 0`, one or for an equality two, perhaps where `positive > 0`.
    pub(super) fn all(
        about: About,
        situation: &Arc<Situation>,
        goal: Expr,
        relation: Relation,
        positive: Option<&Expr>,
    ) -> Result<Vec<Obligation>, Limit> {
        let (strict, opposite) = (relation == Relation::Less, (relation == Relation::Equal).then(|| -goal.clone()));
        let one = |goal: Expr| {
            let negation = (goal.clone(), if strict { Relation::AtMost } else { Relation::Less });
            let local = (0..).zip([negation].into_iter().chain(positive.map(|it| (it.clone(), Relation::Less))));
            let local = local.map(|(index, (slack, relation))| premise(Name(Group::Local, index), slack, relation));
            let (about, situation, local) = (about.clone(), situation.clone(), local.collect::<Result<_, _>>()?);
            keep(&goal).map(|()| Obligation { about, goal, strict, situation, local })
        };
        [goal].into_iter().chain(opposite).map(one).collect()
    }
}
