//! The safety game on one grid: the greatest set of cells from which some move is safe and leads back into the set.
//!
//! The predecessor operator tries a whole cuboid at once, and halves it only where the moves disagree on it. So its
//! work follows the border of the winning set, and not the volume.

use std::ops::Range;

use hycert_model::Rational;
use hycert_model::number::whole;

use super::arena::Arena;
use super::grid::{Grid, floats};
use super::moves::{HoldEffect, Move, Winning};
use crate::flow::LinearOde;
use crate::flow::flowpipe::Propagator;
use crate::flow::orthogonal::Endpoint;
use crate::numeric::Fraction;
use crate::runtime::tuning::HOLDS_PER_LOCATION;
use crate::runtime::{Budget, Failure, Interrupt};
use crate::sets::cuboid::{Cuboid, Orthogonal, intersection};

/// A least dwell time below one over this is not taken for the unit of the holds.
const BRIEF: i64 = 1 << 20;

/// Some cells, and the number of a move that wins on all of them.
pub type Won = (Cuboid<i64>, usize);

/// A game in progress.
pub struct Game<'a> {
    /// The grid.
    pub grid: Grid,
    /// The first hold, and the least after a switch.
    pub dwell: Rational,
    /// For each station its moves, the preferred first.
    pub moves: Vec<Vec<Move<'a>>>,
    /// For each station, the first hold.
    openings: Vec<Option<Move<'a>>>,
    /// For each station, the cells that are not known to lose.
    winning: Vec<Orthogonal<i64>>,
    /// The same, with moves that won on them when they were last tried.
    won: Vec<Option<Vec<Won>>>,
    budget: &'a Budget,
}

impl<'a> Game<'a> {
    /// The game in which every cell still wins. The holds are `least` times powers of two: they begin at half the time
    /// in which a station's flow crosses the grid, and are halved `halvings` times.
    pub fn new(
        arena: &'a Arena,
        grid: Grid,
        least: &Rational,
        halvings: usize,
        budget: &'a Budget,
    ) -> Result<Game<'a>, Failure> {
        let unit = if least * whole(BRIEF) >= whole(1) { least.clone() } else { whole(1) };
        let mut propagators = Vec::new();
        let mut ladders: Vec<Vec<Rational>> = Vec::new();
        for station in &arena.stations {
            budget.spend(100_000)?;
            let propagator = Propagator::new(&station.ode, 0)?;
            let level = (crossing(&station.ode, &grid) / 2.0 / Fraction::from(&unit).to_f64()).log2().floor();
            let level = if level.is_finite() { level.clamp(-40.0, 40.0) as i32 } else { 0 };
            let rungs = (0..=halvings).skip((halvings + 1).saturating_sub(HOLDS_PER_LOCATION));
            ladders.push(rungs.map(|rung| &unit * whole(2).pow(level - rung as i32)).collect());
            propagators.push(propagator);
        }
        let dwell = ladders.iter().flatten().min().unwrap_or(&unit).max(least).clone();
        let mut make = |switch, target: usize, hold: &Rational| {
            let effect = HoldEffect::new(&arena.stations[target], &mut propagators[target], &grid, hold)?;
            Some(Move { switch, target, hold: hold.clone(), effect })
        };
        let (mut moves, mut openings) = (Vec::new(), Vec::new());
        for (index, station) in arena.stations.iter().enumerate() {
            let mut own: Vec<Move> = ladders[index].iter().filter_map(|hold| make(None, index, hold)).collect();
            for switch in &station.switches {
                budget.spend(100_000)?;
                let mut holds: Vec<_> = ladders[switch.target].iter().map(|hold| hold.max(&dwell)).collect();
                holds.dedup();
                own.extend(holds.into_iter().filter_map(|hold| make(Some(switch), switch.target, hold)));
            }
            moves.push(own);
            openings.push(make(None, index, &dwell));
        }
        let (winning, won) = (vec![Orthogonal::cuboid(&grid.whole()); moves.len()], vec![None; moves.len()]);
        Ok(Game { grid, dwell, moves, openings, winning, won, budget })
    }

    /// Applies the predecessor operator once. Gives whether any cell was lost.
    pub fn shrink(&mut self) -> Result<bool, Interrupt> {
        let mut shrunk = false;
        for station in 0..self.moves.len() {
            let (mut won, mut doubtful) = (Vec::new(), Vec::new());
            match self.won[station].take() {
                None => doubtful.push(self.grid.whole()),
                Some(earlier) => {
                    self.budget.spend(100 * earlier.len() as u64)?;
                    for (cells, number) in earlier {
                        match self.moves[station][number].fate(
                            &self.grid.floats(&cells),
                            &self.grid,
                            &self.winning,
                            true,
                        ) {
                            Winning::Wins => won.push((cells, number)),
                            _ => doubtful.push(cells),
                        }
                    }
                }
            }
            let (moves, mut lost): (Vec<_>, _) = (self.moves[station].iter().enumerate().collect(), Vec::new());
            doubtful.into_iter().try_for_each(|cells| self.solve(cells, None, &moves, &mut won, &mut lost))?;
            shrunk |= !lost.is_empty();
            self.winning[station] = self.winning[station].difference(&Orthogonal::of(&lost));
            self.won[station] = Some(won);
        }
        Ok(shrunk)
    }

    /// At the fixpoint, few cuboids that make up the winning set of `station`, each with its move.
    pub fn zones(&self, station: usize) -> Result<Vec<Won>, Interrupt> {
        let (moves, mut won): (Vec<_>, _) = (self.moves[station].iter().enumerate().collect(), Vec::new());
        self.solve(self.grid.whole(), None, &moves, &mut won, &mut Vec::new())?;
        let mut zones = Vec::new();
        for one in moves.chunks(1) {
            let own: Vec<Won> = won.iter().filter(|zone| zone.1 == one[0].0).cloned().collect();
            let (mut merged, mut lost) = (Vec::new(), Vec::new());
            for cells in Orthogonal::of(own.iter().map(|zone| &zone.0)).cuboids(self.grid.0.len()) {
                self.solve(cells, None, one, &mut merged, &mut lost)?;
            }
            zones.extend(if lost.is_empty() && merged.len() < own.len() { merged } else { own });
        }
        Ok(zones)
    }

    /// Cuboids that hold the states of `origin` from which the first hold at `station` wins.
    pub fn opening(&self, station: usize, origin: &Cuboid<Endpoint>) -> Result<Vec<Cuboid<Endpoint>>, Failure> {
        let beyond = || Failure::because("the first hold is too short or too long for floating point to follow");
        let opening = self.openings[station].as_ref().ok_or_else(beyond)?;
        let (sides, mut won) = (floats(origin), Vec::new());
        let cells: Cuboid<i64> = self.grid.0.iter().zip(&sides).map(|(ruler, side)| ruler.covering(*side)).collect();
        if let Some(cells) = intersection(&cells, &self.grid.whole()) {
            self.solve(cells, Some(&sides), &[(0, opening)], &mut won, &mut Vec::new())?;
        }
        Ok(won.iter().filter_map(|(cells, _)| intersection(&self.grid.exact(cells), origin)).collect())
    }

    /// Sorts `cells`, of which only the part within `clip` counts, into those that one of `moves` wins and the rest.
    fn solve(
        &self,
        cells: Cuboid<i64>,
        clip: Option<&[[f64; 2]]>,
        moves: &[(usize, &Move)],
        won: &mut Vec<Won>,
        lost: &mut Vec<Cuboid<i64>>,
    ) -> Result<(), Interrupt> {
        let (mut sides, mut open) = (self.grid.floats(&cells), Vec::new());
        for (side, clip) in sides.iter_mut().zip(clip.unwrap_or_default()) {
            *side = [side[0].max(clip[0]), side[1].min(clip[1])];
        }
        for &(number, it) in moves {
            self.budget.spend(it.work())?;
            match it.fate(&sides, &self.grid, &self.winning, false) {
                Winning::Wins => {
                    won.push((cells, number));
                    return Ok(());
                }
                Winning::Mixed => open.push((number, it)),
                Winning::Loses => {}
            }
        }
        let length = |axis: &usize| cells[*axis].end - cells[*axis].start;
        let Some(axis) = (0..cells.len()).max_by_key(length).filter(|axis| length(axis) > 1 && !open.is_empty()) else {
            lost.push(cells);
            return Ok(());
        };
        let Range { start, end } = cells[axis];
        [start..start.midpoint(end), start.midpoint(end)..end].into_iter().try_for_each(|side| {
            let mut half = cells.clone();
            half[axis] = side;
            self.solve(half, clip, &open, won, lost)
        })
    }
}

/// The least time in which the flow could carry an axis across the grid.
fn crossing(ode: &LinearOde, grid: &Grid) -> f64 {
    let sides: Vec<[f64; 2]> = grid.floats(&grid.whole()).into_iter().chain([[1.0, 1.0]]).collect();
    let time = |(row, side): (&Vec<(usize, Fraction)>, &[f64; 2])| {
        let middle: f64 = row.iter().map(|(at, it)| it.to_f64() * sides[*at][0].midpoint(sides[*at][1])).sum();
        let spread: f64 = row.iter().map(|(at, it)| it.to_f64().abs() * (sides[*at][1] - sides[*at][0]) / 2.0).sum();
        (side[1] - side[0]) / (middle.abs() + spread)
    };
    ode.matrix.iter().zip(&sides).map(time).fold(f64::INFINITY, f64::min)
}
