//! **Large affine curves.** Encloses the solution of `z' = A z + b` without the exponential of `A`.
//!
//! [`Sparse`] steps give a continuous curve. Its difference `e` from the solution obeys `e' = A e + r`, where the integral
//! of the greatest entry of `r` is the sum of their defects. So by the run's [energy](crate::rules::energy) the norm of
//! `e` is at most what the first error and those defects could have grown to. The norm bounds each coordinate.

use hycert_model::{Column, Int, Rational, work};
use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::leg::{Curve, End};
use super::steps::Steps;
use crate::Tally;
use crate::certificate::Energy;
use crate::enclose::{Ball, Sparse, Vector};
use crate::rejection::{Fault, Rejection, Within, require};
use crate::rules::energy::{self, PRECISION, States, between, scaled};
use crate::trace::Interval;

/// The fractional bits of a coordinate in a word.
const FRACTION: u32 = 56;
/// The binary logarithm of the length of a step times the norm of the matrix.
const REACH: i32 = 3;

/// Encloses a curve whose ODE is affine, and which has no conditions and no crossing.
pub fn enclose(curve: &Curve, energy: &Energy, steps: &mut Steps, tally: &mut Tally) -> Result<End, Rejection> {
    tally.add("sparse curve", 1);
    let rates = &curve.motion.rates;
    let variables = rates.len() - curve.holds.first().map_or(0, |hold| hold.inputs.len());
    let states = States::new(energy, variables).within("energy")?;
    let other =
        |index: &usize| states.find(*index).is_none() && rates.get(*index).is_some_and(|it| it.terms().len() > 0);
    if let Some(moving) = (0..rates.len()).find(other) {
        return Err(Fault::Column(Column::state(moving))).within("energy");
    }

    // For each state its row of `A`, the constant of its rate, and its terms in the coordinates that stand still.
    let (mut rows, mut forces, mut vector, mut defect) = (Vec::new(), Vec::new(), Vec::new(), Int::ZERO);
    for &(variable, unit) in states.0 {
        let (rate, start) = rates.get(variable).zip(curve.start.get(variable)).ok_or(Fault::NoSuchPath)?;
        let (own, mut row, mut still) = (i32::from(unit).strict_neg(), Vector::new(), Vector::new());
        for (column, coefficient) in rate.linear_terms() {
            match states.find(column.variable()) {
                Some((index, unit)) => row.push((index, scaled(coefficient, own.strict_add(unit))?)),
                None => still.push((column.variable(), scaled(coefficient, own)?)),
            }
        }
        rows.push(row);
        forces.push((scaled(&rate.offset(), own)?, still));
        let Ball { mid, radius } = between(&start.low, &start.high, own)?.shrunk(PRECISION - FRACTION);
        vector.push(mid.small().ok_or(Fault::Overflow)?);
        defect = defect.max(radius);
    }
    let norm = energy::check(energy, states, &rows).within("energy")?;

    vector.push(1 << FRACTION);
    let mut values = curve.start.iter().map(|it| between(&it.low, &it.high, 0)).collect::<Result<Vec<_>, _>>()?;
    for (index, hold) in curve.holds.iter().enumerate() {
        values.splice(variables.., hold.inputs.iter().map(|input| scaled(&input.0, 0)).collect::<Result<Vec<_>, _>>()?);
        let forced = |(row, (constant, still)): (&Vector, &(Ball, Vector))| {
            let pushes = still.iter().filter_map(|(at, weight)| Some(weight.times(values.get(*at)?, PRECISION)));
            [row.as_slice(), &[(rows.len(), pushes.fold(constant.clone(), |sum, it| sum.plus(&it)))]].concat()
        };
        let matrix: Vec<Vector> = rows.iter().zip(&forces).map(forced).chain([Vector::new()]).collect();
        let added = follow(&Sparse::new(&matrix, PRECISION)?, &hold.dwell.0, &mut vector, steps).at("hold", index)?;
        defect = &defect + &added;
    }

    let duration: Rational = curve.holds.iter().map(|hold| &hold.dwell.0).sum();
    let error = norm.after(&norm.bound(&vec![defect; rows.len()]), &Int::ZERO, Some(&duration))?;
    let mut coordinates = curve.start.clone();
    for (&(variable, unit), &value) in states.0.iter().zip(&vector) {
        work::divisors(4, (error.bits() + usize::from(unit.unsigned_abs()) + 128) as u64);
        let unit = Rational::from_integer(2.into()).pow(i32::from(unit).strict_sub(FRACTION as i32));
        let [low, high] = [-&error, error.clone()].map(|side| &unit * (&side + &value.into()).big());
        coordinates
            .get_mut(variable)
            .into_iter()
            .for_each(|it| *it = Interval { low: low.clone(), high: high.clone() });
    }
    Ok(End { coordinates, overtime: Interval::default() })
}

/// Moves `vector` on by `dwell`, in steps of full length and then one binary digit at a time. Gives their defects.
fn follow(matrix: &Sparse, dwell: &Rational, vector: &mut Vec<i64>, steps: &mut Steps) -> Result<Int, Fault> {
    let mut level = REACH.strict_sub(matrix.magnitude());
    work::fractions(4, dwell);
    let mut rest = dwell / Rational::from_integer(2.into()).pow(level);
    let binary = rest.denom().bits() <= u64::from(PRECISION) && rest.denom().magnitude().count_ones() == 1;
    require(binary, Fault::Unsupported("a hold of a large system that is not a short binary fraction"))?;
    let mut defect = Int::ZERO;
    while !rest.is_zero() {
        let mut count: BigInt = rest.to_integer();
        work::expect(usize::try_from(&count).unwrap_or(usize::MAX), matrix.cost() as u64)?;
        while !count.is_zero() {
            steps.take()?;
            let stepped = matrix.step(vector, level, 0, |_, _| {})?;
            (*vector, defect, count) = (stepped.end, &defect + &stepped.defect.into(), count - BigInt::one());
        }
        (rest, level) = (rest.fract() * BigInt::from(2), level.strict_sub(1));
    }
    Ok(defect)
}
