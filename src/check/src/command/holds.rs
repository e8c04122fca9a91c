//! What a counterexample does between the states of its trace: the inputs and rates that it holds, and for how long.

use hycert_model::{Column, Expr, Problem, Rational, Role};

use crate::certificate::{Choice, Visit};
use crate::trace::{Interval, Stay};

/// A time during which a run does not change its choices.
pub struct Hold {
    /// How long it lasts.
    pub dwell: Interval,
    /// The free variables that are set, each to a number or a function of the state.
    pub inputs: Vec<(usize, Expr)>,
    /// The derivatives that are chosen.
    pub rates: Vec<(usize, Expr)>,
}

/// The holds of `visit`, whose check gave `stay`. Its choices may name `formulas`.
pub fn holds(problem: &Problem, visit: &Visit, formulas: &[Expr], stay: &Stay) -> Vec<Hold> {
    // What the stay lasts beyond the stated times is spent on the way to its crossings.
    let stated: Rational = visit.legs.iter().flat_map(|leg| &leg.holds).map(|hold| &hold.dwell.0).sum();
    let alone = visit.legs.iter().filter(|leg| leg.crossing.is_some()).count() == 1;
    let least = if alone { &stay.dwell.low - &stated } else { Rational::default() };
    let most = &stay.dwell.high - stated;
    let mut holds = Vec::new();
    for leg in &visit.legs {
        for hold in &leg.holds {
            let input = |column: Column| {
                let input = hold.inputs.get(column.variable().checked_sub(problem.variables.len())?)?;
                Some(Expr::constant(input.0.clone()))
            };
            let value = |column: Column| match formulas.get(column.variable()).filter(|_| column.role() == Role::Start)
            {
                Some(formula) => formula.substitute(&input).unwrap_or_default(),
                None => input(column).unwrap_or_else(|| Expr::column(column)),
            };
            let chosen = |choice: &Choice| {
                let terms = choice.terms.0.iter().map(|(column, weight)| value(*column).scaled(&weight.0));
                (choice.variable, terms.fold(Expr::constant(choice.constant.0.clone()), |sum, term| sum + term))
            };
            let [inputs, rates] = [&leg.values, &leg.rates].map(|choices| choices.iter().map(chosen).collect());
            holds.push(Hold { dwell: Interval::point(hold.dwell.0.clone()), inputs, rates });
        }
        if let Some(last) = holds.last_mut().filter(|_| leg.crossing.is_some()) {
            last.dwell = last.dwell.plus(&Interval { low: least.clone(), high: most.clone() });
        }
    }
    holds
}

/// Whether the first and the last state of a stay with these holds tell all that was chosen in it.
pub fn implied(holds: &[Hold]) -> bool {
    holds.len() <= 1
        && holds.iter().all(|it| it.inputs.is_empty() && it.rates.iter().all(|rate| rate.1.as_constant().is_some()))
}
