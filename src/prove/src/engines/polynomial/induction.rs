//! The greatest subset of some candidates that is shown inductive, as in Flanagan and Leino's Houdini.
//!
//! Each candidate begins in every location of one automaton, and is dropped where an obligation fails. Points found in
//! floating point drop most of them, before any proof is looked for.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use hycert_check::certificate::{Comparison, Cut, Strengthen};
use hycert_model::Relation;

use super::stay::{Cofactors, Stay};
use super::system::System;
use crate::polynomial::{Context, Effort, Fact, Poly, Prover};
use crate::runtime::tuning::JOINT_CUTS;
use crate::runtime::{Failure, Interrupt};

/// What is claimed in each location of one automaton, and why time keeps it.
#[derive(Clone)]
pub struct Invariant<'a> {
    pub system: &'a System,
    pub automaton: usize,
    pub cuts: BTreeMap<usize, BTreeSet<Rc<Fact>>>,
    /// By the index of the stay, and the cut.
    pub slopes: BTreeMap<(usize, Rc<Fact>), Cofactors>,
}

/// The obligation at which a cut was dropped.
#[derive(Clone, Copy, Debug)]
pub enum Gap {
    /// That of the origin of this index.
    Origin(usize),
    /// Its slope in the stay of this index.
    Slope(usize),
    /// That of the edge of this index.
    Jump(usize),
}

/// Whether `cut` follows from `other` because their polynomials differ only by a number.
fn follows(cut: &Fact, other: &Fact) -> bool {
    let gap = |slack: &Poly| Some(&cut.slack - slack).filter(|it| it.degree() == 0).map(|it| it.offset());
    let opposite = || other.is_equality().then(|| gap(&-&other.slack)).flatten();
    cut != other
        && !cut.is_equality()
        && gap(&other.slack)
            .or_else(opposite)
            .is_some_and(|it| it.is_positive() || it.is_zero() && (other.is_strict() || !cut.is_strict()))
}

impl<'a> Invariant<'a> {
    /// One that claims nothing.
    pub fn new(system: &'a System, automaton: usize) -> Invariant<'a> {
        Invariant { system, automaton, cuts: BTreeMap::new(), slopes: BTreeMap::new() }
    }

    /// The location of the automaton in the stay of this index.
    pub fn location(&self, stay: usize) -> usize {
        self.system.stays[stay].place[self.automaton]
    }

    /// The cuts that are in force in the stay of this index.
    pub fn at(&self, stay: usize) -> Vec<Rc<Fact>> {
        self.cuts.get(&self.location(stay)).into_iter().flatten().cloned().collect()
    }

    /// Claims in `location` those of `candidates` that the checker allows there, and that its invariant may not imply.
    pub fn propose(&mut self, location: usize, candidates: &[Rc<Fact>], prover: &mut Prover) -> Result<(), Interrupt> {
        let stays: Vec<&Stay> = self.system.stays.iter().filter(|it| it.place[self.automaton] == location).collect();
        for cut in candidates {
            let (columns, mut new) = (cut.slack.columns(), stays.is_empty() && cut.truth() == Some(false));
            if stays.iter().all(|it| it.frozen || columns.is_subset(&it.continuous)) {
                for stay in &stays {
                    // Floating point cannot find the few points at which only a strict cut fails.
                    new = new
                        || match cut.relation {
                            Relation::Less => {
                                !prover.implies(&stay.state, &-&cut.slack, cut.relation, Effort::Products)?
                            }
                            _ => prover.doubts(&stay.state, &-&cut.slack, cut.relation)?,
                        };
                }
            }
            self.cuts.entry(location).or_default().extend(new.then(|| cut.clone()));
        }
        Ok(())
    }

    /// Drops cuts until the rest is shown inductive with this `effort`, or with none until it seems to be. Gives those dropped.
    pub fn settle(&mut self, effort: Option<Effort>, prover: &mut Prover) -> Result<Vec<(Gap, Rc<Fact>)>, Failure> {
        let mut dropped = Vec::new();
        for (index, origin) in self.system.origins.iter().enumerate() {
            let failed = failing(&origin.context, self.at(origin.stay), |it| it.clone(), effort, prover)?;
            self.drop(origin.stay, Gap::Origin(index), failed, &mut dropped);
        }
        loop {
            let before = dropped.len();
            self.jumps(effort, &mut dropped, prover)?;
            self.stays(effort, &mut dropped, prover)?;
            if dropped.len() == before {
                return Ok(dropped);
            }
        }
    }

    /// Whether floating point finds no forbidden state that satisfies the cuts.
    pub fn seems_enough(&self, prover: &mut Prover) -> Result<bool, Interrupt> {
        for part in &self.system.forbidden {
            let mut context = part.context.clone();
            for cut in self.at(part.stay) {
                context.assume(None, cut.slack.clone(), cut.relation, prover.budget)?;
            }
            if !context.is_absurd() && prover.is_satisfiable(&context.facts())? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn drop(&mut self, stay: usize, gap: Gap, failed: Vec<Rc<Fact>>, dropped: &mut Vec<(Gap, Rc<Fact>)>) {
        for cut in failed {
            self.cuts.entry(self.location(stay)).or_default().remove(&cut);
            dropped.push((gap, cut));
        }
    }

    fn jumps(
        &mut self,
        effort: Option<Effort>,
        dropped: &mut Vec<(Gap, Rc<Fact>)>,
        prover: &mut Prover,
    ) -> Result<(), Failure> {
        for (index, edge) in self.system.edges.iter().enumerate() {
            let (before, mut after) = (self.at(edge.source), self.at(edge.target));
            let moved = |it: &Poly| it.rename(|column| edge.jump.after(column));
            after.retain(|it| !before.contains(it) || moved(&it.slack) != it.slack);
            if !after.is_empty() {
                let failed = failing(&edge.context(before.iter(), prover)?, after, moved, effort, prover)?;
                self.drop(edge.target, Gap::Jump(index), failed, dropped);
            }
        }
        Ok(())
    }

    fn stays(
        &mut self,
        effort: Option<Effort>,
        dropped: &mut Vec<(Gap, Rc<Fact>)>,
        prover: &mut Prover,
    ) -> Result<(), Interrupt> {
        for (index, stay) in self.system.stays.iter().enumerate().filter(|it| !it.1.frozen) {
            for cut in self.at(index) {
                let (mut others, key) = (self.at(index), (index, cut.clone()));
                if self.slopes.get(&key).is_some_and(|known| known.iter().all(|it| others.contains(&it.0))) {
                    continue;
                }
                // An inequality cannot hold an equality, and a stronger cut in the same direction would only hide it.
                others.retain(|it| {
                    *it != cut && (it.is_equality() || !cut.is_equality()) && !follows(&cut, it) && !follows(it, &cut)
                });
                let mut holds = !stay.seems_to_leave(&cut, &others, prover)?;
                if let Some(effort) = effort.filter(|_| holds) {
                    let alone = others.is_empty() || !stay.seems_to_leave(&cut, &[], prover)?;
                    let mut found = if alone { stay.cofactors(&cut, &[], effort, prover)? } else { None };
                    if found.is_none() && !others.is_empty() {
                        let joint = if others.len() <= JOINT_CUTS { effort } else { Effort::Products };
                        found = stay.cofactors(&cut, &others, joint, prover)?;
                    }
                    holds = found.map(|it| self.slopes.insert(key, it)).is_some();
                }
                if !holds {
                    self.drop(index, Gap::Slope(index), vec![cut], dropped);
                }
            }
        }
        Ok(())
    }

    /// Drops the cuts that plainly follow from others, unless a slope needs them.
    pub fn simplify(&mut self) {
        for (&location, cuts) in &mut self.cuts {
            let all = cuts.clone();
            if let Some(absurd) = all.iter().find(|it| it.truth() == Some(false)) {
                *cuts = BTreeSet::from([absurd.clone()]);
                continue;
            }
            let here = self.slopes.iter().filter(|(key, _)| self.system.stays[key.0].place[self.automaton] == location);
            let lent = here.flat_map(|(key, cofactors)| cofactors.iter().map(|it| &it.0).filter(|it| **it != key.1));
            let lent: BTreeSet<_> = lent.collect();
            cuts.retain(|cut| lent.contains(cut) || !all.iter().any(|other| follows(cut, other)));
        }
    }

    /// The rule that adds the cuts, if there are any.
    pub fn rule(&self) -> Result<Option<Strengthen>, Failure> {
        let claims = Vec::from_iter(BTreeSet::from_iter(self.cuts.values().flatten()));
        let number = |cut: &Rc<Fact>| claims.binary_search(&cut).ok();
        let mut rule = Strengthen::default();
        rule.backward = self.system.backward;
        for claim in &claims {
            let locations = self.cuts.iter().filter(|it| it.1.contains(*claim)).map(|it| *it.0).collect();
            rule.cuts.push(Cut::new(
                self.automaton,
                locations,
                Comparison::new((-&claim.slack).expr()?, claim.relation),
            ));
        }
        for (index, stay) in self.system.stays.iter().enumerate() {
            rule.frozen.extend(stay.frozen.then(|| stay.place.clone()));
            for cut in self.at(index).into_iter().filter(|_| !stay.frozen) {
                let Some(own) = number(&cut) else { continue };
                let cofactors = self.slopes.get(&(index, cut)).into_iter().flatten();
                rule.slopes.extend(stay.slope(own, cofactors.filter_map(|it| Some((number(&it.0)?, &it.1))))?);
            }
        }
        Ok((!claims.is_empty()).then_some(rule))
    }
}

/// Those of `cuts` that, once `moved`, are not shown to follow from `context`. With no effort, only those that seem not to.
fn failing(
    context: &Context,
    cuts: Vec<Rc<Fact>>,
    moved: impl Fn(&Poly) -> Poly,
    effort: Option<Effort>,
    prover: &mut Prover,
) -> Result<Vec<Rc<Fact>>, Interrupt> {
    let mut failed = Vec::new();
    if prover.refute(context, None, effort.unwrap_or(Effort::Products))?.is_none() {
        for cut in cuts {
            let goal = -&moved(&cut.slack);
            let holds = match effort {
                Some(effort) => prover.implies(context, &goal, cut.relation, effort)?,
                None => !prover.doubts(context, &goal, cut.relation)?,
            };
            failed.extend((!holds).then_some(cut));
        }
    }
    Ok(failed)
}

/// The cut `polynomial relation 0` in the one form in which it is a candidate, unless it is a true comparison of numbers.
///
/// Its leading coefficient is one or minus one, and an equality has the sign that the checker gives it.
pub fn cut(polynomial: &Poly, relation: Relation) -> Option<Rc<Fact>> {
    let unit = polynomial.leading().map_or_else(Poly::default, |it| polynomial.scaled(&(&1.into() / &it.1.abs())));
    let written = match relation {
        Relation::Equal => Poly::of(hycert_model::Constraint::new(unit.expr().ok()?, relation).expr())?,
        _ => unit,
    };
    let fact = Fact::new(-&written, relation);
    match fact.truth() {
        Some(truth) => (!truth).then(|| Fact::new(-&Poly::one(), Relation::AtMost)),
        None => Some(fact),
    }
}
