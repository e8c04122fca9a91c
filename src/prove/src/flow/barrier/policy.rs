//! Low bounds on a template that the flow cannot cross, by policy iteration.
//!
//! Bounds `b` are closed if a short Euler step from the polyhedron stays under them: `F(b) <= b`, where each `F_i` is
//! an LP. The duals of those LPs at any `b` are a *policy*: an affine map above `F` with no negative coefficient. Its
//! least fixpoint over the start's bounds is closed, and so is the minimum of two closed vectors.

use hycert_model::Column;

use crate::flow::LinearOde;
use crate::lp::Supremum;
use crate::lp::system::{Form, float};
use crate::numeric::{Fraction, Integer, dot};
use crate::runtime::tuning::{MOST_POLICIES, POLICIES_PER_TRIAL, POLICY_STEP, POLICY_TRIALS};
use crate::runtime::{Budget, Interrupt};

/// The room under a bound that was raised, relative to the size of the start. It lets the bound be rounded.
pub const ROOM: f64 = 1.0 / (1_u64 << 26) as f64;

/// One row of a policy: a constant plus multiples of bounds.
struct Choice {
    constant: f64,
    weights: Vec<(usize, f64)>,
}

impl Choice {
    fn at(&self, bounds: &[f64]) -> f64 {
        self.constant + self.weights.iter().map(|&(row, weight)| weight * bounds[row]).sum::<f64>()
    }
}

/// A row of the template after one Euler step.
struct Stepped {
    /// A multiple of its linear part.
    objective: Form,
    /// That multiple of the unit vector's.
    scale: f64,
    /// What the constant and the disturbances add to the unit vector.
    offset: f64,
}

impl Stepped {
    fn new(ode: &LinearOde, form: &Form, step: f64) -> Stepped {
        let coefficient = |&variable: &usize| form.iter().find(|term| term.0 == Column::state(variable));
        let own: Vec<Fraction> =
            ode.variables.iter().map(|it| coefficient(it).map(|term| (&term.1).into()).unwrap_or_default()).collect();
        let (lie, exact_step) = (ode.exact_lie(&own), Fraction::from_f64(step).unwrap_or_default());
        let sums: Vec<Fraction> = own.iter().zip(&lie).map(|(own, rate)| own + &(&exact_step * rate)).collect();
        let common = Fraction::from(sums.iter().fold(Integer::ONE, |common, it| common.lcm(it.parts().1)));
        let objective =
            ode.variables.iter().zip(&sums).map(|(&at, it)| (Column::state(at), (it * &common).numerator()));
        let (drift, length) = (lie[ode.size()].to_f64() + ode.push(&ode.dense(form)), length(ode, form));
        Stepped { objective: objective.collect(), scale: common.to_f64() * length, offset: step * drift / length }
    }
}

/// Closed bounds on the unit vectors along `template` within the ODE's region, none below `start`, whose size is `scale`.
/// One that need not rise is returned unchanged, and one that cannot be closed is infinite.
pub fn closed(
    ode: &LinearOde,
    template: &[Form],
    start: &[f64],
    scale: f64,
    budget: &Budget,
) -> Result<Vec<f64>, Interrupt> {
    let (step, fixed, count) = ((POLICY_STEP / ode.speed()).log2().round().exp2(), ode.region.len(), template.len());
    let mut lp = ode.polyhedron(ode.region.iter(), template);
    let lengths: Vec<f64> = template.iter().map(|form| length(ode, form)).collect();
    let stepped: Vec<Stepped> = template.iter().map(|form| Stepped::new(ode, form, step)).collect();
    // Any bounds give a policy, so short ones are tried. A row's best vertex changes little from round to round.
    let grid = (ROOM * scale / 16.0).log2().floor().exp2();
    let short = |row: usize, bound: f64| Fraction::from_f64((bound * lengths[row] / grid).ceil() * grid);
    let mut vertices = Vec::new();
    let (mut best, mut trials) = (vec![f64::INFINITY; count], vec![0; count]);
    for round in 1..=MOST_POLICIES {
        budget.spend((count * count * (ode.size() + count / 8)) as u64)?;
        let tried = |row: usize| {
            if best[row].is_finite() { best[row] } else { start[row] + scale * POLICY_TRIALS[trials[row]] }
        };
        (0..count).for_each(|row| lp.set_bound(fixed + row, short(row, tried(row))));
        let mut policy = Vec::with_capacity(count);
        for (row, Stepped { objective, scale, offset }) in stepped.iter().enumerate() {
            // A row that the others may no longer lean on can still lean on itself.
            let given_up = tried(row).is_infinite();
            given_up.then(|| lp.set_bound(fixed + row, short(row, start[row])));
            if vertices.len() == row {
                vertices.push(lp.vertex.clone());
            }
            std::mem::swap(&mut lp.vertex, &mut vertices[row]);
            let multipliers = matches!(lp.maximize(objective, budget)?, Supremum::Finite(_)).then(|| lp.multipliers());
            std::mem::swap(&mut lp.vertex, &mut vertices[row]);
            given_up.then(|| lp.set_bound(fixed + row, None));
            policy.push(multipliers.map_or(Choice { constant: f64::INFINITY, weights: Vec::new() }, |multipliers| {
                let (region, own) = multipliers.split_at(multipliers.partition_point(|it| it.0 < fixed));
                let region: f64 = region.iter().map(|&(row, weight)| weight * float(&ode.region[row].bound)).sum();
                let weights = own.iter().map(|&(row, weight)| (row - fixed, weight * lengths[row - fixed] / scale));
                Choice { constant: offset + region / scale, weights: weights.collect() }
            }));
        }
        let (found, diverging) = least_fixpoint(&policy, start, &best, scale);
        let mut settled = true;
        for row in 0..count {
            settled &= found[row] >= best[row] - scale / 4096.0;
            best[row] = best[row].min(found[row]);
            if best[row].is_infinite() && trials[row] + 1 < POLICY_TRIALS.len() {
                // A row that only leans on one that diverges may do better once that one is out of the way.
                trials[row] += usize::from(diverging[row] || round % POLICIES_PER_TRIAL == 0);
                settled = false;
            }
        }
        if settled {
            break;
        }
    }
    Ok(best)
}

/// The least bounds above `start` that `policy` does not raise, and whether each row would push itself up for ever.
/// Such a row takes its `known` bound.
fn least_fixpoint(policy: &[Choice], start: &[f64], known: &[f64], scale: f64) -> (Vec<f64>, Vec<bool>) {
    let (mut bounds, mut raised) = (start.to_vec(), Vec::new());
    let mut diverging: Vec<bool> = policy.iter().map(|choice| choice.constant.is_infinite()).collect();
    loop {
        let rises = |&row: &usize| bounds[row] == start[row] && policy[row].at(&bounds) > start[row] + 1e-13 * scale;
        let rising: Vec<usize> = (0..start.len()).filter(rises).filter(|row| !raised.contains(row)).collect();
        if rising.is_empty() {
            return (bounds, diverging);
        }
        raised.extend(rising);
        // Each equation gives the rise of one row: multiples of the rises, then a constant.
        let size = raised.len();
        let equation = |&row: &usize| {
            let weight = |other: &usize| policy[row].weights.iter().find(|it| it.0 == *other).map_or(0.0, |it| it.1);
            raised.iter().map(weight).chain([policy[row].at(start) - start[row] + ROOM * scale]).collect()
        };
        let mut equations: Vec<Vec<f64>> = raised.iter().map(equation).collect();
        for at in 0..size {
            let mut pivot = std::mem::take(&mut equations[at]);
            let leak = 1.0 - std::mem::take(&mut pivot[at]);
            diverging[raised[at]] |= leak <= 1e-9;
            if leak > 1e-9 && pivot[size].is_finite() {
                pivot.iter_mut().for_each(|it| *it /= leak);
            } else {
                pivot.fill(0.0);
                pivot[size] = known[raised[at]] - start[raised[at]];
            }
            for other in equations.iter_mut().filter(|other| other.get(at).is_some_and(|&it| it != 0.0)) {
                let weight = std::mem::take(&mut other[at]);
                other.iter_mut().zip(&pivot).for_each(|(sum, it)| *sum += weight * it);
            }
            equations[at] = pivot;
        }
        for (&row, equation) in raised.iter().zip(&equations) {
            bounds[row] = (start[row] + equation[size].max(0.0)).min(known[row]);
        }
    }
}

/// The Euclidean length of `form`.
pub fn length(ode: &LinearOde, form: &Form) -> f64 {
    let vector = ode.dense(form);
    dot(&vector, &vector).sqrt()
}
