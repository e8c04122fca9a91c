//! Draws jumps from a family that is too large to list, one automaton at a time.
//!
//! Each transition joins the LP of the path as it is chosen, so one that cannot be taken beside the earlier ones rules
//! out every jump that would contain them.

use hycert_model::{Family, Move, Network};

use super::prefix::{Departure, Prefix};
use crate::numeric::Random;
use crate::runtime::tuning::DRAW_TRIES;
use crate::runtime::{Budget, Interrupt};

/// A family of jumps, and those that have been drawn from it.
pub struct Urn {
    family: Family,
    /// For each automaton and offer, the distance to a forbidden location if that move were the only one.
    distances: Vec<Vec<usize>>,
    drawn: Vec<Vec<Move>>,
}

/// How a draw ended.
pub enum Draw {
    /// With the moves of a jump that is new, and that the LP allows.
    Jump(Vec<Move>),
    /// There is none.
    Empty,
    /// None was found soon.
    GaveUp,
}

impl Urn {
    /// One from which nothing has been drawn. `distance` judges a move.
    pub fn new(family: Family, mut distance: impl FnMut(Move) -> usize) -> Urn {
        let distances = family.iter().map(|offers| offers.iter().map(|&it| distance(it)).collect()).collect();
        Urn { family, distances, drawn: Vec::new() }
    }

    /// The distance that its best move promises.
    pub fn distance(&self) -> usize {
        self.distances.iter().flatten().copied().min().unwrap_or(0)
    }

    /// How many jumps have been drawn.
    pub fn drawn(&self) -> usize {
        self.drawn.len()
    }

    /// Another jump from the end of `prefix`, which is left as it was.
    pub fn draw(
        &mut self,
        network: &Network,
        prefix: &mut Prefix,
        random: &mut Random,
        budget: &Budget,
    ) -> Result<Draw, Interrupt> {
        // The first draw is greedy. Later ones may take a step away from the goal.
        let spread = if self.drawn.is_empty() { 16 } else { 48 };
        let mut parties: Vec<Vec<(usize, Move)>> = Vec::new();
        for (offers, distances) in self.family.iter().zip(&self.distances) {
            let rank = |(&made, distance): (&Move, &usize)| (16 * distance + random.below(spread), made);
            parties.push(offers.iter().zip(distances).map(rank).collect());
        }
        parties.iter_mut().for_each(|offers| offers.sort_unstable());
        // Those with no choice narrow the choices of the others, and those that lead to the goal choose next.
        parties.sort_by_key(|offers| (offers.len() > 1, offers[0].0 / 16));
        let frame = network.frame(prefix.place(), &self.family);
        let (mark, departure) = (prefix.mark(), prefix.depart(&frame));
        let tries = DRAW_TRIES * parties.iter().map(Vec::len).sum::<usize>();
        let mut choice = Choice { network, prefix, departure: &departure, drawn: &self.drawn, tries, budget };
        let draw = choice.complete(&parties, &mut Vec::new());
        prefix.restore(mark);
        if let Ok(Draw::Jump(moves)) = &draw {
            self.drawn.push(moves.clone());
        }
        draw
    }
}

/// One draw.
struct Choice<'c, 'a> {
    network: &'c Network<'c>,
    prefix: &'c mut Prefix<'a>,
    departure: &'c Departure<'c>,
    drawn: &'c [Vec<Move>],
    /// How many more transitions may be tried.
    tries: usize,
    budget: &'c Budget,
}

impl Choice<'_, '_> {
    /// Adds to `moves` one offer of each of the `parties`.
    fn complete(&mut self, parties: &[Vec<(usize, Move)>], moves: &mut Vec<Move>) -> Result<Draw, Interrupt> {
        let Some((offers, others)) = parties.split_first() else {
            let mut jump = moves.clone();
            jump.sort_unstable();
            return Ok(if self.drawn.contains(&jump) { Draw::Empty } else { Draw::Jump(jump) });
        };
        let mark = self.prefix.mark();
        for &(_, made) in offers {
            let Some(tries) = self.tries.checked_sub(1) else { return Ok(Draw::GaveUp) };
            self.tries = tries;
            let automaton = &self.network.problem().automata[made.0];
            let arrival = &automaton.locations[automaton.transitions[made.1].target].invariant;
            self.prefix.assume(self.departure, &self.network.share(self.departure.frame, made), arrival);
            if others.first().is_some_and(|next| next.len() == 1) || self.prefix.is_feasible(self.budget)? {
                moves.push(made);
                match self.complete(others, moves)? {
                    Draw::Empty => _ = moves.pop(),
                    draw => return Ok(draw),
                }
            }
            self.prefix.restore(mark);
        }
        Ok(Draw::Empty)
    }
}
