//! The bounded part of the state space in which the game is played, and its cells.

use std::ops::Range;

use hycert_check::certificate::Step;
use hycert_check::{Phase, Premises};
use hycert_model::Row;

use super::arena::{Arena, GameLocation};
use super::wander;
use crate::flow::orthogonal::{Endpoint, closed, exactly, hull};
use crate::numeric::Fraction;
use crate::numeric::round::dyadic;
use crate::runtime::{Budget, Failure};
use crate::sets::cuboid::Cuboid;

/// The part of a cell by which a float may miss a line of the grid that it is meant to lie on.
const SLIP: f64 = 1e-7;

/// The least cuboid around the states that `premises` and `cases` describe, if there are any.
pub fn extent(
    premises: Premises,
    cases: &[Row],
    axes: &[usize],
    budget: &Budget,
) -> Result<Option<Cuboid<Endpoint>>, Failure> {
    let mut found = None;
    exactly(premises, cases, budget, &mut |_, image| {
        found = Some(hull(image, axes, &|_, upper| Some(upper), budget)?);
        Ok(Step::Into { node: 0, rows: Vec::new() })
    })?;
    Ok(found)
}

/// The ends of `cuboid` in floating point.
pub fn floats(cuboid: &[Range<Endpoint>]) -> Vec<[f64; 2]> {
    let float = |cut: &Endpoint, open: f64| cut.value().map_or(open, Fraction::to_f64);
    cuboid.iter().map(|side| [float(&side.start, f64::NEG_INFINITY), float(&side.end, f64::INFINITY)]).collect()
}

/// One axis, in cells of equal width.
pub struct GridAxis {
    /// The number of cells.
    pub cells: i64,
    /// The width of one.
    pub width: f64,
    start: f64,
    /// The start and the width, exactly.
    exact: (Fraction, Fraction),
}

impl GridAxis {
    fn new(low: Fraction, high: &Fraction, cells: i64) -> GridAxis {
        let cells = if low == *high { 1 } else { cells };
        let width = &(high - &low) / &Fraction::from(cells);
        GridAxis { cells, width: width.to_f64(), start: low.to_f64(), exact: (low, width) }
    }

    /// The cells that hold the numbers from `low` to `high`.
    pub fn covering(&self, [low, high]: [f64; 2]) -> Range<i64> {
        if self.width == 0.0 {
            return 0..1;
        }
        let start = ((low - self.start) / self.width + SLIP).floor().clamp(-1.0, 1e18) as i64;
        let end = ((high - self.start) / self.width - SLIP).ceil().clamp(-1.0, 1e18) as i64;
        // A number on a line belongs to either cell.
        if end > start {
            start..end
        } else if start == self.cells {
            start - 1..start
        } else {
            start..start + 1
        }
    }
}

/// A ruler for each axis.
pub struct Grid(pub Vec<GridAxis>);

impl Grid {
    /// A grid of `cells` along each axis over the safe states. Where those have no bound, it ends `reach` times as far
    /// away as the bounds that the states and the `origins` have are apart, or further if a variable that damps
    /// itself goes further.
    pub fn new(
        arena: &Arena,
        origins: &[Cuboid<Endpoint>],
        cells: i64,
        reach: i64,
        budget: &Budget,
    ) -> Result<Grid, Failure> {
        let mut safe = Vec::new();
        for station in arena.stations.iter().filter(|station| !station.regions.iter().any(Vec::is_empty)) {
            let walls = station.regions.iter().filter(|region| region.len() == 1);
            let walls: Vec<Row> = walls.filter_map(|region| region[0].row()?.complement()).collect();
            safe.extend(extent(station.location.premises(Phase::State), &walls, &arena.axes, budget)?);
        }
        let join = |left: Vec<[f64; 2]>, right: Vec<[f64; 2]>| {
            left.iter().zip(right).map(|(left, right)| [left[0].min(right[0]), left[1].max(right[1])]).collect()
        };
        let starts: Vec<_> = origins.iter().map(|it| floats(it)).collect();
        let seen = safe
            .iter()
            .map(|it| floats(it))
            .reduce(join)
            .map(|safe| wander::ranges(arena, &starts, &safe, budget))
            .transpose()?;
        let ruler = |axis: usize| {
            let rests = arena.stations.iter().all(|station| {
                let changes = station.location.edges.iter().any(|it| it.jump.changed.contains(&arena.axes[axis]));
                station.ode.matrix[axis].is_empty() && station.ode.disturbance[axis].is_empty() && !changes
            });
            let sides = || if rests { origins } else { &safe }.iter().map(|cuboid| &cuboid[axis]);
            let low = sides().map(|side| &side.start).min().and_then(Endpoint::value).cloned();
            let high = sides().map(|side| &side.end).max().and_then(Endpoint::value).cloned();
            let ends = || {
                origins.iter().chain(&safe).flat_map(|it| [&it[axis].start, &it[axis].end]).filter_map(Endpoint::value)
            };
            let (least, most) = (ends().min().cloned().unwrap_or_default(), ends().max().cloned().unwrap_or_default());
            let spread = Some(&most - &least).filter(Fraction::is_positive).unwrap_or_else(|| 1.into());
            let room = &spread * &Fraction::from(reach);
            let mut ends = [&least - &room, &most + &room];
            let damps = |it: &GameLocation| it.ode.matrix[axis].iter().any(|(at, it)| *at == axis && it.is_negative());
            if let Some([low, high]) = seen.as_ref().map(|it| it[axis]).filter(|_| arena.stations.iter().all(damps)) {
                let margin = (high - low) * reach as f64 / 8.0;
                let short = |end: f64| Fraction::from(&dyadic(end, high - low, 5));
                ends[0] = if low < ends[0].to_f64() { short(low - margin) } else { ends[0].clone() };
                ends[1] = if high > ends[1].to_f64() { short(high + margin) } else { ends[1].clone() };
            }
            let [first, last] = ends;
            match (low, high) {
                (Some(low), Some(high)) if low == high && !rests => {
                    GridAxis::new(&low - &room, &(&high + &room), cells)
                }
                (low, high) => GridAxis::new(low.unwrap_or(first), &high.unwrap_or(last), cells),
            }
        };
        Ok(Grid((0..arena.axes.len()).map(ruler).collect()))
    }

    /// All cells.
    pub fn whole(&self) -> Cuboid<i64> {
        self.0.iter().map(|ruler| 0..ruler.cells).collect()
    }

    /// The ends of some cells in floating point.
    pub fn floats(&self, cells: &[Range<i64>]) -> Vec<[f64; 2]> {
        let ends = |(ruler, side): (&GridAxis, &Range<i64>)| {
            [side.start, side.end].map(|at| ruler.start + ruler.width * at as f64)
        };
        self.0.iter().zip(cells).map(ends).collect()
    }

    /// Some cells with their borders, exactly.
    pub fn exact(&self, cells: &[Range<i64>]) -> Cuboid<Endpoint> {
        let line = |ruler: &GridAxis, at: i64| &ruler.exact.0 + &(&ruler.exact.1 * &Fraction::from(at));
        self.0.iter().zip(cells).map(|(ruler, side)| closed(line(ruler, side.start), line(ruler, side.end))).collect()
    }
}
