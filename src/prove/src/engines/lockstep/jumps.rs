//! The jumps of one family from one stay, as an LP to which the automata add their transitions one at a time.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use hycert_check::certificate::{Choices, Group, Landing, Name, Reason};
use hycert_model::{Column, Constraint, Family, Jump, Network, Place, Role, Row};

use crate::lp::answers::Answers;
use crate::lp::system::{Form, System, UpperBound};
use crate::runtime::tuning::{LOCKSTEP_CASES, MANY_JUMPS};
use crate::runtime::{Budget, Failure};

/// Is shown the jumps of a case and the location that they enter. It may give the proof of where they lead.
pub type Arrive<'v, 'a> = dyn FnMut(&mut Jumps<'a>, Place) -> Result<Option<Landing>, Failure> + 'v;

/// What the moves of a family say, wherever they are made.
pub struct Offers {
    /// For each party and offer, what it adds to the premises.
    shares: Vec<Vec<Vec<Constraint>>>,
    /// For each variable, the parties that speak of its next value.
    writers: Vec<Vec<usize>>,
}

/// Those of each family met so far.
pub type KnownOffers = RefCell<HashMap<Family, Rc<Offers>>>;

impl Offers {
    fn new(network: &Network, family: &Family, frame: &Jump, budget: &Budget) -> Result<Offers, Failure> {
        let shares: Vec<Vec<_>> =
            family.iter().map(|offers| offers.iter().map(|&it| network.share(frame, it)).collect()).collect();
        let mut writers = vec![Vec::new(); network.width()];
        for (party, offers) in shares.iter().enumerate() {
            budget.spend(1000 * offers.iter().map(Vec::len).sum::<usize>() as u64)?;
            for variable in offers.iter().flatten().flat_map(|it| it.variables(Role::Next)) {
                if writers[variable].last() != Some(&party) {
                    writers[variable].push(party);
                }
            }
        }
        Ok(Offers { shares, writers })
    }
}

/// The jumps in which some automata make given moves. A *party* is a position in the family.
pub struct Jumps<'a> {
    network: &'a Network<'a>,
    family: &'a Family,
    frame: Jump,
    offers: Rc<Offers>,
    /// For each party, its offer if it has chosen.
    chosen: Vec<Option<usize>>,
    system: &'a mut System,
    /// How many premises the frame and the chosen offers give.
    given: usize,
    budget: &'a Budget,
}

impl<'a> Jumps<'a> {
    /// All jumps of `family` from the stays at `place` that `system` describes. It is left with more rows.
    pub fn new(
        network: &'a Network<'a>,
        place: &[usize],
        family: &'a Family,
        known: &KnownOffers,
        system: &'a mut System,
        budget: &'a Budget,
    ) -> Result<Jumps<'a>, Failure> {
        let frame = network.frame(place, family);
        budget.spend(50 * family.iter().map(Vec::len).sum::<usize>() as u64)?;
        let found = known.borrow().get(family).cloned();
        let offers = match found {
            Some(offers) => offers,
            None => {
                let offers = Rc::new(Offers::new(network, family, &frame, budget)?);
                known.borrow_mut().entry(family.clone()).or_insert(offers).clone()
            }
        };
        let (chosen, given) = (vec![None; family.len()], frame.relation.len());
        push(system, 0, &frame.relation);
        Ok(Jumps { network, family, frame, offers, chosen, system, given, budget })
    }

    /// Divides the jumps into cases that each enter one location, and shows those that can be taken to `arrive`.
    pub fn landings(&mut self, arrive: &mut Arrive<'_, 'a>) -> Result<Choices<Landing>, Failure> {
        // What an automaton with no choice says narrows the choices of the others.
        let mut parties: Vec<_> = (0..self.family.len()).filter(|&it| self.family[it].len() == 1).collect();
        let mut deciding = Vec::new();
        self.by_cases(&parties, |_| (), &mut |jumps| jumps.deciding().map(|found| deciding = found))?;
        parties.extend(deciding);
        self.by_cases(&parties, Landing::Empty, &mut |jumps| {
            let target = jumps.target();
            for (index, constraint) in jumps.network.mode(&target).invariant.iter().enumerate() {
                if let Some(row) = constraint.row() {
                    jumps.system.push(Name(Group::Arrival, index as u32), &row.rename(|it| jumps.frame.after(it)));
                }
            }
            jumps.budget.spend(200 * jumps.system.lp.len() as u64)?;
            Ok(match jumps.system.refute(jumps.budget)? {
                Some(proof) => Landing::Empty(Reason::Sum(proof)),
                None => arrive(jumps, target)?.unwrap_or(Landing::Empty(Reason::Sum(Default::default()))),
            })
        })
    }

    /// The parties that have one possible offer at most, and then those whose offers lead to different locations.
    /// One that alone has a choice multiplies no cases, and so chooses once for all bounds.
    fn deciding(&mut self) -> Result<Vec<usize>, Failure> {
        let choosing: Vec<_> = (0..self.family.len()).filter(|&it| self.family[it].len() > 1).collect();
        if choosing.len() == 1 {
            return Ok(choosing);
        }
        let mut ranked = Vec::new();
        for party in choosing {
            let mut possible = 0;
            self.by_cases(&[party], |_| (), &mut |_| {
                possible += 1;
                Ok(())
            })?;
            if possible <= 1 || (1..self.family[party].len()).any(|it| self.end(party, it) != self.end(party, 0)) {
                ranked.push((possible.min(2), party));
            }
        }
        ranked.sort_unstable();
        Ok(ranked.into_iter().map(|it| it.1).collect())
    }

    /// The least upper bound of `form` after the jumps, if it has one.
    pub fn supremum(&mut self, form: &Form) -> Result<Option<UpperBound>, Failure> {
        let after: Form = form.iter().map(|(column, weight)| (self.frame.after(*column), weight.clone())).collect();
        let (parties, mut bounds) = (self.writing(form.iter().map(|term| term.0)), Vec::new());
        self.by_cases(&parties, |_| (), &mut |jumps| {
            bounds.push(jumps.system.supremum(&after, jumps.budget)?);
            Ok(())
        })?;
        // With no case left the jumps cannot be taken, and any bound is true.
        let any = UpperBound { value: Default::default(), strict: false };
        Ok(bounds.into_iter().collect::<Option<Vec<_>>>().map(|all| all.into_iter().max().unwrap_or(any)))
    }

    /// The proof that `row` holds after the jumps. It is no tighter than what [`Jumps::supremum`] gave.
    pub fn prove(&mut self, row: &Row) -> Result<Choices<Reason>, Failure> {
        let (parties, after) = (self.writing(row.columns()), row.rename(|column| self.frame.after(column)));
        self.by_cases(&parties, |reason| reason, &mut |jumps| {
            let proof = jumps.system.implies(&after, jumps.budget)?;
            proof.map(Reason::Sum).ok_or_else(|| Failure::because("a bound found earlier could not be proved again"))
        })
    }

    /// The parties that have not chosen and may write `columns`, as far as their cases are few.
    fn writing(&self, columns: impl Iterator<Item = Column>) -> Vec<usize> {
        let (mut parties, mut cases) = (Vec::new(), 1);
        for &party in columns.flat_map(|column| &self.offers.writers[column.variable()]) {
            let more = cases * self.family[party].len();
            if self.chosen[party].is_none() && !parties.contains(&party) && more <= LOCKSTEP_CASES {
                parties.push(party);
                cases = more;
            }
        }
        parties
    }

    /// Lets `parties` choose in turn. A case that no jump falls under ends there, and `leaf` answers each other one.
    fn by_cases<T>(
        &mut self,
        parties: &[usize],
        empty: fn(Reason) -> T,
        leaf: &mut dyn FnMut(&mut Self) -> Result<T, Failure>,
    ) -> Result<Choices<T>, Failure> {
        let mut cases = Vec::new();
        self.descend(parties, 0, &mut |jumps, depth, refutation| {
            cases.push((depth, refutation.map_or_else(|| leaf(jumps), |it| Ok(empty(it)))?));
            Ok(())
        })?;
        Ok(Choices::new(parties.iter().map(|&party| self.family[party][0].0).collect(), cases))
    }

    fn descend(&mut self, parties: &[usize], depth: usize, case: &mut Case<'_, 'a>) -> Result<(), Failure> {
        let (rows, given) = (self.system.lp.len(), self.given);
        self.budget.spend(500 + 4 * rows as u64)?;
        // Rows that only an automaton with no choice adds are tested with the next.
        let forced = parties.get(depth).is_some_and(|&party| self.family[party].len() == 1);
        let refutation = if forced { None } else { self.system.refute(self.budget)?.map(Reason::Sum) };
        let Some(&party) = parties.get(depth).filter(|_| refutation.is_none()) else {
            case(self, depth, refutation)?;
            self.system.truncate(rows);
            return Ok(());
        };
        let offers = self.offers.clone();
        let mut answers = (self.family[party].len() >= MANY_JUMPS).then(Answers::default);
        for offer in 0..self.family[party].len() {
            let share = &offers.shares[party][offer];
            if let Some(answers) = &mut answers
                && let Some(reason) = answers.refute(self.system, share, given, self.budget)?
            {
                case(self, depth + 1, Some(reason))?;
                continue;
            }
            self.budget.spend(600 * share.len() as u64)?;
            push(self.system, given, share);
            (self.chosen[party], self.given) = (Some(offer), given + share.len());
            self.descend(parties, depth + 1, case)?;
            self.system.truncate(rows);
        }
        (self.chosen[party], self.given) = (None, given);
        Ok(())
    }

    /// The location that an offer leads to.
    fn end(&self, party: usize, offer: usize) -> usize {
        self.network.transition(self.family[party][offer]).map_or(0, |transition| transition.target)
    }

    /// The location entered, once each party has chosen whose offers differ in that.
    fn target(&self) -> Place {
        let mut target = self.frame.target.clone();
        for (party, chosen) in self.chosen.iter().enumerate() {
            target[self.family[party][0].0] = self.end(party, chosen.unwrap_or(0));
        }
        target
    }
}

/// Is shown a leaf of the tree of choices: its depth, and the proof that it is empty if it is.
type Case<'v, 'a> = dyn FnMut(&mut Jumps<'a>, usize, Option<Reason>) -> Result<(), Failure> + 'v;

/// Adds the linear ones of `constraints` as the given premises from number `first` on.
fn push(system: &mut System, first: usize, constraints: &[Constraint]) {
    let rows = constraints.iter().zip(first..).filter_map(|(constraint, index)| Some((constraint.row()?, index)));
    rows.for_each(|(row, index)| system.push(Name(Group::Given, index as u32), row));
}
