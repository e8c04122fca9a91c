//! One exploration with flowpipes, and what it learns from a path that meets a forbidden state.

use std::collections::HashMap;

use hycert_model::{Network, Place, Relation, Role, Row};

use super::partition::interpolate;
use super::path_lp::{PathLp, Stay};
use crate::explore::{Exit, Explorer, Graph, Hit, ModelAnalysis, Resolution};
use crate::flow::Affine;
use crate::flow::flowpipe::TimeInterval;
use crate::lp::system::{Form, UpperBound, form_near};
use crate::numeric::Fraction;
use crate::runtime::tuning::{
    FEW_GUESSES, FIRST_TOLERANCE, GUESS_DISTANCE, HULL_HEAD_START, INTERPOLANTS_PER_STAY, MOST_PULLED_INSTANTS,
    PULL_BACK_DEPTH,
};
use crate::runtime::{Failure, Task};
use crate::sets::quadratic::outline;

/// What is added to the abstraction, by the places of the model.
#[derive(Default)]
pub struct Precision {
    /// The directions for the templates.
    pub directions: Vec<(Place, Form)>,
    /// The rows that part the dwell times.
    pub partition: Vec<(Place, Row)>,
}

/// One way of exploring, and how far its refinement has come.
pub struct Strategy<'a> {
    /// What the model's constraints suggest.
    pub analysis: &'a ModelAnalysis,
    /// The sets and the templates.
    pub explorer: Explorer<'a>,
    /// The flowpipes and the partitions.
    pub flow: Affine,
    /// How fine the grid is.
    pub round: i32,
    /// The work of its turns.
    pub spent: u64,
    /// The guesses that have been learned.
    guessed: HashMap<Place, Vec<Form>>,
}

impl<'a> Strategy<'a> {
    /// An exploration of `network` that has not begun.
    pub fn new(
        task: &'a Task,
        network: &Network<'a>,
        analysis: &'a ModelAnalysis,
        joins: bool,
        ellipsoids: bool,
    ) -> Result<Self, Failure> {
        let mut explorer = Explorer::new(task, Graph::new(network.clone())?, joins);
        (explorer.joining.patience, explorer.joining.upstream_first) = (u32::MAX, joins);
        let mut flow = Affine::new(resolution(analysis, 0), analysis.relevant.clone(), analysis.seeds.clone());
        if ellipsoids {
            flow.use_ellipsoids();
        }
        Ok(Strategy { analysis, explorer, flow, round: 0, spent: 0, guessed: HashMap::new() })
    }

    /// Begins again on the grid of `round`.
    pub fn restart(&mut self, round: i32) {
        (self.round, self.flow.resolution) = (round, resolution(self.analysis, round).into());
        self.explorer.restart();
    }

    /// Of two strategies, the one with the lesser debt has the turn. Hulls get the greater share, and sets kept apart
    /// are tried only once hulls have failed or taken long.
    pub fn debt(&self) -> u64 {
        match self.explorer.joining.joins {
            true => self.spent + if self.round > 0 { HULL_HEAD_START } else { 0 },
            false => 2 * self.spent + HULL_HEAD_START,
        }
    }

    /// Adds to the templates.
    pub fn learn(&mut self, directions: &[(Place, Form)]) {
        directions.iter().for_each(|(place, form)| _ = self.explorer.learn(form, place));
    }

    /// The same for `guesses`. A place that has had many takes only those that are unlike all of them.
    pub fn learn_novel(&mut self, guesses: &[(Place, Form)]) {
        let resolution = self.flow.resolution.clone();
        let near = GUESS_DISTANCE * resolution.tolerance;
        for (place, form) in guesses {
            let known = self.guessed.entry(place.clone()).or_default();
            let novel = || known.iter().all(|other| resolution.distance(form, other) > near);
            if !known.contains(form) && (known.len() < FEW_GUESSES || novel()) {
                known.push(form.clone());
                self.explorer.learn(form, place);
            }
        }
    }

    /// Adds to the partitions.
    pub fn partition(&mut self, rows: &[(Place, Row)]) {
        rows.iter().for_each(|(place, row)| self.flow.partition(place, row));
    }

    fn place(&self, hit: Hit) -> Place {
        self.explorer.history().location(hit.version).place[..self.explorer.task.problem.automata.len()].to_vec()
    }

    /// A guess at the interpolants of the path to `hit`, for its last stays from the last back. The direction in which
    /// it meets the forbidden region is pulled back through each flow at the critical time, and through each guard.
    pub fn guess(&mut self, hit: Hit) -> Result<Vec<(Place, Vec<Form>)>, Failure> {
        let (history, budget) = (self.explorer.history(), self.explorer.task.budget);
        let (mut later, mut guesses): (Vec<Form>, _) = (Vec::new(), Vec::new());
        for &hit in history.trace(hit).1.iter().rev().take(PULL_BACK_DEPTH) {
            let location = history.location(hit.version);
            // Until there is a direction to follow, it is the exit's own constraints that might be missed.
            let after_jump = !later.is_empty();
            let own = match hit.exit {
                Exit::Forbidden(region) => location.forbidden[region].1.as_slice(),
                Exit::Jump(edge) if !after_jump => &location.edges[edge].jump.relation,
                _ => &[],
            };
            for row in own.iter().flat_map(outline).filter(|row| row.columns().all(|it| it.role() == Role::State)) {
                later.push(UpperBound::of(&row.negated(Relation::AtMost)).0);
                later.extend((row.relation == Relation::Equal).then(|| UpperBound::of(&row).0));
            }
            // Constant rates leave a direction as it is.
            if let Some(flowpipe) = self.flow.flowpipe(&location, &history.entry(hit.version), budget)? {
                let instants = if after_jump { 0 } else { (2 * self.round as usize).min(MOST_PULLED_INSTANTS) };
                if !later.is_empty() {
                    later = flowpipe.pull_back(hit.exit, &later, after_jump, instants, budget)?;
                }
            }
            guesses.push((self.place(hit), later.clone()));
        }
        Ok(guesses)
    }

    /// The directions and the partition of the space-time interpolants of the path to `hit`, if it has any.
    pub fn interpolants(&mut self, hit: Hit, guesses: &[(Place, Vec<Form>)]) -> Result<Option<Precision>, Failure> {
        let (history, budget) = (self.explorer.history(), self.explorer.task.budget);
        let ((origin, trace), mut stays, mut dwells) = (history.trace(hit), Vec::new(), Vec::new());
        for (index, &Hit { version, exit, .. }) in trace.iter().enumerate() {
            let location = history.location(version);
            let flowpipe = self.flow.flowpipe(&location, &history.entry(version), budget)?;
            dwells.push(flowpipe.as_ref().map_or(Ok(TimeInterval { from: 0, until: 0 }), |it| it.dwell(exit, budget))?);
            let next = (trace.len() - index).checked_sub(2).and_then(|back| guesses.get(back));
            stays.push(Stay { location, exit, flowpipe, guesses: next.map(|it| it.1.clone()).unwrap_or_default() });
        }
        let Some(found) = interpolate(PathLp::new(history.graph, origin, &stays), dwells, budget)? else {
            return Ok(None);
        };
        let mut precision = Precision::default();
        for (index, &hit) in trace.iter().enumerate() {
            let normals = found.halfspaces.iter().rev().filter_map(|halfspaces| halfspaces.get(index));
            precision.directions.extend(distinct(normals).into_iter().map(|form| (self.place(hit), form)));
        }
        for &(stay, tick) in found.partition.iter().filter(|it| matches!(stays[it.0].exit, Exit::Jump(_))) {
            precision
                .partition
                .extend(stays[stay].flowpipe.iter().map(|it| (self.place(trace[stay]), it.dwell_row(tick, 1))));
        }
        tracing::debug!("{} combinations of intervals have halfspace interpolants", found.halfspaces.len());
        Ok(Some(precision))
    }
}

/// Forms with short coefficients near `normals`: the first, and then each time the one least like those taken.
fn distinct<'f>(normals: impl Iterator<Item = &'f Form>) -> Vec<Form> {
    let unit = |normal: &Form| -> Option<Vec<(usize, f64)>> {
        let greatest = normal.iter().map(|term| term.1.abs()).max()?;
        Some(normal.iter().map(|(column, it)| (column.variable(), Fraction::new(it, &greatest).to_f64())).collect())
    };
    let beyond = |one: &[(usize, f64)], other: &[(usize, f64)]| {
        let gaps = one.iter().map(|(at, it)| it - other.iter().find(|term| term.0 == *at).map_or(0.0, |term| term.1));
        gaps.fold(0.0, |most: f64, gap| most.max(gap.abs()))
    };
    let (mut open, mut taken): (Vec<_>, _) =
        (normals.filter_map(unit).map(|it| (f64::INFINITY, it)).collect(), Vec::new());
    while taken.len() < INTERPOLANTS_PER_STAY {
        let farthest = open.iter().rev().filter(|it| it.0 > 1.0 / 256.0).max_by(|one, other| one.0.total_cmp(&other.0));
        let Some((_, normal)) = farthest.cloned() else { break };
        open.iter_mut()
            .for_each(|(distance, it)| *distance = distance.min(beyond(it, &normal).max(beyond(&normal, it))));
        taken.extend(form_near(&normal));
    }
    taken
}

fn resolution(analysis: &ModelAnalysis, round: i32) -> Resolution {
    analysis.resolution(FIRST_TOLERANCE * 0.5_f64.powf(f64::from(round) / 2.0), 8.0 * 2.0_f64.powi(round / 2))
}
