//! One obligation of a flowpipe: its premises on each interval of time, and the sweeps that they prove.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use hycert_check::Premises;
use hycert_check::certificate::{Farkas, Group, Lemma, Name, Piece, Reason};
use hycert_model::{Column, Int, Jump, Relation, Role, Row};
use rustc_hash::FxHashMap as HashMap;

use super::piece::Combination;
use super::propagator::TimeInterval;
use super::relax::{Estimate, Frame, Line};
use crate::explore::Resolution;
use crate::lp::boxed::{BoxLp, Limit, Solution, Weights};
use crate::lp::system::{Form, System, UpperBound};
use crate::runtime::tuning::{BITS_BELOW_GRID, MOST_INTERVALS, SWEEP_BITS};
use crate::runtime::{Budget, Interrupt};

/// A premise, exactly and in floating point.
#[derive(Clone)]
pub(super) struct Premise {
    pub(super) name: Name,
    pub(super) row: Row,
    pub(super) line: Line,
}

/// The premises on one interval.
pub(super) struct Relaxation {
    sides: Vec<[f64; 2]>,
    limits: Vec<Limit>,
    lp: RefCell<BoxLp>,
    /// For each limit: its premise, and the sign of that.
    sources: Vec<(usize, f64)>,
    /// Whether a premise had to be left out.
    partial: bool,
    /// Multipliers that exclude the interval.
    pub(super) empty: Option<Weights>,
}

/// The bound of an objective on one interval.
pub(super) struct IntervalBound {
    pub(super) weights: Weights,
    pub(super) estimate: Estimate,
    /// Whether a premise that may bind is still much relaxed.
    pub(super) coarse: bool,
}

/// The proof for one interval of a sweep.
enum Found<'a> {
    /// Multipliers that prove a conclusion, or with none that the interval is empty.
    Weights(Option<(&'a Row, &'a Line)>, Weights),
    /// A combination, and the sum that proves it for time zero.
    ExactStart(Combination, Farkas),
}

/// The premises of one obligation, over the time of a flowpipe.
pub struct Sweeper<'a> {
    pub(super) frame: Frame<'a>,
    pub(super) resolution: &'a Resolution,
    pub(super) jump: Option<&'a Jump>,
    /// The premises, exactly.
    pub system: System,
    /// What is known when the stay begins.
    pub(super) beginning: &'a RefCell<System>,
    /// The bounds that single premises put on forms of present values.
    pub(super) stated: HashMap<Form, UpperBound>,
    pub(super) premises: Vec<Premise>,
    /// Whether clocks were left out of `premises`.
    pub(super) timed: bool,
    /// The number of local premises.
    locals: u32,
    /// The piece that excludes the time before `whole`, if that does not begin at zero.
    pub(super) opened: Option<Piece>,
    /// The intervals that make up the time.
    pub whole: Vec<TimeInterval>,
    relaxations: HashMap<TimeInterval, Rc<Relaxation>>,
}

impl<'a> Sweeper<'a> {
    /// The obligation with `premises`, of which `system` is the LP.
    pub fn new(
        mut frame: Frame<'a>,
        resolution: &'a Resolution,
        premises: &Premises<'a>,
        system: System,
        beginning: &'a RefCell<System>,
    ) -> Sweeper<'a> {
        let in_box =
            |row: &Row| matches!(row.terms(), [(column, _)] if column.role() == Role::Start && frame.covers(*column));
        let groups = Group::ALL.into_iter().filter(|&group| group != Group::Time && group != Group::Barrier);
        let mut rows: Vec<(Name, Row)> = Vec::new();
        for (name, row) in groups.flat_map(|group| premises.rows(group)) {
            if !row.terms().is_empty() && !in_box(&row) && rows.iter().all(|known| known.1 != *row) {
                rows.push((name, row.into_owned()));
            }
        }
        // Clocks that meet the ODE only in the time are left to the exact LP.
        let clocks = clocks(&rows, &frame);
        rows.retain(|row| row.1.columns().all(|column| !clocks.contains(&column)));
        frame.extras = rows.iter().flat_map(|row| row.1.columns()).filter(|&column| !frame.covers(column)).collect();
        frame.extras.sort();
        frame.extras.dedup();
        let lines = rows
            .into_iter()
            .filter_map(|(name, row)| frame.line(&row).map(|line| Premise { name, row, line }))
            .collect();
        let mut stated = HashMap::<Form, UpperBound>::default();
        for (_, row) in [Group::Barrier, Group::Invariant, Group::Given, Group::Arrival]
            .into_iter()
            .flat_map(|it| premises.rows(it))
        {
            let lower = (row.relation == Relation::Equal).then(|| UpperBound::of(&row.negated(Relation::AtMost)));
            for (form, upper) in lower.into_iter().chain([UpperBound::of(&row)]) {
                stated.entry(form).and_modify(|known| *known = known.clone().min(upper.clone())).or_insert(upper);
            }
        }
        let jump = premises.arrival.map(|arrival| arrival.0);
        Sweeper {
            frame,
            resolution,
            jump,
            system,
            beginning,
            stated,
            premises: lines,
            timed: !clocks.is_empty(),
            locals: premises.local.len() as u32,
            opened: None,
            whole: Vec::new(),
            relaxations: HashMap::default(),
        }
    }

    /// The bounds that the clocks put on the time, as lemmas for the sweeps.
    pub fn time_from_clocks(&mut self, budget: &Budget) -> Result<Vec<Lemma>, Interrupt> {
        let mut lemmas = Vec::new();
        for sign in [-1, 1].into_iter().filter(|_| self.timed).collect::<Vec<_>>() {
            let form = [(Column::DWELL, Int::from(sign))];
            let found = self.system.upper_bound(&form, budget)?;
            if let Some((upper, by)) = found.filter(|(_, by)| by.0.iter().any(|(name, _)| name.0 != Group::Time)) {
                let (row, name) = (upper.on(&form), self.next_local());
                self.premises.extend(self.frame.line(&row).map(|line| Premise { name, row: row.clone(), line }));
                lemmas.push(Lemma { row, by: Reason::Sum(by) });
            }
        }
        Ok(lemmas)
    }

    /// Adds rows of the invariant that are said of earlier instants.
    pub(super) fn remember(&mut self, earlier: &[Premise]) {
        self.premises.extend_from_slice(earlier);
    }

    /// The name of a new lemma.
    pub(super) fn next_local(&mut self) -> Name {
        self.locals += 1;
        Name(Group::Local, self.locals - 1)
    }

    pub(super) fn relaxation(&mut self, interval: TimeInterval, budget: &Budget) -> Result<Rc<Relaxation>, Interrupt> {
        if let Some(known) = self.relaxations.get(&interval) {
            return Ok(known.clone());
        }
        let sides = self.frame.sides(interval);
        let products = std::mem::take(&mut self.frame.propagator.borrow_mut().work);
        budget.spend((sides.len() * (40 * self.premises.len() + sides.len()) + 500) as u64 + products)?;
        let (mut limits, mut sources, mut partial) = (Vec::new(), Vec::new(), false);
        let in_force = |line: &Line| line.since < interval.until.max(1) && line.since <= interval.from;
        for (index, line) in self.premises.iter().map(|it| &it.line).enumerate().filter(|it| in_force(it.1)) {
            for sign in [1.0, -1.0].into_iter().take(if line.equality && line.form.is_some() { 2 } else { 1 }) {
                match self.frame.relax(line, sign, interval) {
                    Some(limit) => {
                        limits.push(limit);
                        sources.push((index, sign));
                    }
                    None => partial = true,
                }
            }
        }
        // Bounds on the image of a jump are rounded to the grid, so their LPs need to be only somewhat finer than that.
        let finer = (-self.resolution.tolerance.log2()) as i32 + BITS_BELOW_GRID;
        let bits = if self.jump.is_some() && limits.len() > 3 { finer.min(SWEEP_BITS) } else { SWEEP_BITS };
        let lp = RefCell::new(BoxLp::new(&sides, &limits, bits));
        let mut found = Relaxation { sides, limits, lp, sources, partial, empty: None };
        // Rows without their errors are refuted sooner, and the sum of the rows errs less than they do one by one.

        for relaxed in [false, true] {
            let Some(weights) = found.lp.get_mut().refute(relaxed, budget)? else {
                break;
            };
            let weights = by_premise(&found, weights);
            if self.estimate(None, &weights, interval, false).value < 0.0 {
                found.empty = Some(weights);
                break;
            }
        }
        Ok(self.relaxations.entry(interval).or_insert(Rc::new(found)).clone())
    }

    /// The bound of the objective's left side minus its right, less the weighted premises.
    pub(super) fn estimate(
        &self,
        objective: Option<&Line>,
        weights: &Weights,
        interval: TimeInterval,
        exact_start: bool,
    ) -> Estimate {
        let parts = weights.iter().map(|&(premise, weight)| (&self.premises[premise].line, -weight));
        self.frame.estimate(&parts.chain(objective.map(|line| (line, 1.0))).collect::<Vec<_>>(), interval, exact_start)
    }

    /// Whether `interval` is already known to be empty.
    pub(super) fn known_empty(&self, interval: TimeInterval) -> bool {
        self.relaxations.get(&interval).is_some_and(|known| known.empty.is_some())
    }

    /// Whether a premise restricts the variables that have laws, rather than defining an output.
    pub fn constrains(&self) -> bool {
        let defines = |line: &Line| line.equality && line.fixed.iter().any(|term| term.0 > self.frame.start.len());
        self.premises.iter().any(|Premise { line, .. }| line.form.is_some() && !defines(line))
    }

    /// Whether no state satisfies the premises on `interval`.
    pub fn excludes(&mut self, interval: TimeInterval, budget: &Budget) -> Result<bool, Interrupt> {
        Ok(self.relaxation(interval, budget)?.empty.is_some())
    }

    /// The bound of the objective's left side minus its right. `None` if the interval is empty.
    pub(super) fn attempt(
        &mut self,
        objective: &Line,
        interval: TimeInterval,
        budget: &Budget,
    ) -> Result<Option<IntervalBound>, Interrupt> {
        let relaxation = self.relaxation(interval, budget)?;
        if relaxation.empty.is_some() {
            return Ok(None);
        }
        budget.spend((relaxation.sides.len() * (2 * relaxation.limits.len() + 60) + 300) as u64)?;
        let vague = IntervalBound { weights: Vec::new(), estimate: Estimate::VAGUE, coarse: true };
        let Some(negated) = self.frame.relax(objective, -1.0, interval) else { return Ok(Some(vague)) };
        let slopes: Vec<f64> = negated.coefficients.iter().map(|it| -it).collect();
        let solution = relaxation.lp.borrow_mut().maximize(&slopes, negated.norm, budget)?;
        Ok(Some(match solution {
            Solution::Optimal(weights, point) => {
                let slack = |limit: &Limit| {
                    limit.bound - limit.coefficients.iter().zip(&point).map(|(it, at)| it * at).sum::<f64>()
                };
                let binds = |(limit, &(premise, _)): (&Limit, &(usize, f64))| {
                    let (Premise { row, line, .. }, error) = (&self.premises[premise], limit.error);
                    error > 0.0
                        && slack(limit) < 1.9 * error
                        && error * line.norm > self.resolution.spacing(row.terms()) / 2.0
                };
                // The bound is taken at an end of the interval, which a premise with no multiplier may still exclude.
                let time = self.frame.start.len();
                let shortens =
                    |limit: &Limit| slack(limit) < 2.0 * limit.coefficients[time].abs() * relaxation.sides[time][1];
                // So may a bound on the time itself, whose multiplier leaves the objective's curvature uncounted.
                let timed = |limit: &Limit| limit.error == 0.0 && limit.coefficients[time] != 0.0;
                let unattained = weights.is_empty() && relaxation.limits.iter().any(shortens)
                    || weights.iter().any(|weight| timed(&relaxation.limits[weight.0]));
                let coarse = relaxation.partial || relaxation.limits.iter().zip(&relaxation.sources).any(binds);
                let relaxed: f64 =
                    weights.iter().map(|&(limit, weight)| weight.abs() * relaxation.limits[limit].error).sum();
                let weights = by_premise(&relaxation, weights);
                let mut estimate = self.estimate(Some(objective), &weights, interval, false);
                estimate.error = estimate.error.max(if unattained { negated.error.max(relaxed) } else { relaxed });
                IntervalBound { weights, estimate, coarse }
            }
            Solution::Unbounded => vague,
            _ if objective.fixed.iter().any(|term| term.0 > self.frame.start.len()) => vague,
            _ => IntervalBound {
                weights: Vec::new(),
                estimate: self.estimate(Some(objective), &Vec::new(), interval, false),
                coarse: true,
            },
        }))
    }

    pub(super) fn combine(&self, conclusion: Option<(&Row, &Line)>, weights: &Weights) -> Option<Combination> {
        let unit = conclusion.map_or(1.0, |conclusion| conclusion.1.norm);
        let suggested = weights.iter().map(|&(premise, weight)| {
            let Premise { name, row, line } = &self.premises[premise];
            ((*name, line.since), row, weight * unit / line.norm)
        });
        Combination::near(conclusion.map(|it| it.0), &suggested.collect::<Vec<_>>(), |column| self.frame.covers(column))
    }

    /// The pieces of a sweep that proves `conclusion`, or with none that the premises cannot hold. `None` if there
    /// is no such sweep in pieces of `finest` ticks or more.
    pub fn sweep(
        &mut self,
        conclusion: Option<&Row>,
        finest: u64,
        budget: &Budget,
    ) -> Result<Option<Vec<Piece>>, Interrupt> {
        let objective = conclusion.and_then(|row| Some((row, self.frame.line(row)?)));
        let (mut pending, mut found): (Vec<TimeInterval>, Vec<_>) =
            (self.whole.iter().rev().copied().collect(), Vec::new());
        let mut looked = 0;
        while let Some(interval) = pending.pop() {
            looked += 1;
            let mut proof =
                self.relaxation(interval, budget)?.empty.clone().map(|weights| Found::Weights(None, weights));
            if let (None, Some((row, line))) = (&proof, &objective) {
                let attempt = self.attempt(line, interval, budget)?.filter(|attempt| attempt.estimate.value < 0.0);
                proof = attempt.map(|attempt| Found::Weights(Some((*row, line)), attempt.weights));
                if proof.is_none()
                    && interval.from == 0
                    && let Some((combination, _)) = self.exact_start(row, line, interval, budget)?
                    && let Some(start) = self.beginning.borrow_mut().implies(&combination.at_start(), budget)?
                {
                    proof = Some(Found::ExactStart(combination, start));
                }
            }
            match (proof, interval.halves().filter(|_| looked < 2 * MOST_INTERVALS && interval.length() > finest)) {
                (Some(proof), _) => found.push((interval, proof)),
                (None, Some([early, late])) => pending.extend([late, early]),
                (None, None) => return Ok(None),
            }
        }
        let mut pieces: Vec<Piece> = self.opened.iter().cloned().collect();
        for (interval, proof) in found {
            budget.spend(2000)?;
            let (combination, start) = match proof {
                Found::ExactStart(combination, start) => (Some(combination), Some(start)),
                Found::Weights(conclusion, weights) => (self.combine(conclusion, &weights), None),
            };
            let Some(Combination { scale, by, earlier, .. }) = combination else { return Ok(None) };
            pieces.push(Piece { until: interval.until, scale, by, earlier, start });
        }
        Ok(Some(pieces))
    }
}

fn by_premise(relaxation: &Relaxation, weights: Weights) -> Weights {
    merged(
        weights
            .into_iter()
            .map(|(limit, weight)| (relaxation.sources[limit].0, relaxation.sources[limit].1 * weight))
            .collect(),
    )
}

pub(super) fn merged(mut weights: Weights) -> Weights {
    weights.sort_by_key(|weight| weight.0);
    weights.dedup_by(|later, kept| {
        kept.1 += if later.0 == kept.0 { later.1 } else { 0.0 };
        later.0 == kept.0
    });
    weights.retain(|weight| weight.1 != 0.0);
    weights
}

/// The columns that are tied to constant rates, and through no premise to the ODE.
fn clocks(rows: &[(Name, Row)], frame: &Frame) -> BTreeSet<Column> {
    let spread = |mut columns: BTreeSet<Column>| loop {
        let before = columns.len();
        for (_, row) in rows {
            if row.columns().any(|column| columns.contains(&column)) {
                columns.extend(row.columns().filter(|&column| column != Column::DWELL));
            }
        }
        if columns.len() == before {
            return columns;
        }
    };
    let timeless = |row: &'_ (Name, Row)| row.1.columns().filter(|&column| column != Column::DWELL).collect::<Vec<_>>();
    let rated = spread(rows.iter().filter(|(name, _)| name.0 == Group::Rate).flat_map(timeless).collect());
    let lawful = |column: &Column| column.role() != Role::Next && frame.coordinates.contains_key(&column.variable());
    &rated - &spread(rated.iter().copied().filter(lawful).collect())
}
