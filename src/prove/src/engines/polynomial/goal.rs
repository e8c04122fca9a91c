//! A problem on its way to having no forbidden region, and the cases into which it has been divided.

use std::rc::Rc;

use hycert_check::certificate::{Case, Cases, Comparison, Derive, End, Evidence, Reduction, Rule, Site, Split};
use hycert_check::reduce::plan;
use hycert_model::{Problem, Region};

use super::search::Stage;
use super::system::System;
use crate::polynomial::{Effort, Prover};
use crate::runtime::tuning::{POLYNOMIAL_CASES, POLYNOMIAL_PLACES};
use crate::runtime::{Failure, Interrupt};

/// A problem that is to be shown safe.
#[derive(Clone)]
pub struct Goal {
    /// What the reductions lead to.
    pub problem: Problem,
    reductions: Vec<Reduction>,
    /// If it is divided, one goal for each region at this end.
    cases: Option<(End, Vec<Goal>)>,
    /// That the problem is safe, once it is known.
    evidence: Option<Evidence>,
    /// The problem's composition, forward and backward, where it has been asked for.
    systems: [Option<Rc<System>>; 2],
    /// The stages that have failed on the problem as it is.
    pub tried: Vec<Stage>,
}

fn regions(problem: &mut Problem, end: End) -> &mut Vec<Region> {
    if end == End::Initial { &mut problem.initial } else { problem.forbidden.get_or_insert_default() }
}

impl Goal {
    pub fn new(problem: Problem) -> Goal {
        Goal { problem, reductions: Vec::new(), cases: None, evidence: None, systems: [None, None], tried: Vec::new() }
    }

    /// The composition of the problem.
    pub fn system(&mut self, backward: bool, prover: &mut Prover) -> Result<Rc<System>, Failure> {
        Ok(match &mut self.systems[usize::from(backward)] {
            Some(known) => known.clone(),
            empty => empty.insert(Rc::new(System::new(&self.problem, backward, prover)?)).clone(),
        })
    }

    /// Applies `rule` if its obligations are proved, and says whether they are.
    pub fn apply(&mut self, rule: Rule, effort: Effort, prover: &mut Prover) -> Result<bool, Interrupt> {
        let plan = match plan(self.problem.clone(), &rule) {
            Ok(plan) => plan,
            Err(why) => {
                tracing::debug!("a reduction is not allowed: {why}");
                return Ok(false);
            }
        };
        prover.budget.spend(plan.obligations.iter().map(|it| 10_000 + 2000 * it.goal.terms().len() as u64).sum())?;
        let Some(proofs) = prover.prove(&plan.obligations, effort)? else { return Ok(false) };
        self.reductions.push(Reduction::new(rule, proofs));
        (self.problem, self.systems, self.tried) = (plan.problem, [None, None], Vec::new());
        Ok(true)
    }

    /// Removes the forbidden regions that the invariants are shown to exclude, and says whether that is all of them.
    pub fn exclude(&mut self, effort: Effort, prover: &mut Prover) -> Result<bool, Interrupt> {
        for region in (0..regions(&mut self.problem, End::Forbidden).len()).rev() {
            self.remove(region, POLYNOMIAL_PLACES, effort, prover)?;
        }
        if regions(&mut self.problem, End::Forbidden).is_empty() {
            self.close(Vec::new(), Evidence::Safety(Vec::new()));
        }
        Ok(self.is_closed())
    }

    /// Removes one of them, if need be in up to so many `parts` by location.
    fn remove(&mut self, region: usize, parts: usize, effort: Effort, prover: &mut Prover) -> Result<bool, Interrupt> {
        let allowed = regions(&mut self.problem, End::Forbidden)[region].locations.clone();
        let count = |at: usize| allowed.get(&at).map_or(self.problem.automata[at].locations.len(), |it| it.len());
        let weight =
            |at: &usize| self.problem.automata[*at].locations.iter().map(|it| it.invariant.len()).sum::<usize>();
        let unknown = (0..self.problem.automata.len()).filter(|at| (2..=parts).contains(&count(*at)) && weight(at) > 0);
        let split = unknown.max_by_key(weight).map(|at| (at, count(at)));
        let empty = Rule::Derive(Derive::new(Site::Forbidden(region), Comparison::falsehood()));
        if self.apply(empty, effort, prover)? {
            return Ok(true);
        }
        let Some((automaton, count)) = split else { return Ok(false) };
        let mut trial = Goal::new(self.problem.clone());
        let mut removed =
            trial.apply(Rule::Split(Split::by_location(End::Forbidden, region, automaton)), effort, prover)?;
        for _ in 0..count {
            removed = removed && trial.remove(region, parts / count, effort, prover)?;
        }
        if removed {
            self.extend(trial);
        }
        Ok(removed)
    }

    /// Goes on as `later` does, which began with this goal's problem.
    pub fn extend(&mut self, mut later: Goal) {
        later.reductions.splice(..0, std::mem::take(&mut self.reductions));
        *self = later;
    }

    /// Takes further `reductions`, and `evidence` that the problem to which they lead is safe.
    pub fn close(&mut self, reductions: Vec<Reduction>, evidence: Evidence) {
        self.reductions.extend(reductions);
        self.evidence = Some(evidence);
    }

    /// Whether it is shown safe.
    pub fn is_closed(&self) -> bool {
        self.cases.as_ref().map_or(self.evidence.is_some(), |it| it.1.iter().all(Goal::is_closed))
    }

    /// Gives each region at one `end` a goal of its own, if there are several and not too many.
    pub fn divide(&mut self, end: End) {
        let all = regions(&mut self.problem, end).clone();
        let case = |region| {
            let mut problem = self.problem.clone();
            *regions(&mut problem, end) = vec![region];
            Goal::new(problem)
        };
        self.cases = (2..=POLYNOMIAL_CASES).contains(&all.len()).then(|| (end, all.into_iter().map(case).collect()));
    }

    /// The goals that are neither closed nor divided.
    pub fn open(&mut self) -> Vec<&mut Goal> {
        match self {
            Goal { cases: Some((_, cases)), .. } => cases.iter_mut().flat_map(Goal::open).collect(),
            Goal { evidence: None, .. } => vec![self],
            _ => Vec::new(),
        }
    }

    /// Whether it has cases.
    pub fn is_divided(&self) -> bool {
        self.cases.is_some()
    }

    /// The reductions and the evidence, if it is closed. The last case is what remains after the others.
    pub fn proof(self) -> Option<(Vec<Reduction>, Evidence)> {
        let Goal { mut reductions, cases, evidence, .. } = self;
        let Some((end, mut cases)) = cases else { return Some((reductions, evidence?)) };
        let (rest, evidence) = cases.pop()?.proof()?;
        let case = |(region, goal): (usize, Goal)| goal.proof().map(|it| Case::new(vec![region], it.0, it.1));
        let cases = cases.into_iter().enumerate().map(case).collect::<Option<_>>()?;
        reductions.push(Reduction::new(Rule::Cases(Cases::new(end, cases)), Vec::new()));
        reductions.extend(rest);
        Some((reductions, evidence))
    }
}
