//! Whether a simulated stay has ended in a time lock, and whether the model's author meant it to.
//!
//! Every doubt that floating point leaves is settled in the model's favour.

use std::collections::{BTreeMap, BTreeSet};

use hycert_model::{Column, Constraint, Expr, Problem, Rational, Relation, Role};
use num_traits::{One, Signed, Zero};

use crate::explore::copied;
use crate::falsify::{SimulatedFlow, SimulatedJump, SimulatedLocation, Test, Trajectory};

/// A constraint is *near* its border within this share of its terms, and within the second if it is curved.
const NEAR: [f64; 2] = [1e-7, 1e-5];
/// The positions in its range at which each input is tried.
const POSITIONS: [f64; 9] = [0.0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1.0];

/// The last point of a simulated stay.
pub struct End<'a> {
    location: &'a SimulatedLocation,
    /// The variables, and then the inputs.
    pub point: Vec<f64>,
    /// The greatest magnitude of each coordinate during the stay.
    sizes: Vec<f64>,
    near: f64,
}

impl<'a> End<'a> {
    /// The end of `trajectory`, which is a stay at `location`.
    pub fn of(location: &'a SimulatedLocation, trajectory: &Trajectory) -> End<'a> {
        End::at(location, trajectory, trajectory.samples[trajectory.samples.len() - 1].point.clone())
    }

    /// The same, if the stay is left at `point`.
    pub fn at(location: &'a SimulatedLocation, trajectory: &Trajectory, point: Vec<f64>) -> End<'a> {
        let size = |index: usize| trajectory.samples.iter().map(|it| it.point[index].abs()).fold(0.0, f64::max);
        let curved = location.motion.iter().flat_map(|it| &it.invariant).any(|test| !test.formula.is_affine());
        End { location, sizes: (0..point.len()).map(size).collect(), point, near: NEAR[usize::from(curved)] }
    }

    fn gradient(&self, test: &Test) -> Vec<(usize, f64)> {
        if test.formula.is_affine() {
            return test.formula.linear.clone();
        }
        let partial = |index: usize| {
            let (mut moved, step) = (self.point.clone(), 1e-7 * self.sizes[index].max(1e-9));
            moved[index] += step;
            (index, (test.formula.at(&moved) - test.formula.at(&self.point)) / step)
        };
        test.exact.variables(Role::State).map(partial).collect()
    }

    fn tolerance(&self, test: &Test) -> f64 {
        let terms: f64 = self.gradient(test).iter().map(|&(index, weight)| weight.abs() * self.sizes[index]).sum();
        self.near * (terms + test.formula.constant.abs())
    }

    fn is_near(&self, test: &Test) -> bool {
        test.formula.at(&self.point).abs() <= self.tolerance(test)
    }

    /// Whether `guard` fails here beyond doubt.
    fn fails(&self, guard: &Test) -> bool {
        let (value, relation, motion) =
            (guard.value(&self.point), guard.exact.relation(), self.location.motion.as_ref());
        let inputs = motion.map_or(0, |it| it.parametrisation.ranges.len());
        let chosen = |variable| {
            let value = motion.and_then(|it| it.parametrisation.values.get(&Column::state(variable)));
            value.is_some_and(|it| it.columns().iter().any(|it| it.variable() >= self.point.len() - inputs))
        };
        if guard.exact.variables(Role::State).any(chosen) {
            return false;
        }
        if !self.is_near(guard) {
            return value > 0.0 || relation == Relation::Equal;
        }
        let mut invariant = motion.into_iter().flat_map(|it| &it.invariant);
        relation == Relation::Less && value == 0.0 || invariant.any(|it| excludes(&it.exact, &guard.exact))
    }

    /// Whether `exit` may be enabled here.
    pub fn admits(&self, exit: &SimulatedJump) -> bool {
        !exit.guard.iter().any(|guard| self.fails(guard))
    }

    /// A constraint of the invariant that the flow leaves here, whatever the inputs, within a time `scale`.
    pub fn barrier<'m>(&self, motion: &'m SimulatedFlow, scale: f64) -> Option<&'m Constraint> {
        let first = self.point.len() - motion.parametrisation.ranges.len();
        let leaves = |test: &&Test| {
            let (gradient, mut point) = (self.gradient(test), self.point.clone());
            let slope = |point: &[f64]| {
                let rates = motion.ode.rate(point);
                gradient.iter().map(|&(index, weight)| weight * rates[index]).sum::<f64>()
            };
            for (input, range) in (first..).zip(&motion.parametrisation.ranges) {
                let tried = POSITIONS.map(|position| {
                    point[input] = range.at(position);
                    (slope(&point), point[input])
                });
                point[input] = tried.into_iter().min_by(|one, other| one.0.total_cmp(&other.0)).unwrap_or_default().1;
            }
            slope(&point) * scale > 10.0 * self.tolerance(test)
        };
        let of_state = |test: &&Test| test.exact.variables(Role::State).all(|variable| variable < first);
        let bounds = motion.invariant.iter().filter(|test| test.exact.relation() != Relation::Equal);
        let left = bounds.filter(of_state).filter(|test| self.is_near(test)).find(leaves);
        left.or_else(|| self.broken(motion, scale)).map(|test| &test.exact)
    }

    /// An equation of the invariant that a flow with no inputs leaves.
    fn broken<'m>(&self, motion: &'m SimulatedFlow, scale: f64) -> Option<&'m Test> {
        let rates = motion.ode.rate(&self.point);
        let slope = |test: &Test| self.gradient(test).iter().map(|&(index, weight)| weight * rates[index]).sum::<f64>();
        let speed = |test: &Test| self.gradient(test).iter().map(|it| (it.1 * rates[it.0]).abs()).sum::<f64>();
        let mut equations = motion.invariant.iter().filter(|test| test.exact.relation() == Relation::Equal);
        let left = |test: &&Test| slope(test).abs() * scale > 10.0 * self.tolerance(test) + 1e-3 * speed(test) * scale;
        equations.find(left).filter(|_| motion.parametrisation.ranges.is_empty())
    }
}

/// Whether the two have the same border, and no point in common.
fn excludes(invariant: &Constraint, guard: &Constraint) -> bool {
    let unit = |expr: &Expr| expr.terms().last().map_or_else(Expr::default, |term| expr.scaled(&term.1.abs().recip()));
    let strict = [invariant, guard].iter().any(|it| it.relation() == Relation::Less);
    if !strict || invariant.columns() != guard.columns() {
        return false;
    }
    let (inside, enabled) = (unit(invariant.expr()), unit(guard.expr()));
    enabled == -inside.clone() || guard.relation() == Relation::Equal && enabled == inside
}

/// The variables with which a model measures time.
pub struct Clocks<'a> {
    problem: &'a Problem,
    /// The variables whose rate is 1 wherever it is not 0, or else -1.
    running: BTreeSet<usize>,
    /// Those whose rate is never anything but 0.
    still: BTreeSet<usize>,
    assigned: BTreeSet<usize>,
}

impl<'a> Clocks<'a> {
    /// Those of `problem`.
    pub fn of(problem: &'a Problem) -> Clocks<'a> {
        let mut rates = BTreeMap::<usize, BTreeSet<Option<Rational>>>::new();
        // Most flows are shared by many locations.
        let (flows, mut seen) =
            (problem.automata.iter().flat_map(|it| &it.locations).flat_map(|it| &it.flow), BTreeSet::new());
        for flow in flows.filter(|flow| flow.row().is_none_or(|row| seen.insert(row))) {
            for variable in flow.variables(Role::Rate) {
                let fixed = flow.relation() == Relation::Equal && flow.columns().len() == 1;
                let rate = fixed.then(|| flow.expr().solve_for(Column::new(Role::Rate, variable))?.as_constant());
                let rate = Some(rate.flatten()).filter(|rate| !rate.as_ref().is_some_and(Zero::is_zero));
                rates.entry(variable).or_default().extend(rate);
            }
        }
        let unit =
            |rates: &BTreeSet<Option<Rational>>| rates.len() == 1 && rates.iter().flatten().any(|it| it.abs().is_one());
        let parameters = (0..problem.variables.len()).filter(|&variable| problem.variables[variable].constant);
        let resets = problem.automata.iter().flat_map(|it| &it.transitions).flat_map(|it| &it.reset);
        let changing = resets.filter(|reset| !is_identity(reset));
        Clocks {
            problem,
            running: rates.iter().filter(|it| unit(it.1)).map(|it| *it.0).collect(),
            still: rates.iter().filter(|it| it.1.is_empty()).map(|it| *it.0).chain(parameters).collect(),
            assigned: changing.flat_map(|reset| reset.variables(Role::Next)).collect(),
        }
    }

    /// Whether `bound` compares clocks with what time does not change.
    fn is_timer(&self, bound: &Constraint) -> bool {
        let mut moving = bound.variables(Role::State).filter(|variable| !self.still.contains(variable)).peekable();
        moving.peek().is_some() && moving.all(|variable| self.running.contains(&variable))
    }

    /// Whether the model means to stop at `end`: by `flow false`, by a timer in a location that nothing leaves, or by
    /// a horizon. That is a timer which is never reset, and for which no jump is waiting.
    pub fn stops(&self, end: &End) -> bool {
        self.problem.automata.iter().zip(&end.location.place).any(|(automaton, &at)| {
            let location = &automaton.locations[at];
            let leaving = || automaton.transitions.iter().filter(move |transition| transition.source == at);
            let horizon = |bound: &Constraint| {
                let awaited = |guard: &Constraint| guard.columns() == bound.columns() && end.fails(&Test::new(guard));
                let everywhere = automaton.locations.iter().all(|it| it.invariant.contains(bound));
                bound.variables(Role::State).all(|variable| !self.assigned.contains(&variable))
                    && (everywhere && automaton.locations.len() > 1 || !leaving().flat_map(|it| &it.guard).any(awaited))
            };
            let mut run_out = location.invariant.iter().filter(|it| self.is_timer(it) && end.is_near(&Test::new(it)));
            location.flow.iter().filter_map(Constraint::row).any(|row| row.is_contradiction())
                || run_out.any(|bound| leaving().next().is_none() || horizon(bound))
        })
    }
}

/// Whether `reset` says `x := x`.
fn is_identity(reset: &Constraint) -> bool {
    if let Some(row) = reset.row().filter(|row| row.terms().len() == 2) {
        return copied(row).is_some();
    }
    let same = reset.expr().rename(&|column| column.recast(Role::Next, Role::State));
    reset.relation() == Relation::Equal && same == Expr::default()
}
