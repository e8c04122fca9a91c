//! The search for a sum of constraints that fails on a whole set.

use hycert_check::certificate::Multipliers;
use hycert_check::taylor::{Checked, Form, Set, System};
use hycert_model::Relation;

use super::effort::grains;
use crate::runtime::tuning::{COMBINED_CONSTRAINTS, MULTIPLIER_SWEEPS};

/// The constraints of a location, enclosed on one set.
pub struct Measured<'a> {
    system: &'a System,
    set: Set,
    values: Vec<Checked<Form>>,
}

impl<'a> Measured<'a> {
    /// Encloses every constraint of `system` on `set`.
    pub fn new(system: &'a System, mut set: Set) -> Checked<Measured<'a>> {
        Ok(Measured { values: system.measure(&mut set)?, system, set })
    }

    /// The same for those of `condition` alone.
    pub fn within(system: &'a System, mut set: Set, condition: &[usize]) -> Checked<Measured<'a>> {
        Ok(Measured { values: system.measure_some(&mut set, condition)?, system, set })
    }

    /// The constraints of `condition` that may fail somewhere on the set, with their forms.
    pub fn binding<'s>(&'s self, condition: &'s [usize]) -> impl Iterator<Item = (usize, &'s Form)> + 's {
        let forms = condition.iter().filter_map(|&index| Some((index, self.values[index].as_ref().ok()?)));
        forms.filter(|&(index, form)| {
            form.spread() > 0 && (self.is_equation(index) || form.range(self.set.space()).is_ok_and(|it| it.high() > 0))
        })
    }

    /// The form of one constraint.
    pub fn value(&self, constraint: usize) -> Option<&Form> {
        self.values[constraint].as_ref().ok()
    }

    /// The least value of `sign` times one constraint, which fails throughout if that is positive.
    pub fn gap(&self, constraint: usize, sign: i64) -> Option<f64> {
        let range = self.value(constraint)?.range(self.set.space()).ok()?;
        Some(if sign < 0 { -range.high() } else { range.low() } as f64)
    }

    /// Whether a constraint is an equation.
    pub fn is_equation(&self, constraint: usize) -> bool {
        self.system.relation(constraint) == Some(Relation::Equal)
    }

    /// A sum that refutes `condition`. It is empty if one constraint does so alone.
    pub fn refute(&self, condition: &[usize]) -> Option<Multipliers> {
        let refutes = |sums: &[Multipliers]| self.system.refutes(self.set.space(), &self.values, condition, sums);
        if refutes(&[]) {
            return Some(Vec::new());
        }
        let binding: Vec<_> = self.binding(condition).collect();
        let binding = &binding[binding.len().saturating_sub(COMBINED_CONSTRAINTS)..];
        let leads = binding.iter().enumerate().filter(|_| binding.len() > 1).flat_map(|(lead, &(index, _))| {
            [1.0, -1.0].into_iter().take(1 + usize::from(self.is_equation(index))).map(move |sign| (lead, sign))
        });
        leads.filter_map(|(lead, sign)| self.ascend(binding, lead, sign)).find(|sum| refutes(std::slice::from_ref(sum)))
    }

    /// Raises the least value of a sum, one multiplier at a time, that of `lead` staying at `sign`.
    fn ascend(&self, binding: &[(usize, &Form)], lead: usize, sign: f64) -> Option<Multipliers> {
        let mut multipliers = vec![0.0; binding.len()];
        multipliers[lead] = sign;
        let mut sum: Vec<f64> = (0..self.set.columns()).map(|it| sign * binding[lead].1.term(it) as f64).collect();
        for _ in 0..if binding.len() > 2 { MULTIPLIER_SWEEPS } else { 1 } {
            for (at, &(index, form)) in binding.iter().enumerate().filter(|it| it.0 != lead) {
                // The least value is concave in the change, with a kink wherever a coefficient of the sum vanishes.
                let terms = form.terms().iter().zip(&sum).skip(1).filter(|it| *it.0 != 0);
                let mut kinks: Vec<_> = terms.map(|(&term, sum)| (-sum / term as f64, term.abs() as f64)).collect();
                kinks.sort_by(|left, right| left.0.total_cmp(&right.0));
                let mut slope = form.term(0) as f64 + kinks.iter().map(|kink| kink.1).sum::<f64>();
                let peak = kinks.iter().find(|kink| {
                    slope -= 2.0 * kink.1;
                    slope <= 0.0
                });
                let Some(&(change, _)) = peak.or(kinks.last()) else { continue };
                let change = if self.is_equation(index) { change } else { change.max(-multipliers[at]) };
                multipliers[at] += change;
                sum.iter_mut().zip(form.terms()).for_each(|(sum, &term)| *sum += change * term as f64);
            }
        }
        let largest = multipliers.iter().fold(0.0_f64, |largest, it| largest.max(it.abs()));
        let scaled = binding.iter().zip(multipliers).map(|(&(index, _), it)| (index, grains(it / largest)));
        (sum[0] >= 0.0).then(|| scaled.filter(|it| it.1 != 0).collect())
    }
}
