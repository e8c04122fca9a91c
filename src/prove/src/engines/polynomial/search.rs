//! The stages of the search, from the cheapest to the dearest. Each works on one goal, and leaves it stronger or divided.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use hycert_check::Finding;
use hycert_check::certificate::{End, Rule, Split};
use hycert_model::Relation;

use super::barrier::{Attempt, Barriers};
use super::candidates::Candidates;
use super::field::Field;
use super::goal::Goal;
use super::induction::Invariant;
use super::integrals::{self, Darboux};
use super::stay::Stay;
use super::system::System;
use super::{rewrite, trap};
use crate::engines::{auto, portfolio, reduced};
use crate::polynomial::{Effort, Poly, Prover, capped};
use crate::reduce;
use crate::runtime::tuning::{
    ALTERNATIONS, ENERGY_DEGREE, INDUCTION_ROUNDS, INTEGRAL_WORK, PATIENCE, PENCIL_DEGREE, SIGN_SPLITS,
};
use crate::runtime::{Decision, Failure, Interrupt, Task};

/// Which candidates an induction has. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pool {
    /// The signs of the model's own polynomials.
    Atoms,
    /// Bounds on variables and on first integrals, and what guards say of a stay's beginning.
    Integrals,
    /// The signs of Darboux polynomials, and bounds on them.
    Darboux,
    /// Bounds on the integrals of the undamped flows.
    Energies,
}

/// One thing to try.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// Inductive candidates.
    Induction(Pool),
    /// The same from the forbidden regions backward, and then forward again.
    Backward(Pool),
    /// Variables for functions and copies of locations, and induction again.
    Rewriting,
    /// A goal for each region at one end.
    Cases(End),
    /// Barriers that are combinations of first integrals, or of Darboux polynomials with one cofactor.
    Pencils,
    /// Cases by the signs of Darboux polynomials, where an origin has both.
    Signs,
    /// Barriers with constant cofactors, in this class of sizes.
    Barriers(usize),
    /// The same with polynomial cofactors, improved in turn.
    Alternation(usize),
    /// Induction with patience for every candidate.
    Patience,
    /// Flowpipes within the invariants, with this much work, up to a trapping region if one is found.
    Flowpipes(u64),
}

/// What the stages share.
pub struct Search<'a> {
    task: &'a Task<'a>,
    pub prover: Prover<'a>,
    integrals: BTreeMap<Field, Rc<Vec<Poly>>>,
    darboux: BTreeMap<Field, Rc<Vec<Darboux>>>,
}

/// The automata on whose location a cut may depend, one at a time.
pub fn automata(goal: &Goal) -> Vec<usize> {
    let several: Vec<_> =
        (0..goal.problem.automata.len()).filter(|&it| goal.problem.automata[it].locations.len() > 1).collect();
    if several.is_empty() { vec![0] } else { several }
}

/// The automaton with the most locations, on which barriers depend.
fn widest(goal: &Goal) -> usize {
    automata(goal).into_iter().max_by_key(|&it| goal.problem.automata[it].locations.len()).unwrap_or(0)
}

impl<'a> Search<'a> {
    pub fn new(task: &'a Task<'a>) -> Search<'a> {
        let mut prover = Prover::new(task.budget);
        prover.patience = PATIENCE[0];
        Search { task, prover, integrals: BTreeMap::new(), darboux: BTreeMap::new() }
    }

    /// Tries `stage` on `goal`.
    pub fn run(&mut self, stage: Stage, goal: &mut Goal) -> Result<(), Failure> {
        if goal.tried.contains(&stage) {
            return Ok(());
        }
        goal.tried.push(stage);
        match stage {
            Stage::Induction(pool) => _ = self.induct(goal, pool, false)?,
            Stage::Backward(pool) => {
                if self.induct(goal, pool, true)? {
                    self.induct(goal, pool, false)?;
                }
            }
            Stage::Rewriting => {
                let names = rewrite::name_functions(goal, &[], &mut self.prover)?;
                if rewrite::separate_entries(goal, &mut self.prover)? || !names.is_empty() {
                    self.induct(goal, Pool::Integrals, false)?;
                }
            }
            Stage::Cases(end) => {
                goal.divide(end);
                if goal.is_divided() {
                    goal.open().into_iter().try_for_each(|it| self.induct(it, Pool::Integrals, false).map(drop))?;
                }
            }
            Stage::Pencils => self.pencils(goal)?,
            Stage::Signs => self.signs(goal, SIGN_SPLITS)?,
            Stage::Barriers(class) | Stage::Alternation(class) => {
                let system = goal.system(false, &mut self.prover)?;
                let barriers = Barriers::new(&system, widest(goal), &system.origins, &mut self.prover)?;
                let turns = if stage == Stage::Barriers(class) { 0 } else { ALTERNATIONS };
                if let Some(invariant) = barriers.find(class, turns, &mut self.prover)? {
                    self.add(goal, &invariant)?;
                }
            }
            Stage::Patience => {
                self.prover.patience = PATIENCE[1];
                let result = self.induct(goal, Pool::Darboux, false);
                self.prover.patience = PATIENCE[0];
                result?;
            }
            Stage::Flowpipes(work) => self.flowpipes(goal, work)?,
        }
        Ok(())
    }

    fn field(&self, system: &System, stay: &Stay) -> Result<Field, Interrupt> {
        Field::new(stay, &system.coordinates(stay), self.prover.budget)
    }

    fn first_integrals(&mut self, field: Field) -> Result<Rc<Vec<Poly>>, Interrupt> {
        let budget = self.prover.budget;
        if !self.integrals.contains_key(&field) {
            let found = capped(budget, INTEGRAL_WORK, || integrals::first_integrals(&field, budget))?;
            tracing::debug!("first integrals: {found:?}");
            self.integrals.insert(field.clone(), Rc::new(found));
        }
        Ok(self.integrals[&field].clone())
    }

    fn darboux(&mut self, system: &System, stay: &Stay) -> Result<Rc<Vec<Darboux>>, Interrupt> {
        let field = self.field(system, stay)?;
        if !self.darboux.contains_key(&field) {
            let found = integrals::darboux(&field, self.prover.budget)?;
            tracing::debug!("Darboux polynomials: {found:?}");
            self.darboux.insert(field.clone(), Rc::new(found));
        }
        Ok(self.darboux[&field].clone())
    }

    fn candidates<'s>(&mut self, system: &'s System, pool: Pool) -> Result<Candidates<'s>, Interrupt>
    where
        'a: 's,
    {
        let (mut candidates, mut functions) = (Candidates::new(system, self.prover.budget), BTreeSet::new());
        candidates.atoms();
        if pool >= Pool::Integrals {
            candidates.ranges()?;
            candidates.histories()?;
        }
        for stay in system.stays.iter().filter(|it| !it.frozen && pool >= Pool::Integrals) {
            let (field, is_simple) = (self.field(system, stay)?, |it: &&Poly| it.size() == 1 && it.degree() == 1);
            if pool == Pool::Energies {
                let energies = self.first_integrals(field.undamped())?;
                functions.extend(energies.iter().filter(|it| !is_simple(it) && it.degree() <= ENERGY_DEGREE).cloned());
            }
            functions.extend(self.first_integrals(field)?.iter().filter(|it| !is_simple(it)).cloned());
        }
        // Without jumps or parameters, the level on the origins is the best.
        for function in
            functions.iter().filter(|_| !system.edges.is_empty() || !system.parameters.is_disjoint(&system.relevant))
        {
            candidates.contacts(function)?;
        }
        for stay in system.stays.iter().filter(|it| !it.frozen && pool >= Pool::Darboux) {
            functions.extend(self.darboux(system, stay)?.iter().map(|it| it.polynomial.clone()));
        }
        for function in &functions {
            candidates.signs(function);
            candidates.levels(function)?;
        }
        Ok(candidates)
    }

    /// Adds inductive candidates in rounds, each of which may assume those before, and says whether there were any.
    pub fn induct(&mut self, goal: &mut Goal, pool: Pool, backward: bool) -> Result<bool, Failure> {
        let automata = automata(goal);
        let (mut grown, mut idle) = (false, 0);
        for &automaton in automata.iter().cycle().take(INDUCTION_ROUNDS * automata.len()) {
            if goal.is_closed() || idle == automata.len() {
                break;
            }
            let system = goal.system(backward, &mut self.prover)?;
            let candidates = Vec::from_iter(self.candidates(&system, pool)?.cuts);
            let mut invariant = Invariant::new(&system, automaton);
            for location in 0..goal.problem.automata[automaton].locations.len() {
                let mut plausible = Vec::new();
                for cut in &candidates {
                    let refuted =
                        system.reached.refutes(cut, |it| invariant.location(it) == location, self.prover.budget)?;
                    plausible.extend((!refuted).then(|| cut.clone()));
                }
                invariant.propose(location, &plausible, &mut self.prover)?;
            }
            invariant.settle(None, &mut self.prover)?;
            let usual = self.prover.patience;
            let mut proved = self.proved(&invariant, usual)?;
            // Cuts that would end the search deserve more patience.
            if !backward
                && proved.cuts != invariant.cuts
                && invariant.seems_enough(&mut self.prover)?
                && !proved.seems_enough(&mut self.prover)?
            {
                invariant.slopes = proved.slopes;
                proved = self.proved(&invariant, PATIENCE[1])?;
            }
            proved.simplify();
            let added = self.add(goal, &proved)?;
            (grown, idle) = (grown || added, if added { 0 } else { idle + 1 });
        }
        Ok(grown)
    }

    /// The part of `invariant` that is shown inductive with this `patience`.
    fn proved<'s>(&mut self, invariant: &Invariant<'s>, patience: u64) -> Result<Invariant<'s>, Failure> {
        let (mut proved, usual) = (invariant.clone(), std::mem::replace(&mut self.prover.patience, patience));
        let dropped = proved.settle(Some(Effort::Squares), &mut self.prover)?;
        self.prover.patience = usual;
        dropped
            .first()
            .inspect(|(gap, cut)| tracing::debug!("not shown at {gap:?}: {cut:?}, and {} more", dropped.len() - 1));
        Ok(proved)
    }

    /// Strengthens `goal` by `invariant` and removes the regions that it excludes. Says whether it had any cuts.
    pub fn add(&mut self, goal: &mut Goal, invariant: &Invariant) -> Result<bool, Failure> {
        let Some(rule) = invariant.rule()? else { return Ok(false) };
        tracing::debug!("cuts{}: {:?}", if rule.backward { " backward" } else { "" }, invariant.cuts);
        let usual = std::mem::replace(&mut self.prover.patience, PATIENCE[1]);
        let added = goal.apply(Rule::Strengthen(rule), Effort::Squares, &mut self.prover)?;
        if added {
            goal.exclude(Effort::Squares, &mut self.prover)?;
        } else {
            tracing::debug!("their identities are not found again");
        }
        self.prover.patience = usual;
        Ok(added)
    }

    fn pencils(&mut self, goal: &mut Goal) -> Result<(), Failure> {
        let (system, budget) = (goal.system(false, &mut self.prover)?, self.prover.budget);
        let barriers = Barriers::new(&system, widest(goal), &system.origins, &mut self.prover)?;
        for stay in system.stays.iter().filter(|it| !it.frozen).take(1) {
            let integrals = self.first_integrals(self.field(&system, stay)?)?;
            let integrals = integrals.iter().map(|it| Darboux { polynomial: it.clone(), cofactor: Poly::default() });
            let known: Vec<_> = integrals.chain(self.darboux(&system, stay)?.iter().cloned()).collect();
            let mut tried = BTreeSet::new();
            for degree in 1..=PENCIL_DEGREE {
                for (cofactor, members) in integrals::pencils(&known, degree, budget)? {
                    // A multiple of an earlier pencil seldom adds to it.
                    let factor = known.iter().find(|it| {
                        let divided = |member: &Poly| {
                            member.divide(&it.polynomial, budget).is_ok_and(|it| it.remainder.is_zero())
                        };
                        members.iter().all(divided)
                    });
                    if !goal.is_closed() && factor.is_none() && tried.insert(members.clone()) {
                        let (template, cofactors) = (barriers.everywhere(&members), vec![cofactor; system.stays.len()]);
                        let search = || barriers.search(&template, &cofactors, &mut self.prover);
                        if let Attempt::Found(invariant) = capped(budget, PATIENCE[1], search)? {
                            self.add(goal, &invariant)?;
                        }
                    }
                }
            }
        }
        Ok(())
    }

    fn signs(&mut self, goal: &mut Goal, depth: usize) -> Result<(), Failure> {
        let system = goal.system(false, &mut self.prover)?;
        let ([origin], 1, 1..) = (&system.origins[..], goal.problem.initial.len(), depth) else { return Ok(()) };
        for Darboux { polynomial, .. } in self.darboux(&system, &system.stays[origin.stay])?.iter() {
            let mut doubts = |it: &Poly| self.prover.doubts(&origin.context, it, Relation::AtMost);
            if doubts(polynomial)? && doubts(&-polynomial)? {
                goal.apply(
                    Rule::Split(Split::by_sign(End::Initial, 0, polynomial.expr()?)),
                    Effort::Sums,
                    &mut self.prover,
                )?;
                goal.divide(End::Initial);
                for case in goal.open() {
                    self.induct(case, Pool::Darboux, false)?;
                    if !case.is_closed() {
                        self.signs(case, depth - 1)?;
                    }
                }
                break;
            }
        }
        Ok(())
    }

    fn flowpipes(&mut self, goal: &mut Goal, work: u64) -> Result<(), Failure> {
        let (system, budget, mut trial) =
            (goal.system(false, &mut self.prover)?, self.prover.budget, Goal::new(goal.problem.clone()));
        if goal.problem.bounds.time.is_none() {
            let speeds = Barriers::new(&system, widest(goal), &system.origins, &mut self.prover)?.speeds;
            let attractors = capped(budget, work / 8, || trap::attractors(&system, &speeds, budget))?;
            let barriers = Barriers::new(&system, widest(goal), &attractors, &mut self.prover)?;
            let tries = [(0, 0), (0, ALTERNATIONS), (1, 0), (2, 0)].into_iter().filter(|_| !attractors.is_empty());
            let search =
                || tries.map(|it| barriers.find(it.0, it.1, &mut self.prover)).find_map(Result::transpose).transpose();
            if let Some(found) = capped(budget, work / 2, search)? {
                let backward = trial.system(true, &mut self.prover)?;
                self.add(&mut trial, &trap::complement(&found, &backward))?;
            }
        }
        // On the problem as it was given, other methods have their own turns.
        if trial.problem != *self.task.problem {
            let task = Task { problem: &trial.problem, ..*self.task };
            match budget.within(work, || budget.unrecorded(|| flowpipes(&task))) {
                Ok(Decision { document, verdict }) if *verdict.finding() == Finding::Safe => {
                    trial.close(document.reductions, document.evidence);
                    goal.extend(trial);
                }
                Err(refusal @ Failure::Refused(_)) => return Err(refusal),
                _ => budget.spend(0)?,
            }
        }
        Ok(())
    }
}

/// Runs the first of the ordinary methods, after the reductions that it needs.
fn flowpipes(task: &Task) -> Result<Decision, Failure> {
    match reduce::can_rewrite(task.problem).then(|| reduced::rewrite(task)) {
        None | Some(Err(Failure::GaveUp(_))) => portfolio::in_turns(task, &auto::direct(task.problem)[..1]).1,
        Some(result) => result,
    }
}
