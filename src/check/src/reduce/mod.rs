//! The reductions of format 2, one module each. Each opens with what it changes and why that is sound.
//!
//! A reduction turns a problem into another, so that a run to a forbidden state of the first gives one of the second,
//! within the same bounds. Only `urgent` looks at urgency. Every reduction clears it, which only adds runs.
//!
//! It is public so that a prover can learn the obligations and the reduced problem from the checker itself.

#[doc(hidden)]
pub mod adjoint;
mod assume;
mod cases;
mod copy;
mod derive;
mod forget;
mod identity;
mod name;
mod obligation;
mod site;
mod split;
mod strengthen;
mod urgent;

use hycert_model::{Bounds, Network, Problem};

pub use self::assume::{always_driven, continuous};
pub use self::obligation::{About, Obligation, Premise, Situation};
pub use self::strengthen::{derivative, places};
use crate::Tally;
use crate::certificate::{End, Evidence, Reduction, Rule};
use crate::rejection::{Fault, Rejection, Within, paired, require};
use crate::rules::invariant;
use crate::taylor::{self, TaylorFault};
use crate::verdict;

/// What can be wrong with a reduction.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each fault is documented by its message")]
pub enum ReductionFault {
    #[error("there is no {0} {1}")]
    Missing(&'static str, usize),
    #[error("the list of {0} is not in increasing order")]
    Order(&'static str),
    #[error("a function is applied where a polynomial is needed")]
    NotPolynomial,
    #[error("there is no premise {0}")]
    NoSuchPremise(crate::certificate::Name),
    #[error("without an equality the weight must be positive, and there can be no factor")]
    Sign,
    #[error("the summands do not add up to zero")]
    Remainder,
    #[error("no summand is strictly positive")]
    NotStrict,
    #[error("the entry is listed twice, or has no obligation that it serves")]
    Unused,
    #[error("cut {0} is not in force here, or is an inequality in the slope of an equality")]
    Cofactor(usize),
    #[error("the transition is not urgent, or needs another automaton to take part")]
    NotUrgent,
    #[error("the guard may have only one constraint on variables that move, and that may not be strict")]
    Guard,
    #[error("a jump of another automaton could change {0}")]
    Disturbed(hycert_model::Column),
    #[error("the transitions must be at least one, and have the same target")]
    Targets,
    #[error("variable {0} has no law, nor the same linear equation in every location")]
    Law(usize),
    #[error("variable {0} is free in some location, or a jump may change it")]
    Leaps(usize),
    #[error("the cases are not the leaves of one tree of choices")]
    Leaves,
    #[error("automaton {0} takes no part in the jump, or has chosen already")]
    Chooser(usize),
}

/// What a rule asks for, and what it gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// Each needs an identity.
    pub obligations: Vec<Obligation>,
    /// The reduced problem.
    pub problem: Problem,
}

/// The obligations of `rule` on `problem`, and the problem that it leads to. The proofs within `cases`, `adjoint`,
/// `lockstep` and `taylor` are not looked into.
pub fn plan(mut problem: Problem, rule: &Rule) -> Result<Plan, Rejection> {
    site::traverse(&problem)?;
    let obligations = match rule {
        Rule::Strengthen(rule) => strengthen::plan(&mut problem, rule)?,
        Rule::Derive(rule) => derive::plan(&mut problem, rule)?,
        Rule::Name(rule) => name::plan(&mut problem, rule)?,
        Rule::Urgent(triggers) => urgent::plan(&mut problem, triggers)?,
        Rule::Adjoint(rule) => adjoint::plan(&mut problem, rule)?,
        Rule::Assume(polynomials) => assume::plan(&mut problem, polynomials)?,
        Rule::Split(rule) => split::apply(&mut problem, rule).map(|()| Vec::new())?,
        Rule::Copy(rule) => copy::apply(&mut problem, rule).map(|()| Vec::new())?,
        Rule::Forget(rule) => forget::apply(&mut problem, rule).map(|()| Vec::new())?,
        Rule::Cases(rule) => {
            cases::remove(&mut problem, rule.end, rule.cases.iter().flat_map(|it| &it.regions)).map(|()| Vec::new())?
        }
        Rule::Lockstep(rule) => {
            cases::remove(&mut problem, End::Forbidden, &rule.proof.forbidden).map(|()| Vec::new())?
        }
        Rule::Taylor(_) => site::regions(&mut problem, End::Forbidden).map(Vec::clear).map(|()| Vec::new())?,
    };
    for automaton in &mut problem.automata {
        automaton.transitions.iter_mut().for_each(|transition| transition.urgent = false);
    }
    Ok(Plan { obligations, problem })
}

/// Checks `reduction`, and gives the problem that it leads to.
pub fn apply(problem: Problem, reduction: &Reduction) -> Result<Problem, Rejection> {
    step(problem, reduction, &mut Bounds::default(), &mut Tally::default())
}

/// Checks that `problem` is safe, and gives the bounds within which that is shown.
pub(crate) fn check(
    mut problem: Problem,
    reductions: &[Reduction],
    evidence: &Evidence,
    tally: &mut Tally,
) -> Result<Bounds, Rejection> {
    let mut bounds = Bounds::default();
    for (index, reduction) in reductions.iter().enumerate() {
        problem = step(problem, reduction, &mut bounds, tally).at("reduction", index)?;
    }
    Ok(verdict::least(bounds, verdict::safe(&problem, evidence, tally)?))
}

/// Checks one reduction, and lowers `bounds` to those on which it rests.
fn step(problem: Problem, reduction: &Reduction, bounds: &mut Bounds, tally: &mut Tally) -> Result<Problem, Rejection> {
    if problem.forbidden.is_none() {
        return Err(Fault::NoProperty.into());
    }
    if let Rule::Cases(rule) = &reduction.rule {
        for (index, case) in rule.cases.iter().enumerate() {
            let part = cases::part(&problem, rule.end, &case.regions).at("case", index)?;
            let shown = check(part, &case.reductions, &case.evidence, tally).at("case", index)?;
            *bounds = verdict::least(std::mem::take(bounds), shown);
        }
    }
    if let Rule::Adjoint(rule) = &reduction.rule {
        adjoint::check(&problem, rule)?;
        if adjoint::horizon(&problem).is_some() {
            *bounds = verdict::least(std::mem::take(bounds), problem.bounds.clone());
        }
    }
    if let Rule::Lockstep(rule) = &reduction.rule {
        let shown = verdict::assumed(&problem, &rule.proof.assumes)?;
        invariant::check_lockstep(&Network::new(&problem, &shown), rule, tally)?;
        *bounds = verdict::least(std::mem::take(bounds), shown);
    }
    if let Rule::Taylor(proof) = &reduction.rule {
        require(!proof.scalings.is_empty(), TaylorFault::NoSuchScaling(0).into())?;
        let shown = verdict::assumed(&problem, &proof.assumes)?;
        taylor::check(&problem, &shown, proof, None, tally)?;
        *bounds = verdict::least(std::mem::take(bounds), shown);
    }
    let Plan { obligations, problem } = plan(problem, &reduction.rule)?;
    for (index, (obligation, identity)) in paired("identities", &obligations, &reduction.proofs)? {
        obligation.check(identity).within(&obligation.about.to_string()).at("proof", index)?;
        tally.add("identity", 1);
    }
    tally.add(name(&reduction.rule), 1);
    Ok(problem)
}

fn name(rule: &Rule) -> &'static str {
    match rule {
        Rule::Strengthen(_) => "strengthen",
        Rule::Derive(_) => "derive",
        Rule::Split(_) => "split region",
        Rule::Copy(_) => "copy",
        Rule::Name(_) => "name",
        Rule::Forget(_) => "forget",
        Rule::Urgent(_) => "urgent",
        Rule::Cases(_) => "cases",
        Rule::Assume(_) => "assume",
        Rule::Adjoint(_) => "adjoint",
        Rule::Lockstep(_) => "lockstep",
        Rule::Taylor(_) => "taylor-model scaling",
    }
}
