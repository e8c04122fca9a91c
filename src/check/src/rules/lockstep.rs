//! **Lockstep.** The invariant rule, with one proof for many jumps. A jump of a label takes one transition of each
//! automaton that declares the label. What the transitions of some of them say holds of the jump whatever the others
//! take, if every variable that any of them controls counts as changing until a transition is known to keep it.
//!
//! So a proof may go by cases on a few automata. The cases are the leaves of a tree in which each branching offers every
//! transition of one automaton, and so each jump falls under one. A case leads into a node only if all its jumps enter
//! that node's location. Each row of the entry set is then proved by cases of its own.

use hycert_model::{Constraint, Family, Jump, Move, Network, Place, Row, work};

use super::step::Checker;
use crate::certificate::{Choices, Landing, Reason};
use crate::premises::Premises;
use crate::reduce::ReductionFault;
use crate::rejection::{Fault, Rejection, Within, paired, require};

/// Checks that every jump from a `stay` at `place` leads into a node.
pub fn check(
    checker: &mut Checker,
    network: &Network,
    stay: &Premises,
    place: &[usize],
    proofs: &[Choices<Landing>],
) -> Result<(), Rejection> {
    for (index, (family, proof)) in paired("proofs of families of jumps", &network.families(place)?, proofs)? {
        let frame = network.frame(place, family);
        let (chosen, given) = (vec![None; family.len()], frame.relation.clone());
        let mut jumps = Jumps { network, family, frame: &frame, chosen, given };
        jumps.by_cases(proof, |jumps, landing| jumps.land(checker, stay, landing)).at("jumps", index)?;
    }
    Ok(())
}

/// The jumps of a family in which some automata make given moves.
struct Jumps<'a> {
    network: &'a Network<'a>,
    family: &'a Family,
    frame: &'a Jump,
    /// For each automaton of the family, its move if it has chosen.
    chosen: Vec<Option<Move>>,
    /// What holds of them all.
    given: Vec<Constraint>,
}

impl Jumps<'_> {
    /// Checks that the cases cover these jumps, and has `check` check each.
    fn by_cases<T>(
        &mut self,
        choices: &Choices<T>,
        mut check: impl FnMut(&mut Self, &T) -> Result<(), Rejection>,
    ) -> Result<(), Rejection> {
        // Each choice so far: the automaton's position in the family, its offer, and the premises before it.
        let mut path: Vec<(usize, usize, usize)> = Vec::new();
        // The offer with which the next case goes on from the path, if one is left.
        let mut next = Some(0);
        for (index, (depth, proof)) in choices.cases.iter().enumerate() {
            let mut offer = next.filter(|&it| it == 0 || *depth > path.len()).ok_or(ReductionFault::Leaves)?;
            for &automaton in choices.automata.get(path.len()..*depth).ok_or(ReductionFault::Leaves)? {
                let before = self.given.len();
                path.push((self.choose(automaton, offer)?, std::mem::take(&mut offer), before));
            }
            check(self, proof).at("case", index)?;
            next = None;
            while let Some((party, offer, before)) = next.is_none().then(|| path.pop()).flatten() {
                self.given.truncate(before);
                self.chosen.get_mut(party).into_iter().for_each(|chosen| *chosen = None);
                next = Some(offer + 1).filter(|&it| self.family.get(party).is_some_and(|offers| it < offers.len()));
            }
        }
        Ok(require(next.is_none(), ReductionFault::Leaves.into())?)
    }

    /// Lets `automaton` take an `offer`, and gives its position in the family.
    fn choose(&mut self, automaton: usize, offer: usize) -> Result<usize, Fault> {
        let wrong = ReductionFault::Chooser(automaton);
        let party = self.family.binary_search_by_key(&Some(automaton), |offers| offers.first().map(|it| it.0));
        let party = party.map_err(|_| wrong.clone())?;
        let made = *self.family.get(party).and_then(|offers| offers.get(offer)).ok_or(wrong.clone())?;
        *self.chosen.get_mut(party).filter(|chosen| chosen.is_none()).ok_or(wrong)? = Some(made);
        self.given.extend(self.network.share(self.frame, made));
        work::fit(self.given.len(), 256)?;
        Ok(work::admit().map(|()| party)?)
    }

    /// The location that they enter, if it is the same for all.
    fn target(&self) -> Option<Place> {
        let mut target = self.frame.target.clone();
        work::spend(target.len(), 2);
        for (offers, chosen) in self.family.iter().zip(&self.chosen) {
            let possible = if chosen.is_some() { chosen.as_slice() } else { offers };
            work::spend(possible.len(), 10);
            let end = |it: &Move| self.network.transition(*it).map(|transition| transition.target);
            let first = possible.first().filter(|first| possible.iter().all(|it| end(it) == end(first)))?;
            *target.get_mut(first.0)? = end(first)?;
        }
        Some(target)
    }

    fn land(&mut self, checker: &mut Checker, stay: &Premises, landing: &Landing) -> Result<(), Rejection> {
        let (target, nodes) = (self.target(), checker.nodes);
        let invariant = target.as_ref().map(|place| self.network.mode(place).invariant).unwrap_or_default();
        let mut prove = |jumps: &Jumps, reason: &Reason, row: &Row| {
            checker.tally.add("choice", 1);
            work::spend(stay.local.len(), 2);
            let premises = Premises { given: &jumps.given, arrival: Some((jumps.frame, &invariant)), ..stay.clone() };
            checker.reason(&premises, reason, &premises.reached(row))
        };
        match landing {
            Landing::Empty(reason) => prove(self, reason, &Row::falsehood()),
            Landing::Into { node, rows } => {
                let found = nodes.get(*node).filter(|found| Some(&found.location) == target.as_ref());
                for (index, (row, proof)) in paired("row proofs", &found.ok_or(Fault::NoSuchNode(*node))?.entry, rows)?
                {
                    self.by_cases(proof, |jumps, reason| prove(jumps, reason, row)).at("row", index)?;
                }
                Ok(())
            }
        }
    }
}
