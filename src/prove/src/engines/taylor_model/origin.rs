//! Bounds for initial sets, also where their constraints bound no variable one at a time.

use hycert_check::certificate::Number;
use hycert_check::taylor::Set;
use hycert_model::{Column, Constraint, Int, Network, Origin, Problem, Rational};

use crate::lp::{Lp, Optimum};
use crate::runtime::{Budget, Interrupt};

/// Sums of the constraints of `origin` that bound the variables of which `set` knows nothing.
pub fn bounding_sums(
    network: &Network,
    origin: &Origin,
    set: &Set,
    budget: &Budget,
) -> Result<Vec<Vec<(usize, Number)>>, Interrupt> {
    let premises = [origin.constraints.as_slice(), &network.mode(&origin.place).invariant].concat();
    let linear: Vec<(usize, &Constraint)> = premises.iter().enumerate().filter(|it| it.1.row().is_some()).collect();
    let (mut lp, mut sums) = (Lp::new(linear.iter().filter_map(|it| it.1.row())), Vec::new());
    // A multiplier of a row becomes one of the expression of which the row is a multiple.
    let of_expr = |(row, multiplier): (usize, Int)| {
        let (index, constraint) = linear[row];
        let (column, coefficient) = constraint.row()?.terms().first()?;
        let factor = Rational::from_integer(multiplier.big() * coefficient.big());
        Some((index, Number(factor / constraint.expr().coefficient(*column))))
    };
    for variable in (0..network.width()).filter(|&variable| set.value(variable).is_none()) {
        for sign in [1_i64, -1] {
            if let Optimum::Bounded(bound) = lp.maximize(&[(Column::state(variable), sign.into())], budget)? {
                sums.push(bound.multipliers.into_iter().filter_map(of_expr).collect());
            }
        }
    }
    Ok(sums)
}

/// Whether the linear constraints of each origin and of the invariant there bound every variable.
pub fn is_bounded(problem: &Problem, budget: &Budget) -> Result<bool, Interrupt> {
    let network = Network::new(problem, &problem.bounds);
    for origin in network.origins().unwrap_or_default() {
        let premises = [origin.constraints, network.mode(&origin.place).invariant].concat();
        let mut lp = Lp::new(premises.iter().filter_map(Constraint::row));
        for (variable, sign) in (0..problem.variables.len()).flat_map(|variable| [(variable, 1_i64), (variable, -1)]) {
            if let Optimum::Unbounded(_) = lp.maximize(&[(Column::state(variable), sign.into())], budget)? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
