//! The fixpoint behind an enclosure, for constant rates and linear ODEs.
//!
//! No property says how fine it must be, so three ways of exploring take turns: sets kept apart, which is the tightest
//! and may not end; hulls; and hulls that give up a bound that keeps rising, which ends soonest. The hulls
//! put ellipsoids around a stay that never settles.

use hycert_check::certificate::Evidence;
use hycert_model::{Column, Int, Network, Problem, Relation, Row};

use crate::explore::{Dynamics, Explorer, Graph, ModelAnalysis, Resolution, View, reset_directions};
use crate::flow::Affine;
use crate::runtime::tuning::{ENCLOSURE_TURN, IMPROVEMENT_WORK, RESET_WORK};
use crate::runtime::{Answer, Failure, Interrupt, Task};

/// A way of exploring.
struct Way {
    joins: bool,
    /// How often a bound may rise.
    patience: u32,
    /// The spacing of the grid of bounds, relative to how far variables move.
    tolerance: f64,
    /// The work that the others do before this one begins.
    delay: u64,
    /// The most sets that it may have.
    sets: usize,
}

const WAYS: [Way; 3] = [
    Way { joins: false, patience: u32::MAX, tolerance: 1.0 / 512.0, delay: 0, sets: 1500 },
    Way { joins: true, patience: u32::MAX, tolerance: 1.0 / 256.0, delay: 100_000_000, sets: usize::MAX },
    Way { joins: true, patience: 8, tolerance: 1.0 / 64.0, delay: 600_000_000, sets: usize::MAX },
];

/// The flow that follows the variables of `view`, with a grid of `tolerance`.
pub(super) fn flow(network: &Network, view: &View, tolerance: f64) -> Affine {
    let analysis =
        ModelAnalysis::watching(network, &view.variables.iter().copied().chain(view.axes).collect::<Vec<_>>());
    let mut seeds = [analysis.seeds.clone(), reset_directions(network.problem())].concat();
    if view.axes[0] != view.axes[1] {
        let diagonal = |signs: [i32; 2]| view.axes.map(Column::state).into_iter().zip(signs.map(Int::from)).collect();
        let rows =
            [[1, 1], [1, -1], [-1, 1], [-1, -1]].map(|signs| Row::new(diagonal(signs), Relation::AtMost, Int::ZERO));
        seeds.extend(rows.iter().map(|row| row.terms().to_vec()));
    }
    Affine::new(Resolution { shortens: true, ..analysis.resolution(tolerance, 64.0) }, analysis.relevant, seeds)
}

/// A checked enclosure. If the first leaves a side of a variable open, a little more work goes into closing it.
pub fn enclose(task: &Task, view: &View) -> Result<Answer, Failure> {
    let (open, budget) = (Problem { forbidden: None, ..task.problem.clone() }, task.budget);
    let network = Network::new(&open, &open.bounds);
    let discrete = Dynamics::of(&open) == Dynamics::ConstantRates;
    let (mut explorations, contracts) = (Vec::new(), discrete && !reset_directions(&open).is_empty());
    for way in &WAYS {
        let mut explorer = Explorer::new(task, Graph::new(network.clone())?, way.joins);
        (explorer.joining.patience, explorer.joining.upstream_first) = (way.patience, way.joins);
        let mut flow = flow(&network, view, way.tolerance);
        if way.joins {
            flow.use_ellipsoids();
        }
        let waits = contracts && !(way.joins && way.patience == u32::MAX);
        explorations.push((way.delay + if waits { RESET_WORK } else { 0 }, way, explorer, flow));
    }
    let open_sides = |answer: &Answer| view.open_sides(task.problem, answer);
    let (mut best, mut last) = (Err(Failure::because("the sets do not settle")), u64::MAX);
    while let Some(index) =
        (0..explorations.len()).min_by_key(|&index| explorations[index].0).filter(|_| budget.spent() < last)
    {
        let (began, (spent, way, explorer, flow)) = (budget.spent(), &mut explorations[index]);
        let result = match explorer.advance_until(flow, began + ENCLOSURE_TURN) {
            Ok(None) if explorer.states.alive() <= way.sets => {
                *spent += budget.spent() - began;
                continue;
            }
            Ok(None) => Err(Failure::because("the sets do not settle")),
            Ok(Some(_)) => explorer.enclose(flow, view).and_then(|proof| task.confirm(proof, Evidence::Enclosure)),
            Err(failure) => Err(failure),
        };
        explorations.remove(index);
        match (result, &best) {
            (Ok(answer), _) if open_sides(&answer) == 0 => return Ok(answer),
            (Ok(answer), Ok(known)) if open_sides(&answer) >= open_sides(known) => {}
            (Ok(answer), _) => (best, last) = (Ok(answer), last.min(budget.spent() + IMPROVEMENT_WORK)),
            (Err(Failure::Interrupt(Interrupt::Timeout)), Ok(_)) => break,
            (Err(failure @ (Failure::Interrupt(_) | Failure::Refused(_))), _) => return Err(failure),
            (Err(_), Ok(_)) => {}
            (Err(failure), Err(_)) => best = Err(failure),
        }
    }
    best
}
