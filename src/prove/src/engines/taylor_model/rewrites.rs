//! The choice of rewrites: which symbols to merge, and how to meet a guard.

use hycert_check::certificate::Rewrite;
use hycert_check::taylor::{Checked, Form, Set, System};

use super::effort::{Effort, Scale, grains};
use super::refute::Measured;
use crate::numeric::dot;
use crate::runtime::tuning::CONTRACTIONS;

/// A merge of the smallest symbols, if `set` has more than `patience` times as many as it should.
pub fn merge(set: &Set, scale: &Scale, effort: Effort, patience: usize) -> Option<Rewrite> {
    let first = set.space().monomials();
    let variables = set.values().iter().flatten().filter(|form| form.terms().len() > first).count();
    let kept = effort.symbols(variables);
    if set.columns() - first <= patience * (kept + 3 * variables) {
        return None;
    }
    let (weights, mut symbols) = (scale.weights(set), (first..set.columns()).collect::<Vec<_>>());
    symbols.sort_by(|&left, &right| weights[left].total_cmp(&weights[right]));
    symbols.truncate(symbols.len() + variables - kept);
    symbols.sort_unstable();
    let negligible = symbols.iter().map(|&column| weights[column]).sum::<f64>() < effort.tolerance();
    let basis = if negligible { Vec::new() } else { basis(set, &symbols) };
    Some(Rewrite::Merge { basis, symbols: symbols.into_iter().map(|column| set.name(column)).collect() })
}

/// An orthonormal basis for the directions of `symbols`: each vector is the main axis of what those before it leave.
fn basis(set: &Set, symbols: &[usize]) -> Vec<Vec<i64>> {
    let column = |&column: &usize| -> Vec<f64> {
        set.values().iter().map(|value| value.as_ref().map_or(0.0, |form| form.term(column) as f64)).collect()
    };
    let (mut rests, mut basis) = (symbols.iter().map(column).collect::<Vec<_>>(), Vec::new());
    let length = |vector: &[f64]| dot(vector, vector).sqrt();
    let least = rests.iter().map(|rest| 1e-4 * length(rest)).fold(4.0, f64::max);
    while basis.len() < set.values().len() {
        let lengths = rests.iter().map(|rest| (length(rest), rest));
        let Some((_, longest)) = lengths.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|it| it.0 > least) else { break };
        let mut axis = vec![0.0; longest.len()];
        for rest in &rests {
            let along = dot(rest, longest);
            axis.iter_mut().zip(rest).for_each(|(sum, entry)| *sum += along * entry);
        }
        let size = length(&axis);
        axis.iter_mut().for_each(|entry| *entry /= size);
        for rest in &mut rests {
            let along = dot(rest, &axis);
            rest.iter_mut().zip(&axis).for_each(|(entry, axis)| *entry -= along * axis);
        }
        basis.push(axis.into_iter().map(grains).collect());
    }
    basis
}

/// A set, and the rewrites that have been applied to it.
#[derive(Clone)]
pub struct Rewritten<'a> {
    system: &'a System,
    condition: &'a [usize],
    scale: &'a Scale,
    /// The result.
    pub set: Set,
    /// The way to it.
    pub rewrites: Vec<Rewrite>,
}

impl<'a> Rewritten<'a> {
    /// No rewrite yet, of a set of which only the states that satisfy `condition` matter.
    pub fn new(system: &'a System, condition: &'a [usize], scale: &'a Scale, set: Set) -> Rewritten<'a> {
        Rewritten { system, condition, scale, set, rewrites: Vec::new() }
    }

    fn size(&self) -> f64 {
        self.scale.each(&self.set, Form::spread).sum()
    }

    fn after(&self, rewrite: Rewrite) -> Option<Rewritten<'a>> {
        let mut next = self.clone();
        self.system.rewrite(&mut next.set, self.condition, &rewrite).ok()?;
        next.rewrites.push(rewrite);
        Some(next)
    }

    /// Contracts by each constraint that makes the set smaller than `gain` times its size.
    pub fn contracted(mut self, gain: f64) -> Checked<Rewritten<'a>> {
        let measured = Measured::within(self.system, self.set.clone(), self.condition)?;
        for (constraint, value) in measured.binding(self.condition) {
            // A constraint narrows only those columns whose terms in it are more than half of what it leaves room for.
            let signs = [1, -1].into_iter().take(1 + usize::from(measured.is_equation(constraint)));
            let slack =
                signs.filter_map(|sign| measured.gap(constraint, sign)).map(|gap| -gap).fold(f64::MAX, f64::min);
            if value.terms().iter().skip(1).all(|term| (term.abs() as f64) < slack / 2.0) {
                continue;
            }
            for _ in 0..CONTRACTIONS {
                let next = self.after(Rewrite::Contract(constraint));
                let Some(next) = next.filter(|next| next.size() < gain * self.size()) else { break };
                self = next;
            }
        }
        Ok(self)
    }

    /// Cuts a joined window down to its guard: along the flow where that is transversal, else by least squares.
    pub fn guarded(mut self) -> Checked<Rewritten<'a>> {
        let time = self.set.columns() - 1;
        // An instant that is as sharp as the rounding errors leaves nothing to gain.
        if self.scale.weights(&self.set)[time] < 1e-7
            && Measured::within(self.system, self.set.clone(), self.condition)?
                .binding(self.condition)
                .all(|it| it.1.spread() < 1 << 20)
        {
            return Ok(self);
        }
        self = self.contracted(0.99)?;
        for &constraint in self.condition.iter().rev() {
            let measured = Measured::within(self.system, self.set.clone(), &[constraint])?;
            let Some(value) = measured.binding(&[constraint]).next().map(|it| it.1.clone()) else { continue };
            let overlap = |form: &Form| -> f64 {
                form.terms().iter().zip(value.terms()).skip(1).map(|(&left, &right)| left as f64 * right as f64).sum()
            };
            let ratios = |measure: &dyn Fn(&Form) -> f64| {
                let (unit, forms) = (measure(&value), self.set.values().iter());
                let gains = forms.map(|form| form.as_ref().map_or(0, |form| grains(measure(form) / unit))).collect();
                let projected = self.after(Rewrite::Project { constraint, gains }).filter(|_| unit != 0.0)?;
                projected.contracted(0.99).ok()
            };
            let along = ratios(&|form| form.term(time) as f64).map(|next| (0.9 * next.size(), next));
            let across = ratios(&overlap).map(|next| (next.size(), next));
            let best = along.into_iter().chain(across).min_by(|left, right| left.0.total_cmp(&right.0));
            let Some((size, best)) = best else { continue };
            // A set that is flat against its guard does not seem to enable the way back, which is worth some width.
            let after = Measured::within(self.system, best.set.clone(), &[constraint])?;
            if size < 0.88 * self.size() || after.value(constraint).is_some_and(|it| it.spread() < value.spread() / 64)
            {
                self = best;
            }
        }
        Ok(self)
    }
}
