//! Low bounds on a template that the flow cannot cross, by policy iteration in floating point.
//!
//! Bounds `b` are closed if a short Euler step from the polyhedron stays under them: `F(b) <= b`, where each `F_i` is
//! an LP. The duals of those LPs at any `b` are a *policy*: an affine map above `F` with no negative coefficient. Its
//! least fixpoint over the start's bounds is closed, and so is the minimum of two closed vectors.

use crate::flow::LinearOde;
use crate::lp::float::Suggestion;
use crate::lp::system::float;
use crate::numeric::dot;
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

/// Closed bounds on the unit vectors `normals` within the ODE's region, none below `start`, whose size is `scale`.
/// One that need not rise is returned unchanged, and one that cannot be closed is infinite.
pub fn closed(
    ode: &LinearOde,
    normals: &[Vec<f64>],
    start: &[f64],
    scale: f64,
    budget: &Budget,
) -> Result<Vec<f64>, Interrupt> {
    let (step, fixed, count) = (POLICY_STEP / ode.speed(), ode.region.len(), normals.len());
    let mut lp = ode.lp(&ode.region);
    normals.iter().for_each(|normal| _ = lp.push(normal, false, f64::INFINITY));
    let stepped = |normal: &Vec<f64>| {
        let lie = ode.lie(normal);
        let objective: Vec<f64> = normal.iter().zip(&lie).map(|(own, rate)| own + step * rate).collect();
        (objective, step * (lie[ode.size()] + ode.push(normal)))
    };
    let objectives: Vec<_> = normals.iter().map(stepped).collect();
    let (mut best, mut trials) = (vec![f64::INFINITY; count], vec![0; count]);
    for round in 1..=MOST_POLICIES {
        budget.spend((count * (count + fixed) * (4 * ode.size() + count / 8)) as u64)?;
        let tried = |row: usize| {
            if best[row].is_finite() { best[row] } else { start[row] + scale * POLICY_TRIALS[trials[row]] }
        };
        (0..count).for_each(|row| lp.set_bound(fixed + row, tried(row)));
        let choose = |(row, (objective, offset)): (usize, &(Vec<f64>, f64))| {
            // A row that the others may no longer lean on can still lean on itself.
            let given_up = tried(row).is_infinite();
            given_up.then(|| lp.set_bound(fixed + row, start[row]));
            let suggestion = lp.maximize(objective);
            given_up.then(|| lp.set_bound(fixed + row, f64::INFINITY));
            let Suggestion::Optimal { duals, .. } = suggestion else {
                return Choice { constant: f64::INFINITY, weights: Vec::new() };
            };
            let (region, own) = duals.split_at(duals.partition_point(|dual| dual.0 < fixed));
            let region: f64 = region.iter().map(|&(row, weight)| weight * float(&ode.region[row].bound)).sum();
            let weights = own.iter().filter(|dual| dual.1 > 1e-14).map(|&(row, weight)| (row - fixed, weight));
            Choice { constant: offset + region, weights: weights.collect() }
        };
        let policy: Vec<Choice> = objectives.iter().enumerate().map(choose).collect();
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

/// `vector` scaled to length one, and its length.
pub fn unit(vector: Vec<f64>) -> (Vec<f64>, f64) {
    let length = dot(&vector, &vector).sqrt();
    (vector.into_iter().map(|it| it / length).collect(), length)
}
