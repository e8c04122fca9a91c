//! Switching controllers for linear ODEs whose inputs are an adversary. The method goes back to "The d/dt Tool for
//! Verification of Hybrid Systems".
//!
//! The winning states of each location are an orthogonal polyhedron, which the one-step predecessor operator shrinks
//! until it is invariant. If an initial state is lost, the grid is made finer and the holds shorter.

mod arena;
mod certify;
mod closed_loop;
mod game;
mod grid;
mod moves;
mod wander;
mod witness;

use hycert_check::certificate::Evidence;
use hycert_model::{Constraint, Expr, Problem, Rational, Region};

use self::arena::Arena;
pub use self::closed_loop::closed_loop;
use self::game::Game;
use self::grid::{Grid, extent};
use crate::engines::{Engine, Outcome, Settings};
use crate::flow::orthogonal::{Endpoint, rows};
use crate::runtime::tuning::{COARSEST_GAME_GRID, FINEST_GAME_GRID, GAME_CELL_BITS};
use crate::runtime::{Answer, Budget, Failure, Task};
use crate::sets::cuboid::{Cuboid, Orthogonal};

/// How many cuboids of losing states a message names.
const NAMED: usize = 3;

/// Looks for a controller that keeps `plant` safe for all time, and stays at least `min_dwell` in each location.
pub fn synthesize(plant: &Problem, min_dwell: &Rational, settings: &Settings) -> Outcome {
    settings.run(plant, |task| (Engine::Orthogonal.name(), search(task, min_dwell)))
}

/// How the origins fare in a game.
struct OriginOutcomes {
    /// For each origin, cuboids that win.
    openings: Vec<Vec<Cuboid<Endpoint>>>,
    /// Some origins, each with a cuboid in which it has states and all of them lose.
    lost: Vec<(usize, Cuboid<Endpoint>)>,
}

fn search(task: &Task, min_dwell: &Rational) -> Result<Answer, Failure> {
    let (arena, budget) = (Arena::new(task.problem, task.budget)?, task.budget);
    let origins = (0..arena.starts.len()).map(|origin| extent(arena.graph.initially(origin), &[], &arena.axes, budget));
    let origins: Vec<_> = origins.collect::<Result<_, _>>()?;
    let occupied: Vec<_> = origins.iter().flatten().cloned().collect();
    let finest = (GAME_CELL_BITS / arena.axes.len().max(1)).clamp(1, FINEST_GAME_GRID);
    let mut failure = String::new();
    for (round, level) in (COARSEST_GAME_GRID.min(finest)..=finest).enumerate() {
        let cells = 1 << level;
        task.progress.report(format!("playing on {cells} cells along each axis"));
        let grid = Grid::new(&arena, &occupied, cells, 1 << (round / 3), budget)?;
        let mut game = Game::new(&arena, grid, min_dwell, 1 + round / 2, budget)?;
        // What is lost stays lost, so only the last game, whose losses are reported, need be played to its end.
        let mut turns = 1_u64;
        while game.shrink()? {
            if level < finest && turns.is_power_of_two() && !standing(&arena, &game, &origins, budget)?.lost.is_empty()
            {
                break;
            }
            turns += 1;
        }
        let OriginOutcomes { openings, lost } = standing(&arena, &game, &origins, budget)?;
        if !lost.is_empty() {
            let grid = format!("at the finest grid tried ({cells} cells along each axis)");
            failure = format!("these initial states lose {grid}: {}", describe(&arena, &lost));
            continue;
        }
        for tolerance in [1.0 / 256.0, 1.0 / 65536.0] {
            match certify::certify(task, &arena, &game, &openings, tolerance / cells as f64) {
                Err(Failure::GaveUp(why)) => failure = format!("the controller of the finest grid has no proof: {why}"),
                evidence => {
                    let Answer { certificate, verdict } = task.conclude(Evidence::Controller(evidence?))?;
                    return Ok(Answer { certificate, verdict: verdict.dwelling(min_dwell)? });
                }
            }
        }
    }
    Err(Failure::GaveUp(failure))
}

/// How the origins fare, of which those that have states lie in `origins`.
fn standing(
    arena: &Arena,
    game: &Game,
    origins: &[Option<Cuboid<Endpoint>>],
    budget: &Budget,
) -> Result<OriginOutcomes, Failure> {
    let mut standing = OriginOutcomes { openings: vec![Vec::new(); origins.len()], lost: Vec::new() };
    for (origin, hull) in origins.iter().enumerate().filter_map(|(at, hull)| Some((at, hull.as_ref()?))) {
        standing.openings[origin] = game.opening(arena.starts[origin], hull)?;
        for rest in Orthogonal::cuboid(hull).difference(&Orthogonal::of(&standing.openings[origin])).cuboids(hull.len())
        {
            let states = extent(arena.graph.initially(origin), &rows(&rest, &arena.axes), &arena.axes, budget)?;
            standing.lost.extend(states.map(|cuboid| (origin, cuboid)));
            if standing.lost.len() > NAMED {
                return Ok(standing);
            }
        }
    }
    Ok(standing)
}

/// The first few of `lost`, as a formula on one line.
fn describe(arena: &Arena, lost: &[(usize, Cuboid<Endpoint>)]) -> String {
    let formula = |(origin, cuboid): &(usize, Cuboid<Endpoint>)| {
        let locations = arena.graph.origins[*origin].0.place.iter().map(|&location| [location].into()).enumerate();
        let constraints = rows(cuboid, &arena.axes).into_iter().filter_map(|row| {
            let unit = Rational::from(row.terms().first()?.1.abs().big()).recip();
            Some(Constraint::new(Expr::from(&row).scaled(&unit), row.relation))
        });
        let region = Region { locations: locations.collect(), constraints: constraints.collect() };
        arena.graph.network.problem().show_region(&region).replace("\n  ", " ")
    };
    let more = (lost.len() > NAMED).then(|| "others".to_owned());
    lost.iter().take(NAMED).map(formula).chain(more).collect::<Vec<_>>().join(", or ")
}
