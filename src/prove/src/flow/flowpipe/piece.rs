//! Turns suggested multipliers into integers whose residual has only columns that the flowpipe covers.

use hycert_check::certificate::{Earlier, Farkas, Name};
use hycert_model::{Column, Int, Relation, Role, Row};

use crate::numeric::Fraction;

/// The bits of a suggestion that are kept.
const KEPT_BITS: i32 = 32;

/// A multiple of a conclusion minus a sum of premises.
pub struct Combination {
    /// The multiple of the conclusion.
    pub scale: Int,
    /// The premises.
    pub by: Farkas,
    /// The premises that are said of earlier instants.
    pub earlier: Vec<Earlier>,
    /// What is left to prove, if there are none of those.
    pub residual: Row,
}

impl Combination {
    /// Integer multipliers near the suggested ones, corrected so that every column outside `covers` cancels exactly.
    /// Each premise has its name, and the tick that it is said of or zero. With no conclusion the premises are to contradict each other.
    pub fn near(
        conclusion: Option<&Row>,
        suggested: &[((Name, u64), &Row, f64)],
        covers: impl Fn(Column) -> bool,
    ) -> Option<Combination> {
        let norm = |row: &Row| row.terms().iter().map(|term| term.1.bits() as i32).max().unwrap_or(0);
        let sizes = suggested.iter().map(|(_, row, weight)| weight.abs().log2().floor() as i32 + norm(row));
        let greatest = sizes.chain(conclusion.map(norm)).max().unwrap_or(0);
        let unit = conclusion.map_or(greatest, norm);
        let rounded = |(_, row, weight): &(_, &Row, f64)| {
            let step = 2.0_f64.powi(unit - KEPT_BITS - norm(row));
            Fraction::from_f64((weight / step).round() * step)
        };
        let mut weights: Vec<Fraction> = suggested.iter().map(rounded).collect::<Option<_>>()?;
        let rows: Vec<&Row> = suggested.iter().map(|it| it.1).collect();
        cancel(conclusion, &rows, &mut weights, covers)?;

        let common = weights
            .iter()
            .map(Fraction::denominator)
            .fold(Int::ONE, |common, it| &common * &it.div_floor(&common.gcd(&it)).unwrap_or_default());
        let scale = if conclusion.is_some() { common.clone() } else { Int::ZERO };
        let (mut terms, mut bound, mut by) = (Vec::new(), Int::ZERO, Vec::new());
        let mut add = |row: &Row, factor: &Int| {
            terms.extend(row.terms().iter().map(|(column, coefficient)| (*column, coefficient * factor)));
            bound = &bound + &(&row.bound * factor);
        };
        conclusion.into_iter().for_each(|row| add(row, &scale));
        let mut closed = conclusion.is_some_and(|row| row.relation == Relation::AtMost);
        let mut earlier = Vec::new();
        for (((name, tick), row, _), weight) in suggested.iter().zip(&weights).filter(|pair| !pair.1.is_zero()) {
            if weight.is_negative() && row.relation != Relation::Equal {
                return None;
            }
            let factor = (weight * &Fraction::from(&common)).numerator();
            add(row, &-&factor);
            closed |= row.relation == Relation::Less;
            if *tick == 0 {
                by.push((*name, factor))
            } else {
                earlier.push(Earlier { tick: *tick, by: Farkas(vec![(*name, factor)]) })
            }
        }
        let residual = Row::new(terms, if closed { Relation::AtMost } else { Relation::Less }, bound);
        Some(Combination { scale, by: Farkas(by), earlier, residual })
    }

    /// The residual when no time has passed.
    pub fn at_start(&self) -> Row {
        let terms = self.residual.terms().iter().filter(|term| term.0 != Column::DWELL).cloned().collect();
        Row::new(terms, self.residual.relation, self.residual.bound.clone()).recast(Role::State, Role::Start)
    }
}

/// Changes `weights` by Gaussian elimination until the rows' uncovered columns sum to those of the conclusion.
fn cancel(
    conclusion: Option<&Row>,
    rows: &[&Row],
    weights: &mut [Fraction],
    covers: impl Fn(Column) -> bool,
) -> Option<()> {
    let mut columns: Vec<Column> =
        rows.iter().copied().chain(conclusion).flat_map(Row::columns).filter(|&it| !covers(it)).collect();
    columns.sort();
    columns.dedup();
    let entries = |row: &Row| -> Vec<Fraction> {
        columns.iter().map(|&column| row.coefficient(column).map(Fraction::from).unwrap_or_default()).collect()
    };
    let subtract = |from: &mut Vec<Fraction>, factor: &Fraction, other: &[Fraction]| {
        from.iter_mut()
            .zip(other)
            .filter(|pair| !pair.1.is_zero())
            .for_each(|(it, other)| *it = &*it - &(factor * other));
    };
    // Each vector holds the uncovered columns of a combination of the rows, then that combination.
    let mut left = conclusion.map_or_else(|| vec![Fraction::default(); columns.len()], entries);
    left.resize(columns.len() + rows.len(), Fraction::default());
    let mut pivots = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        let mut vector = entries(row);
        vector.extend((0..rows.len()).map(|other| Fraction::from(i64::from(other == index))));
        subtract(&mut left, &weights[index], &vector);
        if row.relation == Relation::Equal || weights[index].is_positive() {
            pivots.push(vector);
        }
    }
    for column in 0..columns.len() {
        let Some(found) = pivots.iter().position(|vector| !vector[column].is_zero()) else {
            if left[column].is_zero() { continue } else { return None }
        };
        let pivot = pivots.remove(found);
        for vector in pivots.iter_mut().chain([&mut left]).filter(|vector| !vector[column].is_zero()) {
            let factor = &vector[column] / &pivot[column];
            subtract(vector, &factor, &pivot);
        }
    }
    weights.iter_mut().zip(&left[columns.len()..]).for_each(|(weight, negated)| *weight = -negated);
    Some(())
}
