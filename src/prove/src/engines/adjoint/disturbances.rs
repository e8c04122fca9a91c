//! The ranges of the disturbances. What locations add to a common law depends on the states, so bounds on both are raised
//! in turn until they agree. That ends if the gain around this loop is below one.

use hycert_check::certificate::{Adjoint, Disturbance, Number, Output, Terms};
use hycert_check::reduce::adjoint::System;
use hycert_model::{Expr, Rational};

use super::goals::{Bound, worst_case};
use super::march::{Aim, march};
use super::plant::{Plant, Range, hull};
use super::{Search, unfit};
use crate::numeric::round::{dyadic, float};
use crate::runtime::Failure;
use crate::runtime::tuning::SWITCHING_ROUNDS;

/// The linear part of `expr`.
pub fn terms(expr: &Expr) -> Terms {
    Terms(expr.linear_terms().map(|(column, it)| (column, Number(it.clone()))).collect())
}

/// The disturbance of `variable`.
pub fn disturbance(variable: usize, rate: &Expr, [low, high]: Range) -> Disturbance {
    let mut it = Disturbance::default();
    (it.variable, it.rate, it.low, it.high) = (variable, terms(rate), Number(low), Number(high));
    it
}

/// An upper bound on a deviation: a number, plus perhaps a multiple of one side of one of the measured forms.
struct Share {
    constant: Rational,
    measured: Option<(usize, usize, Rational)>,
}

/// For each law and location, the shares of its two sides. The forms that they speak of join `forms`.
fn shares(plant: &Plant, forms: &mut Vec<Expr>) -> Option<Vec<Vec<[Share; 2]>>> {
    let mut share = |expr: Expr| {
        let worst = worst_case(plant, &expr, |it| plant.states.contains_key(&it))?;
        let measured = Bound::below_zero(&worst).map(|(Bound { form, side, .. }, factor)| {
            let index = forms.iter().position(|it| *it == form).unwrap_or(forms.len());
            forms.extend((index == forms.len()).then_some(form));
            (index, side, factor)
        });
        Some(Share { constant: worst.offset(), measured })
    };
    let mut all = Vec::new();
    for law in plant.laws.values() {
        let sides = law.deviations.iter().map(|it| {
            let [low, high] = it.drift.clone().map(|drift| it.rate.clone() + Expr::constant(drift));
            Some([share(-low)?, share(high)?])
        });
        all.push(sides.collect::<Option<_>>()?);
    }
    Some(all)
}

impl Search<'_> {
    /// Gives `rule` its laws, and the outputs that keep their disturbances within range, to a relative `accuracy`.
    pub fn settle(&self, rule: &mut Adjoint, accuracy: f64) -> Result<(), Failure> {
        let mut forms = Vec::new();
        let shares = shares(&self.plant, &mut forms)
            .ok_or_else(|| Failure::because("a parameter acts in only some locations"))?;
        let mut assumed = vec![[0.0; 2]; forms.len()];
        for round in 0..SWITCHING_ROUNDS {
            let scale = |[low, high]: [f64; 2]| low.abs().max(high.abs());
            let bounds: Vec<_> =
                assumed.iter().map(|&it| it.map(|side| dyadic(side, scale(it).max(1e-30), 30))).collect();
            let most = |Share { constant, measured }: &Share| {
                measured.as_ref().map_or(constant.clone(), |(at, side, factor)| constant + factor * &bounds[*at][*side])
            };
            let range = |sides: &Vec<[Share; 2]>| sides.iter().map(|[low, high]| [-most(low), most(high)]).reduce(hull);
            let laws = self.plant.laws.iter().zip(&shares);
            rule.laws = laws.filter_map(|((&at, law), it)| Some(disturbance(at, &law.rate, range(it)?))).collect();
            rule.outputs.clear();
            if forms.is_empty() {
                return Ok(());
            }
            let (system, mut outputs) = (System::new(self.task.problem, rule).map_err(unfit)?, Vec::<Output>::new());
            let mut settled = true;
            for ((form, assumed), [low, high]) in forms.iter().zip(&mut assumed).zip(&bounds) {
                let error = if round == 0 { 0.01 * self.size(form) } else { accuracy * scale(*assumed) };
                let aim = Aim { measures: true, ..self.aim([f64::INFINITY; 2], error) };
                let mut found = march(&system, &terms(form), &aim, self.task.budget)?;
                settled &= found.bounds[0] + error / 16.0 < float(low) && found.bounds[1] + error / 16.0 < float(high);
                // The first round is only to learn the scale.
                *assumed = found.bounds.map(|it| if round == 0 { it / 2.0 } else { it + error });
                (found.output.low, found.output.high) = (Some(Number(-low)), Some(Number(high.clone())));
                outputs.push(found.output);
            }
            if settled {
                rule.outputs = outputs;
                return Ok(());
            }
        }
        Err(Failure::because("the locations differ too much to be taken as one system with disturbances"))
    }
}
