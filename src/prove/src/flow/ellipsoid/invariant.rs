//! One ellipsoid around one part of an ODE, with its proof and its tangents.

use hycert_check::certificate::{Ellipsoid, Factor, Group, Lemma, Name, Number, Product, Reason};
use hycert_model::number::whole;
use hycert_model::{Expr, Relation};

use super::level::Level;
use super::modes::{Kind, Modes, Part, floats, function};
use super::slope;
use super::start::StartSet;
use crate::explore::ProductLocation;
use crate::flow::LinearOde;
use crate::numeric::exact::{self, Rows};
use crate::numeric::round::{dyadic, exact, float, simplest};
use crate::numeric::{Fraction, Matrix, MatrixExt, lyapunov, row_matrix};
use crate::runtime::tuning::SHAPE_BITS;
use crate::runtime::{Budget, Interrupt};
use crate::sets::quadratic::multiple;

/// `y^T P y <= level`, for the functions `y` of a part.
pub struct InvariantEllipsoid {
    /// `P`.
    pub shape: Matrix,
    /// The level.
    pub level: f64,
    inverse: Matrix,
    exact: Rows,
    /// How fast the function is shown to fall where it is positive.
    rate: f64,
    start: Level,
    slope: Option<Level>,
}

impl InvariantEllipsoid {
    /// The ellipsoid found around `start` that the flow does not leave and that is narrowest in a `direction`, or else
    /// smallest.
    pub fn around(
        part: &Part,
        start: &StartSet,
        direction: Option<&Matrix>,
        budget: &Budget,
    ) -> Result<Option<InvariantEllipsoid>, Interrupt> {
        let inputs =
            Matrix::from_fn(part.flow.nrows(), part.pushes.ncols() - 1, |row, column| part.pushes[(row, column)]);
        // Inputs are outweighed only by decay, and the decay that is claimed is lost to the shape.
        let (decay, shares): (f64, &[f64]) = match part.kind {
            Kind::Damped(decay) if inputs.max_norm() > 0.0 => (decay, &[0.5, 1.0, 1.5]),
            Kind::Damped(decay) => (decay, &[1.0 / 64.0]),
            Kind::Undamped(_) => (1e-7 * part.flow.max_norm(), &[0.0]),
        };
        let mut best: Option<(f64, InvariantEllipsoid)> = None;
        for share in shares {
            budget.spend(100 * part.flow.nrows().pow(3) as u64)?;
            let rate = float(&dyadic(share * decay, decay / 64.0, 4));
            let flow = part.flow.with_diagonal(|it| it + if rate > 0.0 { rate / 2.0 } else { -decay });
            let driven = if rate > 0.0 { inputs.ncols() as f64 / rate } else { 0.0 };
            let source = (&start.forms * &start.forms.transpose()).scale(2.0 * decay - rate);
            let source = source + &inputs * inputs.transpose() * driven;
            // The shape is made for a flow that decays a little less, which leaves room for rounding it.
            let shape = lyapunov::shape(&flow.with_diagonal(|it| it + decay / 32.0), &source, direction)
                .and_then(|it| rounded(part, &flow, &it));
            let Some(ellipsoid) =
                shape.map(|it| InvariantEllipsoid::new(part, start, it, rate, budget)).transpose()?.flatten()
            else {
                continue;
            };
            let volume =
                || part.flow.nrows() as f64 * ellipsoid.level.ln() - ellipsoid.shape.log_determinant().unwrap_or(0.0);
            let size = direction.map_or_else(volume, |direction| ellipsoid.reach(direction));
            if best.as_ref().is_none_or(|best| size < best.0) {
                best = Some((size, ellipsoid));
            }
        }
        Ok(best.map(|best| best.1))
    }

    fn new(
        part: &Part,
        start: &StartSet,
        exact: Rows,
        rate: f64,
        budget: &Budget,
    ) -> Result<Option<InvariantEllipsoid>, Interrupt> {
        let shape = floats(&exact);
        let Some(inverse) = shape.with_diagonal(|it| it * (1.0 - 1e-9)).log_determinant().and(shape.inverse()) else {
            return Ok(None);
        };
        let Some(start) = start.products.bound(&start.forms.transpose().congruence(&shape), budget)? else {
            return Ok(None);
        };
        // Without inputs or an offset, the derivative is a form that the shape was made to keep negative.
        let slope =
            if rate > 0.0 && part.pushes.max_norm() > 0.0 { slope::level(part, &shape, rate, budget)? } else { None };
        if slope.is_none() && part.pushes.max_norm() > 0.0 {
            return Ok(None);
        }
        let level = slope.iter().map(|slope| slope.value / rate).fold(start.value, f64::max);
        let level = float(&dyadic(level * (1.0 + 1e-6), level, 24));
        Ok(level.is_normal().then_some(InvariantEllipsoid { shape, level, inverse, exact, rate, start, slope }))
    }

    /// The greatest value of a `direction` in the ellipsoid.
    pub fn reach(&self, direction: &Matrix) -> f64 {
        (self.level * direction.congruence(&self.inverse).trace()).sqrt()
    }

    /// The tangent that bounds the functions of `part` weighted by `direction`, for the ellipsoid with a `number`.
    pub fn cut(&self, ode: &LinearOde, part: &Part, number: usize, direction: &[Fraction]) -> Option<Lemma> {
        let reach = self.reach(&row_matrix(direction.iter().map(Fraction::to_f64).collect()));
        let reach = Some(reach).filter(|reach| reach.is_normal())?;
        let bound = simplest(&exact(reach * (1.0 + 1e-5)), &exact(reach * (1.0 + 3e-5)));
        let excess = function(ode, &exact::combination(direction, &part.forms)) - Expr::constant(bound);
        let (row, factor) = multiple(&excess, Relation::AtMost);
        let weight = reach / (2.0 * self.level) * float(&factor);
        let product = Product::new(Name(Group::Ellipsoid, number as u32), dyadic(weight, weight, 12));
        weight.is_normal().then(|| Lemma { row, by: Reason::Product(vec![product]) })
    }

    /// The ellipsoid as the checker wants it, if the flow has the equalities for that.
    pub fn claim(
        &self,
        location: &ProductLocation,
        ode: &LinearOde,
        modes: &Modes,
        part: &Part,
        start: &StartSet,
    ) -> Option<Ellipsoid> {
        let matrix = exact::product(&exact::transposed(&part.forms), &exact::product(&self.exact, &part.forms));
        let (last, rows) = matrix.split_last()?;
        let gradient: Vec<Expr> = rows.iter().map(|row| function(ode, row).scaled(&whole(2))).collect();
        let factor = |(at, row): (usize, &Vec<Fraction>)| {
            let times = |column: usize| Fraction::from(i64::from(column >= at) + i64::from(column > at));
            let upper = function(ode, &row.iter().enumerate().map(|it| it.1 * &times(it.0)).collect::<Vec<_>>());
            let factor = Factor {
                variable: ode.laws[at].variable,
                terms: slope::terms(&upper),
                constant: Number(upper.offset()),
            };
            (upper != Expr::default()).then_some(factor)
        };
        Some(Ellipsoid {
            factors: rows.iter().enumerate().filter_map(factor).collect(),
            constant: Number(last.last()?.to_rational() - exact(self.level)),
            lemmas: start.lemmas.clone(),
            start: start.proof(&self.start),
            growth: Number(exact(-self.rate)),
            slope: slope::proof(location, ode, modes, &gradient, self.slope.as_ref())?,
        })
    }
}

/// A multiple of `shape` in short numbers, that is conserved exactly if the part is undamped, and else falls along `flow`.
fn rounded(part: &Part, flow: &Matrix, shape: &Matrix) -> Option<Rows> {
    let size = shape.nrows();
    let shape = shape.scale((0..size).map(|at| shape[(at, at)]).fold(0.0, f64::max).recip());
    let fall = |shape: &Matrix| (shape * flow).symmetric_part().scale(-1.0);
    let exceeds = |one: &Matrix, share: f64, other: &Matrix| (one - other * share).log_determinant().is_some();
    SHAPE_BITS.into_iter().find_map(|bits| {
        let entry = |(row, column): (usize, usize)| {
            let scale = (shape[(row, row)] * shape[(column, column)]).sqrt();
            Fraction::from(&dyadic(shape[(row, column)], scale, bits))
        };
        let line = |row| match &part.kind {
            Kind::Damped(_) => (0..size).map(|column| entry((row, column))).collect(),
            Kind::Undamped(basis) => {
                let (factors, rows): (Vec<_>, Rows) = basis.iter().map(|it| (entry(it.0), it.1[row].clone())).unzip();
                exact::combination(&factors, &rows)
            }
        };
        let exact: Rows = (0..size).map(line).collect();
        let (near, last) = (floats(&exact), Some(&bits) == SHAPE_BITS.last());
        let falls = || {
            let sturdy = fall(&near) - (near.with_diagonal(|it| 2.0 * it) - &near) * (1e-12 * flow.max_norm());
            matches!(part.kind, Kind::Undamped(_)) || exceeds(&sturdy, if last { 0.0 } else { 0.9 }, &fall(&shape))
        };
        ((last || exceeds(&near, 0.999, &shape) && exceeds(&shape, 0.999, &near)) && falls()).then_some(exact)
    })
}
