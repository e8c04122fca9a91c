//! **Sum.** Positive multiples of inequalities, and any multiples of equalities, add up to an inequality that holds
//! wherever they all do. It is strict if one of them is. If it is a contradiction the premises cannot hold; if it is a
//! positive multiple of the conclusion, with the same or a tighter bound, the conclusion holds.

use std::cmp::Ordering;

use hycert_model::{Int, Relation, Row, work};

use crate::certificate::{Farkas, Name};
use crate::premises::Premises;
use crate::rejection::{Fault, require};

/// Adds up the premises. The one called `tight` is taken as an equality.
pub fn sum(premises: &Premises, farkas: &Farkas, tight: Option<Name>) -> Result<Row, Fault> {
    let (mut terms, mut relation, mut bound) = (Vec::new(), Relation::AtMost, Int::ZERO);
    let mut words = 0_usize;
    for (name, multiplier) in &farkas.0 {
        let row = premises.row(*name).ok_or(Fault::NoSuchPremise(*name))?;
        let any_sign = row.relation == Relation::Equal || tight == Some(*name);
        require(any_sign || multiplier.is_positive(), Fault::Multiplier(*name))?;
        if row.relation == Relation::Less {
            relation = Relation::Less;
        }
        work::admit()?;
        work::spend(1, 30);
        terms.extend(row.terms().iter().map(|(column, coefficient)| (*column, coefficient * multiplier)));
        words = words.saturating_add(row.terms().iter().map(|it| 4 + (it.1.bits() + multiplier.bits()) / 64).sum());
        if words > 1 << 12 {
            work::fit(words, 8)?;
        }
        bound = &bound + &(&row.bound * multiplier);
    }
    Ok(Row::new(terms, relation, bound))
}

/// Checks that the premises imply `conclusion`.
pub fn check(premises: &Premises, farkas: &Farkas, conclusion: &Row) -> Result<(), Fault> {
    let sum = sum(premises, farkas, None)?;
    if sum.is_contradiction() { Ok(()) } else { multiple(&sum, conclusion) }
}

/// Checks that `sum` is a positive multiple of the inequality `conclusion`, or tighter.
pub fn multiple(sum: &Row, conclusion: &Row) -> Result<(), Fault> {
    require(conclusion.relation != Relation::Equal, Fault::Relation)?;
    let lead = |row: &Row| row.terms().first().map_or(Int::ONE, |term| term.1.abs());
    let (sum_lead, conclusion_lead) = (lead(sum), lead(conclusion));
    let mut pairs = sum.terms().iter().zip(conclusion.terms());
    let parallel = pairs.all(|(have, want)| have.0 == want.0 && &have.1 * &conclusion_lead == &want.1 * &sum_lead);
    require(parallel && sum.terms().len() == conclusion.terms().len(), Fault::Direction)?;
    let enough = match (&sum.bound * &conclusion_lead).cmp(&(&conclusion.bound * &sum_lead)) {
        Ordering::Less => true,
        Ordering::Equal => sum.relation == Relation::Less || conclusion.relation == Relation::AtMost,
        Ordering::Greater => false,
    };
    require(enough, Fault::Weak)
}
