//! Proofs of those obligations of a reduction that follow from linear premises.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hycert_check::certificate::{Identity, Summand};
use hycert_check::reduce::{Obligation, Premise};
use hycert_model::number::whole;
use hycert_model::{Column, Constraint, Expr, Rational};

use super::Lp;
use crate::runtime::{Budget, Interrupt};

/// A linear premise, and the same as a constraint.
type Linear<'a> = (&'a Premise, Constraint);

fn linear<'a>(premises: impl Iterator<Item = &'a Premise>) -> Vec<Linear<'a>> {
    premises.filter(|it| it.slack.is_affine()).map(|it| (it, Constraint::new(-it.slack.clone(), it.relation))).collect()
}

/// An identity that refutes `premises`.
fn refute(premises: &[&Linear], budget: &Budget) -> Result<Option<Identity>, Interrupt> {
    let rows: Vec<_> = premises.iter().filter_map(|it| it.1.row()).collect();
    let Some(multipliers) = Lp::new(rows.iter().copied()).refute(budget)? else { return Ok(None) };
    let (mut summands, mut rest) = (Vec::new(), Rational::default());
    for (index, multiplier) in multipliers {
        // The row says that a multiple of the slack is not negative.
        let (premise, slack) = (premises[index].0, -Expr::from(rows[index]));
        let ratio = slack.terms().last().zip(premise.slack.terms().last()).map_or(whole(1), |(own, it)| own.1 / it.1);
        let weight = ratio * multiplier.big();
        rest -= &weight * premise.slack.offset();
        summands.push(Summand::new(vec![premise.name], weight));
    }
    summands.extend((rest != Rational::default()).then(|| Summand::new(Vec::new(), rest)));
    Ok(Some(Identity(summands)))
}

/// An identity for each of `obligations`, or `None` if their linear premises do not give one.
pub fn prove(obligations: &[Obligation], budget: &Budget) -> Result<Option<Vec<Identity>>, Interrupt> {
    let mut identities = Vec::new();
    for group in obligations.chunk_by(|left, right| Arc::ptr_eq(&left.situation, &right.situation)) {
        let (shared, mut uses) = (linear(group[0].situation.premises.iter()), BTreeMap::<Column, Vec<usize>>::new());
        for (index, (_, constraint)) in shared.iter().enumerate() {
            budget.spend(2000 * constraint.columns().len() as u64)?;
            constraint.columns().iter().for_each(|&column| uses.entry(column).or_default().push(index));
        }
        for obligation in group {
            // There may be thousands of inputs, so the premises on the goal's columns alone are tried first.
            let (own, columns) =
                (linear(obligation.premises().skip(obligation.situation.premises.len())), obligation.goal.columns());
            let near: BTreeSet<_> = columns.iter().filter_map(|it| uses.get(it)).flatten().collect();
            let mut identity =
                refute(&near.into_iter().map(|&it| &shared[it]).chain(&own).collect::<Vec<_>>(), budget)?;
            if identity.is_none() {
                identity = refute(&shared.iter().chain(&own).collect::<Vec<_>>(), budget)?;
            }
            let Some(identity) = identity else { return Ok(None) };
            identities.push(identity);
        }
    }
    Ok(Some(identities))
}
