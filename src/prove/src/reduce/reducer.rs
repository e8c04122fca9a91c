//! A problem as reductions are applied to it, and the search for bounds that can be derived.

use hycert_check::certificate::{Comparison, Derive, Forget, Reduction, Rule, Site};
use hycert_check::reduce::{Plan, plan};
use hycert_model::number::whole;
use hycert_model::{Constraint, Expr, Problem, Relation};

use super::{Offer, lists};
use crate::polynomial::{Context, Effort, Function, Locus, Poly, Prover, capped, connected};
use crate::runtime::tuning::{BOUND_MARGINS, BOUND_SAMPLES, POINT_STARTS, REDUCTION_WORK};
use crate::runtime::{Budget, Interrupt};

/// The work of copying one constraint, and of stating it as a premise.
const CONSTRAINT_WORK: u64 = 2000;

/// A problem, and the reductions that lead to it.
#[derive(Clone)]
pub struct Reduced {
    /// The last problem.
    pub problem: Problem,
    /// In order, each with its proofs.
    pub reductions: Vec<Reduction>,
}

/// Applies the rules that it can prove.
pub struct Reducer<'a> {
    reduced: Reduced,
    prover: Prover<'a>,
    /// How many reductions there were at the last offer.
    offered: usize,
}

impl<'a> Reducer<'a> {
    /// One that has applied nothing yet.
    pub fn new(problem: &Problem, budget: &'a Budget) -> Reducer<'a> {
        let reduced = Reduced { problem: problem.clone(), reductions: Vec::new() };
        Reducer { reduced, prover: Prover::new(budget), offered: 0 }
    }

    /// Another that goes on from here.
    pub fn fork(&self) -> Reducer<'a> {
        Reducer { reduced: self.reduced.clone(), prover: Prover::new(self.prover.budget), offered: self.offered }
    }

    /// The problem so far.
    pub fn problem(&self) -> &Problem {
        &self.reduced.problem
    }

    /// Offers the problem if it is new, and says whether the search should end.
    pub fn offer(&mut self, offer: Offer) -> bool {
        let count = self.reduced.reductions.len();
        std::mem::replace(&mut self.offered, count) < count && offer(&self.reduced)
    }

    fn plan(&self, rule: &Rule) -> Result<Option<Plan>, Interrupt> {
        self.prover.budget.spend(lists(self.problem()).map(|it| CONSTRAINT_WORK * (1 + it.1.len() as u64)).sum())?;
        Ok(plan(self.problem().clone(), rule).ok())
    }

    /// `rule` with its proofs, and the problem that it leads to, if they are found.
    pub fn prove(&mut self, rule: Rule) -> Result<Option<(Reduction, Problem)>, Interrupt> {
        let Some(plan) = self.plan(&rule)? else { return Ok(None) };
        let proofs =
            capped(self.prover.budget, REDUCTION_WORK, || self.prover.prove(&plan.obligations, Effort::Squares))?;
        Ok(proofs.map(|proofs| (Reduction::new(rule, proofs), plan.problem)))
    }

    /// Applies `rule` if it can be proved, and says whether it could.
    pub fn apply(&mut self, rule: Rule) -> Result<bool, Interrupt> {
        let Some((reduction, problem)) = self.prove(rule)? else { return Ok(false) };
        self.reduced.reductions.push(reduction);
        self.reduced.problem = problem;
        Ok(true)
    }

    /// Adds `expr relation 0` at `site`, if it follows there.
    pub fn derive(&mut self, site: Site, expr: Expr, relation: Relation) -> Result<bool, Interrupt> {
        self.apply(derivation(site, expr, relation))
    }

    /// Drops the constraints that are `unwanted`.
    pub fn drop(&mut self, unwanted: impl Fn(Site, &Constraint) -> bool) -> Result<(), Interrupt> {
        let mut forget = Forget::default();
        for (site, list) in lists(self.problem()) {
            forget.constraints.extend((0..list.len()).filter(|&at| unwanted(site, &list[at])).map(|at| (site, at)));
        }
        if !forget.constraints.is_empty() {
            self.apply(Rule::Forget(forget))?;
        }
        Ok(())
    }

    /// The least and the greatest value of `expr` that floating point finds at `site`, unless it seems to have no upper
    /// bound. Only the greatest is searched for.
    pub fn estimate(&self, site: Site, expr: &Expr) -> Result<Option<(f64, f64)>, Interrupt> {
        let (budget, plan) = (self.prover.budget, self.plan(&derivation(site, expr.clone(), Relation::AtMost))?);
        let Some((plan, goal)) = plan.zip(Poly::of(expr)) else { return Ok(None) };
        let context = Context::new(&plan.obligations[0].situation, &[], budget)?;
        let goal = context.reduce(&goal, budget)?;
        let mut columns = goal.columns();
        let locus = Locus::new(&connected(&context.facts(), &mut columns), &columns);
        let (function, mut range) = (Function::new(&goal, &locus.columns), None::<(f64, f64)>);
        for sample in locus.sample(BOUND_SAMPLES, POINT_STARTS, true, budget)? {
            let low = function.value(&sample);
            let Some(summit) = locus.summit(&function, &[sample], budget)? else { return Ok(None) };
            let high = function.value(&summit);
            range = Some(range.map_or((low, high), |it| (it.0.min(low), it.1.max(high))));
        }
        Ok(range.filter(|it| (it.1 - it.0).is_finite()))
    }

    /// Adds nearly the least upper bound on `expr` at `site`, and says whether one was found.
    pub fn bound(&mut self, site: Site, expr: &Expr) -> Result<bool, Interrupt> {
        let Some((low, high)) = self.estimate(site, expr)? else { return Ok(false) };
        // The bound is on a decimal grid, so that a model's own numbers are among those tried.
        let exponent = (high - low).max(1e-4 * high.abs()).max(1e-9).log10().floor() as i32 - 3;
        let nearest = (high / 10f64.powi(exponent) - 0.25).ceil() as i64;
        for margin in BOUND_MARGINS {
            let value = whole(nearest + margin) * whole(10).pow(exponent);
            if self.derive(site, expr.clone() - Expr::constant(value), Relation::AtMost)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Adds the bounds on both sides of `expr` that are found at `site`, and says whether both are.
    pub fn bracket(&mut self, site: Site, expr: &Expr) -> Result<bool, Interrupt> {
        Ok(self.bound(site, expr)? & self.bound(site, &-expr.clone())?)
    }
}

fn derivation(site: Site, expr: Expr, relation: Relation) -> Rule {
    Rule::Derive(Derive::new(site, Comparison::new(expr, relation)))
}
