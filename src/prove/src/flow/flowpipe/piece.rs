//! Turns suggested multipliers into integers whose residual has only columns that the flowpipe covers.

use hycert_check::certificate::{Earlier, Farkas, Name};
use hycert_model::{Column, Int, Relation, Role, Row};

use crate::numeric::{Fraction, exact};
use crate::runtime::Budget;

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
    // Only a weight that is not at its limit may change. The last entry of an equation is what is left to cancel.
    let free: Vec<usize> =
        (0..rows.len()).filter(|&at| rows[at].relation == Relation::Equal || weights[at].is_positive()).collect();
    let equation = |&column: &Column| {
        let entry = |row: &Row| row.coefficient(column).map(Fraction::from).unwrap_or_default();
        let parts = rows.iter().zip(&*weights).map(|(row, weight)| weight * &entry(row));
        let left = parts.fold(conclusion.map(entry).unwrap_or_default(), |left, part| &left - &part);
        free.iter().map(|&at| entry(rows[at])).chain([left]).collect()
    };
    let mut equations: exact::Rows = columns.iter().map(equation).collect();
    let pivots =
        if columns.is_empty() { Vec::new() } else { exact::reduce(&mut equations, &Budget::unlimited()).ok()? };
    for (pivot, equation) in pivots.into_iter().zip(&equations) {
        let weight = &mut weights[*free.get(pivot)?];
        *weight = &*weight + &equation[free.len()];
    }
    Some(())
}
