//! **Flowpipe.** The witness proves that at almost every instant each of its variables has the derivative
//! `rate . x + drift`, with the drift and every other variable that `rate` reads within bounds. Writing each of those
//! as its midpoint plus a disturbance, the variables `y` and the constant 1 obey `y' = A y + B u` with every `|u_j| <= 1`.
//! So `y(t) = exp(A t) y(0) + v(t)`, where `y(0)` lies in the proven box and, for any row `w`,
//! `w . v(t) <= sum_j (the integral of |w exp(A r) B_j| for r from 0 to t)`, which grows with `t`.
//!
//! A law is proved from the flow or by a contradiction. In the first case its variable is not free, and so is the
//! integral of its derivative. In the second no time can pass, and the formula holds at `t = 0`.

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};

use hycert_model::number::whole;
use hycert_model::{Column, Constraint, Expr, Int, Rational, Relation, Role, work};
use num_traits::Zero;

use super::step::Checker;
use crate::certificate::{Flowpipe, Span};
use crate::enclose::{Ball, Exponential, Matrix, Vector};
use crate::limits;
use crate::premises::Premises;
use crate::rejection::{Fault, Rejection, Within, require};

/// The exponentials that earlier nodes needed, by matrix, precision and guard.
pub type Exponentials = HashMap<(Matrix, u32, u32), Exponential>;

/// A validated flowpipe. Coordinates are the laws in order, then the constant 1.
pub struct Pipe<'a> {
    /// The certificate's part.
    pub witness: &'a Flowpipe,
    /// The coordinate of each variable that has a law.
    pub coordinates: BTreeMap<usize, usize>,
    /// The lower and upper bound of each coordinate at the start, rounded outward.
    pub start: Vec<[Option<Int>; 2]>,
    /// The exponential of `A`.
    pub exponential: &'a mut Exponential,
    /// `B`.
    pub disturbance: Matrix,
    /// Rows times `exp(A t)`, by row and tick.
    pub images: HashMap<Vector, HashMap<u64, Vector>>,
    /// For a row, the effect of the disturbances until each tick of the grid so far, after a first zero.
    pub effects: HashMap<Vector, Vec<Int>>,
    /// The entries in `images`.
    pub held: usize,
    /// The numbers in `effects`.
    pub summed: usize,
}

/// Validates `witness` from what is known when the stay begins and at each instant.
pub fn check<'a>(
    checker: &mut Checker,
    start: &Premises,
    instant: &Premises,
    witness: &'a Flowpipe,
    exponentials: &'a mut Exponentials,
) -> Result<Pipe<'a>, Rejection> {
    checker.tally.add("flowpipe", 1);
    let (precision, guard) = (witness.precision, witness.guard);
    limits::PRECISION.admit(precision.saturating_add(guard) as usize)?;
    limits::RESOLUTION.admit(witness.resolution as usize)?;
    limits::DIMENSION.admit(witness.laws.len() + witness.inputs.len())?;
    limits::TICKS.admit(usize::try_from(witness.until).unwrap_or(usize::MAX))?;
    require(witness.until > 0, Fault::ZeroTime)?;
    require([0].iter().chain(&witness.grid).is_sorted_by(|earlier, later| earlier < later), Fault::Ticks)?;

    let (mut coordinates, mut inputs) = (BTreeMap::new(), BTreeMap::new());
    for (index, law) in witness.laws.iter().enumerate() {
        require(law.variable < start.width, Fault::Column(Column::state(law.variable)))?;
        require(coordinates.insert(law.variable, index).is_none(), Fault::Repeated(law.variable))?;
    }
    for (index, input) in witness.inputs.iter().enumerate() {
        let column = Column::state(input.variable);
        require(input.variable < start.width, Fault::Column(column))?;
        let range = centred(checker, instant, &Expr::column(column), &input.range).at("input", index)?;
        let fresh = inputs.insert(input.variable, (index, range)).is_none();
        require(fresh && !coordinates.contains_key(&input.variable), Fault::Repeated(input.variable))?;
    }

    hycert_model::number::summable(inputs.values().map(|(_, (mid, _))| mid))?;

    let constant = witness.laws.len();
    let enclosed = |entries: BTreeMap<usize, Rational>, precision| -> Vector {
        let entries = entries.into_iter().filter(|entry| !entry.1.is_zero());
        entries.map(|(index, value)| (index, Ball::around(&value, precision))).collect()
    };
    let (mut matrix, mut disturbance, mut bounds) = (Vec::new(), Vec::new(), Vec::new());
    for (index, law) in witness.laws.iter().enumerate() {
        hycert_model::number::summable(law.rate.0.iter().map(|term| &term.1.0)).at("law", index)?;
        let mut drift = Expr::column(Column::new(Role::Rate, law.variable));
        let (mut row, mut pushes, mut offset) =
            (BTreeMap::<_, Rational>::new(), BTreeMap::<_, Rational>::new(), whole(0));
        for (column, coefficient) in law.rate.0.iter().map(|(column, number)| (*column, &number.0)) {
            drift = drift.plus(-Expr::column(column).scaled(coefficient))?;
            match (column.role(), coordinates.get(&column.variable()), inputs.get(&column.variable())) {
                (Role::State, Some(&coordinate), _) => *row.entry(coordinate).or_default() += coefficient,
                (Role::State, _, Some((input, (mid, radius)))) => {
                    [mid, radius, &offset].into_iter().for_each(|it| work::fractions(3, it));
                    offset += coefficient * mid;
                    *pushes.entry(*input).or_default() += coefficient * radius;
                }
                _ => return Err(Fault::Column(column)).at("law", index),
            }
        }
        let (mid, radius) = centred(checker, instant, &drift, &law.drift).within("drift").at("law", index)?;
        row.insert(constant, offset + mid);
        pushes.insert(inputs.len() + index, radius);
        matrix.push(enclosed(row, precision.strict_add(guard)));
        disturbance.push(enclosed(pushes, precision));
        let value = Expr::column(Column::new(Role::Start, law.variable));
        let [low, high] = span(checker, start, &value, &law.start).within("start").at("law", index)?;
        bounds
            .push([low.map(|it| Ball::around(it, precision).low()), high.map(|it| Ball::around(it, precision).high())]);
    }
    matrix.push(Vec::new());
    bounds.push([Some(&Int::ONE << precision), Some(&Int::ONE << precision)]);

    if Exponential::crowd(exponentials.values()) {
        exponentials.clear();
    }
    let exponential = match exponentials.entry((matrix, precision, guard)) {
        Entry::Occupied(known) => known.into_mut(),
        Entry::Vacant(new) => {
            let exponential = Exponential::guarded(new.key().0.clone(), precision, guard)?;
            new.insert(exponential)
        }
    };
    let (images, effects) = (HashMap::new(), HashMap::new());
    Ok(Pipe { witness, coordinates, start: bounds, exponential, disturbance, images, effects, held: 0, summed: 0 })
}

/// The proven lower and upper bounds of a linear `quantity`.
fn span<'a>(
    checker: &mut Checker,
    premises: &Premises,
    quantity: &Expr,
    span: &'a Span,
) -> Result<[Option<&'a Rational>; 2], Rejection> {
    for (name, side, sign) in [("low", &span.low, -1), ("high", &span.high, 1)] {
        let Some(side) = side else { continue };
        let excess = (quantity.clone() - Expr::constant(side.value.0.clone())).scaled(&whole(sign));
        let claim = Constraint::new(excess, Relation::AtMost);
        checker.reason(premises, &side.by, claim.row().ok_or(Fault::Direction)?).within(name)?;
    }
    Ok([&span.low, &span.high].map(|side| side.as_ref().map(|side| &side.value.0)))
}

/// The midpoint and radius of the proven range of `quantity`.
fn centred(
    checker: &mut Checker,
    premises: &Premises,
    quantity: &Expr,
    range: &Span,
) -> Result<(Rational, Rational), Rejection> {
    let [Some(low), Some(high)] = span(checker, premises, quantity, range)? else { return Err(Fault::OpenSpan.into()) };
    Ok(((low + high) / whole(2), (high - low) / whole(2)))
}
