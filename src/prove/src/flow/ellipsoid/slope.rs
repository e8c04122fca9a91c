//! That the flow does not leave an ellipsoid: its derivative, with the laws put in and the inputs bounded.

use hycert_check::Phase;
use hycert_check::certificate::{Group, Lemma, Name, Number, Product, Reason, Side, Span, Terms};
use hycert_model::number::whole;
use hycert_model::{Column, Expr, Rational, Relation, Role};

use super::level::{Level, Products};
use super::modes::{Modes, Part};
use crate::explore::ProductLocation;
use crate::flow::LinearOde;
use crate::numeric::round::{dyadic, float};
use crate::numeric::{Matrix, MatrixExt};
use crate::runtime::{Budget, Interrupt};
use crate::sets::quadratic::multiple;

/// The quantities that an ODE bounds, in the order of its disturbance: each input, then each drift. Each is given as a
/// column, which has the coefficient one, the rest of it, and its bounds.
fn quantities(ode: &LinearOde) -> impl Iterator<Item = (Column, Expr, &Span)> {
    let inputs = ode.inputs.iter().map(|input| (Column::state(input.variable), Expr::default(), &input.range));
    inputs.chain(ode.laws.iter().map(|law| {
        let rate = law.rate.0.iter().fold(Expr::default(), |sum, it| sum + Expr::column(it.0).scaled(&it.1.0));
        (Column::new(Role::Rate, law.variable), -rate, &law.drift)
    }))
}

/// The lemmas for the sides that `span` has, each with the multiple of the distance to that side that its row is.
pub fn sides(quantity: &Expr, span: &Span) -> Vec<(Lemma, Rational)> {
    let side = |(side, sign): (&Option<Side>, i64)| {
        let Side { value, by } = side.clone()?;
        let (row, factor) =
            multiple(&(quantity.clone() - Expr::constant(value.0)).scaled(&whole(sign)), Relation::AtMost);
        Some((Lemma { row, by }, factor))
    };
    [(&span.low, -1), (&span.high, 1)].into_iter().filter_map(side).collect()
}

/// The two bounds of each input of `modes`, and by how much their product exceeds that for the unit interval.
pub fn bounds(ode: &LinearOde, modes: &Modes) -> (Vec<Lemma>, Vec<f64>) {
    let (mut lemmas, mut scales) = (Vec::new(), Vec::new());
    for (_, (column, rest, span)) in quantities(ode).enumerate().filter(|it| modes.inputs.contains(&it.0)) {
        let value = |side: &Option<Side>| side.as_ref().map(|it| it.value.0.clone()).unwrap_or_default();
        let radius = (value(&span.high) - value(&span.low)) / whole(2);
        let (both, factors): (Vec<_>, Vec<_>) = sides(&(Expr::column(column) + rest), span).into_iter().unzip();
        lemmas.extend(both);
        scales.push(factors.iter().map(|factor| float(&(factor * &radius))).product());
    }
    (lemmas, scales)
}

/// A bound on `(y^T P y)' + rate * y^T P y` for the `shape` `P`.
pub fn level(part: &Part, shape: &Matrix, rate: f64, budget: &Budget) -> Result<Option<Level>, Interrupt> {
    let (size, inputs) = (part.flow.nrows(), part.pushes.ncols() - 1);
    let (own, driven) = (shape * &part.flow.with_diagonal(|it| it + rate / 2.0), shape * &part.pushes);
    let rounding = 1e-12 * part.flow.max_norm();
    let half = Matrix::from_fn(size + inputs + 1, size + inputs + 1, |row, column| match (row < size, column < size) {
        (true, true) => own[(row, column)] + if row == column { rounding * shape[(row, row)] } else { 0.0 },
        (true, false) => driven[(row, column - size)],
        (false, _) => 0.0,
    });
    let lines = Matrix::from_fn(2 * inputs + 1, half.ncols(), |row, column| match column {
        _ if column == size + inputs => -1.0,
        _ if column == size + row / 2 => [-1.0, 1.0][row % 2],
        _ => 0.0,
    });
    let pairs = (0..inputs).map(|input| (2 * input, 2 * input + 1, true)).collect();
    Products { lines, pairs }.bound(&(half.transpose() + half), budget)
}

/// The products that prove `level` for the function with this `gradient`, if the flow pins by equalities each quantity
/// that is not an input of `modes`. The node's rates are the ODE's cuts and then [`bounds`].
pub fn proof(
    location: &ProductLocation,
    ode: &LinearOde,
    modes: &Modes,
    gradient: &[Expr],
    level: Option<&Level>,
) -> Option<Vec<Product>> {
    let (instant, mut products) = (location.premises(Phase::Instant), Vec::new());
    let through = |input: Column| {
        let rates = ode.laws.iter().map(|law| law.rate.0.iter().find(|term| term.0 == input));
        rates
            .zip(gradient)
            .filter_map(|(rate, it)| Some(it.scaled(&rate?.1.0)))
            .fold(Expr::default(), |sum, it| sum + it)
    };
    for (at, (column, _, span)) in quantities(ode).enumerate().filter(|it| !modes.inputs.contains(&it.0)) {
        let factor = at.checked_sub(ode.inputs.len()).map_or_else(|| through(column), |law| gradient[law].clone());
        let Reason::Sum(sum) = &span.high.as_ref()?.by else { return None };
        let mut unit = whole(0);
        for (name, multiplier) in sum.0.iter().filter(|_| factor != Expr::default()) {
            let row = instant.row(*name).filter(|row| row.relation == Relation::Equal)?;
            unit += row.coefficient(column).map(|it| (it * multiplier).big()).unwrap_or_default();
        }
        for (name, multiplier) in sum.0.iter().filter(|_| unit != whole(0)) {
            let factor = factor.scaled(&(unit.recip() * multiplier.big()));
            products.push(Product { terms: Some(terms(&factor)), ..Product::new(*name, factor.offset()) });
        }
    }
    for (at, (scale, weight)) in bounds(ode, modes).1.iter().zip(level.iter().flat_map(|it| &it.weights)).enumerate() {
        let [low, high] = [0, 1].map(|side| Name(Group::Local, (ode.cuts.len() + 2 * at + side) as u32));
        products.push(Product { slack: Some(high), ..Product::new(low, dyadic(weight / scale, weight / scale, 44)) });
    }
    Some(products)
}

/// The linear part of an affine function.
pub fn terms(affine: &Expr) -> Terms {
    Terms(affine.linear_terms().map(|(column, it)| (column, Number(it.clone()))).collect())
}
