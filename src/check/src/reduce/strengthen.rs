//! **Strengthen.** Cuts that hold in every origin, after every jump and throughout every stay hold on every run, by
//! induction. Adding them to the invariants then loses no run. Backward, they hold on every run to a forbidden state.
//!
//! In a stay, each cut `g_i` has `q_i g_i' <= sum_j m_ij g_j` almost everywhere, with `q_i > 0`, and with `m_ij >= 0` if
//! `j` is another inequality. All these polynomials are over continuous variables, so each `m_ij / q_i` is bounded. Let
//! the strict cuts hold before some instant. Until then the sum `V` of the positive parts of the closed cuts and of the
//! magnitudes of the equalities has `V' <= k V`, and so stays zero. For that a closed cut needs its bound only where it
//! is positive. A strict cut then has `g_i' <= (m_ii / q_i) g_i`, so it is still negative at that instant, and after it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hycert_model::limits::Limit;
use hycert_model::{Atom, Bounds, Column, Constraint, Expr, Mode, Network, Place, Problem, Relation, Role, work};

use super::site::{self, item, item_mut};
use super::{About, Obligation, ReductionFault, Situation};
use crate::certificate::{Comparison, Cut, Group, Name, Slope, Strengthen};
use crate::rejection::{Fault, Rejection, Within, require};
use crate::taylor::reversed;

/// The locations to which jumps lead from the origins, whatever their guards.
pub fn places(network: &Network) -> Result<BTreeSet<Place>, Limit> {
    let (mut places, mut pending) =
        (BTreeSet::new(), Vec::from_iter(network.origins()?.into_iter().map(|it| it.place)));
    while let Some(place) = pending.pop() {
        if places.insert(place.clone()) {
            let targets = network.jumps(&place)?.into_iter().map(|jump| jump.target);
            let before = pending.len();
            pending.extend(targets.filter(|target| !places.contains(target)));
            work::keep((1 + pending.len() - before) * (place.len() + 8), 8)?;
        }
    }
    Ok(places)
}

/// The derivative in time of a polynomial over present values.
pub fn derivative(polynomial: &Expr) -> Result<Expr, Limit> {
    let mut sum = Expr::default();
    for (atoms, coefficient) in polynomial.terms() {
        for moving in 0..atoms.len() {
            let factor = |(index, atom): (usize, &Atom)| match atom {
                Atom::Column(column) if index == moving => Expr::column(column.recast(Role::State, Role::Rate)),
                _ => atom.clone().into(),
            };
            let mut factors = atoms.iter().enumerate().map(factor);
            sum = sum.plus(factors.try_fold(Expr::constant(coefficient.clone()), |product, it| product.times(&it))?)?;
        }
    }
    Ok(sum)
}

/// Adds the cuts to `problem`, and gives the obligations for them.
pub fn plan(problem: &mut Problem, rule: &Strengthen) -> Result<Vec<Obligation>, Rejection> {
    let check = |cut: &Cut| {
        site::subset(&cut.locations, "location", item(&problem.automata, "automaton", cut.automaton)?.locations.len())?;
        let expr = site::over(&cut.claim.polynomial, site::present(problem))?;
        Ok::<_, Fault>(Constraint::new(expr.clone(), cut.claim.relation))
    };
    let constraints = rule.cuts.iter().enumerate().map(|(index, cut)| check(cut).at("cut", index));
    let constraints = constraints.collect::<Result<Vec<_>, _>>()?;
    let backward = rule.backward.then(|| reversed(problem)).transpose()?;
    let network = Network::new(backward.as_ref().unwrap_or(problem), &Bounds::default());
    let obligations = Induction { network, rule, constraints: &constraints, obligations: Vec::new() }.all()?;
    for (cut, constraint) in rule.cuts.iter().zip(&constraints) {
        let locations = &mut item_mut(&mut problem.automata, "automaton", cut.automaton)?.locations;
        for &location in &cut.locations {
            item_mut(locations, "location", location)?.invariant.push(constraint.clone());
        }
    }
    Ok(obligations)
}

struct Induction<'a> {
    network: Network<'a>,
    rule: &'a Strengthen,
    /// The cuts as premises.
    constraints: &'a [Constraint],
    obligations: Vec<Obligation>,
}

impl<'a> Induction<'a> {
    fn all(mut self) -> Result<Vec<Obligation>, Rejection> {
        let (places, mut slopes) = (places(&self.network)?, BTreeMap::new());
        let frozen: BTreeSet<&Place> = self.rule.frozen.iter().collect();
        for (index, slope) in self.rule.slopes.iter().enumerate() {
            let needed = places.contains(&slope.location) && !frozen.contains(&slope.location);
            let needed = needed && self.cuts(&slope.location).contains_key(&slope.cut);
            let fresh = slopes.insert((&slope.location, slope.cut), slope).is_none();
            require(needed && fresh, ReductionFault::Unused.into()).at("slope", index)?;
        }
        for (origin, it) in self.network.origins()?.iter().enumerate() {
            let invariant = self.network.mode(&it.place).invariant;
            let situation = self.situation(&[(Group::Invariant, &invariant), (Group::Given, &it.constraints)], [])?;
            for (cut, claim) in self.cuts(&it.place) {
                self.demand(About::Origin { origin, cut }, &situation, claim.polynomial.0.clone(), claim.relation)?;
            }
        }
        for place in &places {
            let mode = self.network.mode(place);
            if frozen.contains(place) {
                let situation =
                    self.situation(&[(Group::Invariant, &mode.invariant), (Group::Flow, &mode.flow)], [])?;
                let Comparison { polynomial, relation } = Comparison::falsehood();
                self.demand(About::Frozen { place: place.clone() }, &situation, polynomial.0, relation)?;
            } else {
                self.stay(place, &mode, &|cut| slopes.get(&(place, cut)).copied())?;
            }
            self.jumps(place, &mode)?;
        }
        Ok(self.obligations)
    }

    /// The cuts that are in force at `place`, by index.
    fn cuts(&self, place: &[usize]) -> BTreeMap<usize, &'a Comparison> {
        work::spend(self.rule.cuts.len(), 30);
        let holds = |cut: &Cut| place.get(cut.automaton).is_some_and(|at| cut.locations.binary_search(at).is_ok());
        self.rule.cuts.iter().enumerate().filter(|it| holds(it.1)).map(|(index, cut)| (index, &cut.claim)).collect()
    }

    fn situation(
        &self,
        groups: &[(Group, &[Constraint])],
        cuts: impl IntoIterator<Item = usize>,
    ) -> Result<Arc<Situation>, Limit> {
        let lists = groups.iter().flat_map(|&(group, list)| (0..).zip(list).map(move |(at, it)| (Name(group, at), it)));
        let cuts =
            cuts.into_iter().filter_map(|cut| Some((Name(Group::Barrier, cut as u32), self.constraints.get(cut)?)));
        Situation::named(self.network.width(), &lists.chain(cuts).collect::<Vec<_>>()).map(Arc::new)
    }

    fn demand(
        &mut self,
        about: About,
        situation: &Arc<Situation>,
        goal: Expr,
        relation: Relation,
    ) -> Result<(), Limit> {
        Obligation::all(about, situation, goal, relation, None).map(|it| self.obligations.extend(it))
    }

    fn stay(
        &mut self,
        place: &Place,
        mode: &Mode,
        slope: &dyn Fn(usize) -> Option<&'a Slope>,
    ) -> Result<(), Rejection> {
        let (cuts, driven) = (self.cuts(place), mode.driven());
        if cuts.is_empty() {
            return Ok(());
        }
        let continuous = |column: Column| column.role() == Role::State && driven.contains(&column.variable());
        let strict = cuts.iter().filter(|it| it.1.relation == Relation::Less).map(|it| *it.0);
        let instant = self.situation(&[(Group::Invariant, &mode.invariant), (Group::Flow, &mode.flow)], strict)?;
        for (&cut, claim) in &cuts {
            let mut bound = || -> Result<(), Fault> {
                let own = site::over(&claim.polynomial, continuous)?;
                let mut excess = derivative(own)?;
                if let Some(scale) = slope(cut).and_then(|it| it.scale.as_ref()) {
                    let (scale, state) = (site::over(scale, continuous)?, [(Group::Invariant, &*mode.invariant)]);
                    let about = About::Scale { place: place.clone(), cut };
                    self.demand(about, &self.situation(&state, [])?, -scale.clone(), Relation::Less)?;
                    excess = excess.times(scale)?;
                }
                let equality = claim.relation == Relation::Equal;
                for cofactor in slope(cut).iter().flat_map(|it| &it.cofactors) {
                    let (other, factor) = (cofactor.cut, site::over(&cofactor.factor, continuous)?);
                    let usable = cuts.get(&other).filter(|it| !equality || it.relation == Relation::Equal);
                    let usable = usable.ok_or(ReductionFault::Cofactor(other))?;
                    if other != cut && usable.relation != Relation::Equal {
                        let about = About::Cofactor { place: place.clone(), cut, other };
                        self.demand(about, &instant, -factor.clone(), Relation::AtMost)?;
                    }
                    excess = excess.plus(-factor.times(&usable.polynomial.0)?)?;
                }
                let (about, broken) = (About::Slope { place: place.clone(), cut }, claim.relation == Relation::AtMost);
                let relation = if equality { Relation::Equal } else { Relation::AtMost };
                self.obligations.extend(Obligation::all(about, &instant, excess, relation, broken.then_some(own))?);
                Ok(())
            };
            bound().at("cut", cut)?;
        }
        Ok(())
    }

    fn jumps(&mut self, place: &Place, mode: &Mode) -> Result<(), Limit> {
        let before = self.cuts(place);
        for (index, jump) in self.network.jumps(place)?.iter().enumerate() {
            let after = |column| jump.after(column);
            let changes = |claim: &Comparison| claim.polynomial.0.columns().into_iter().any(|it| after(it) != it);
            let mut cuts = self.cuts(&jump.target);
            cuts.retain(|cut, claim| !before.contains_key(cut) || changes(claim));
            work::admit()?;
            if cuts.is_empty() {
                continue;
            }
            let arrival: Vec<_> =
                self.network.mode(&jump.target).invariant.iter().map(|it| it.rename(&after)).collect();
            let groups =
                [(Group::Invariant, &*mode.invariant), (Group::Given, &jump.relation), (Group::Arrival, &arrival)];
            let situation = self.situation(&groups, before.keys().copied())?;
            for (cut, claim) in cuts {
                let about = About::Jump { place: place.clone(), jump: index, cut };
                self.demand(about, &situation, claim.polynomial.0.rename(&after), claim.relation)?;
            }
        }
        Ok(())
    }
}
