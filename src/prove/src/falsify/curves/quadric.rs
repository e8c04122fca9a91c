//! The rational points of a quadric. A line through one of them meets it again in another, and they are dense.

use std::collections::BTreeMap;

use hycert_model::number::whole;
use hycert_model::{Atom, Column, Expr, Function, Rational, Role};
use num_traits::{Signed, Zero};

use crate::numeric::expression::linear_part;
use crate::runtime::{Budget, Interrupt};

/// The role of the columns that give the direction of the line.
pub const DIRECTION: Role = Role::Start;

type Point = BTreeMap<Column, Rational>;

/// For each column of `equation`, a function of a direction, such that they make it zero. There are none unless it has
/// degree two and one rational point is found.
pub fn points(equation: &Expr, budget: &Budget) -> Result<Vec<(Column, Expr)>, Interrupt> {
    if equation.degree() != Some(2) || equation.columns().iter().any(|it| it.role() != Role::State) {
        return Ok(Vec::new());
    }
    let vertex = |column| match square(equation, column) {
        square if square.is_zero() => square,
        square => -equation.coefficient(column) / (whole(2) * square),
    };
    let centre: Point = equation.columns().into_iter().map(|column| (column, vertex(column))).collect();
    for offset in 0..4 {
        for &moved in centre.keys().take(if offset == 0 { 1 } else { 4 }) {
            for &solved in centre.keys().take(4) {
                budget.spend(5000 * equation.terms().len() as u64)?;
                let mut point = centre.clone();
                point.entry(moved).and_modify(|it| *it += whole(offset));
                if let Some(values) = root(equation, point, solved).and_then(|base| through(equation, &base)) {
                    return Ok(values);
                }
            }
        }
    }
    Ok(Vec::new())
}

/// The coefficient of the square of `column`.
fn square(equation: &Expr, column: Column) -> Rational {
    let atoms = [Atom::Column(column), Atom::Column(column)];
    equation.terms().find(|term| *term.0 == atoms).map(|term| term.1.clone()).unwrap_or_default()
}

/// `point` with a value of `column` that puts it on the quadric, if there is a rational one.
fn root(equation: &Expr, mut point: Point, column: Column) -> Option<Point> {
    let line = equation.substitute(&|it| (it != column).then(|| Expr::constant(point[&it].clone()))).ok()?;
    let (square, slope) = (square(&line, column), line.coefficient(column));
    let value = if square.is_zero() {
        (!slope.is_zero()).then(|| -line.offset() / slope)?
    } else {
        let discriminant = Some(&slope * &slope - whole(4) * &square * line.offset()).filter(|it| !it.is_negative())?;
        let root = Rational::new(discriminant.numer().sqrt(), discriminant.denom().sqrt());
        (&root * &root == discriminant).then(|| (root - slope) / (whole(2) * square))?
    };
    point.insert(column, value);
    Some(point)
}

/// The second point on each line through `base`, unless the quadric is singular there.
fn through(equation: &Expr, base: &Point) -> Option<Vec<(Column, Expr)>> {
    let shifted = equation.substitute(&|it| Some(Expr::column(it) + Expr::constant(base[&it].clone()))).ok()?;
    let normal = Some(linear_part(&shifted)).filter(|it| *it != Expr::default())?;
    // The middle of the range of directions is the normal.
    let direction =
        |it: Column| Expr::column(it.recast(Role::State, DIRECTION)) + Expr::constant(normal.coefficient(it));
    let along = |form: &Expr| form.substitute(&|it| Some(direction(it))).ok();
    let curvature = Expr::apply(Function::Reciprocal, along(&(shifted.clone() - normal.clone()))?);
    let length = -along(&normal)?.times(&curvature).ok()?;
    base.iter()
        .map(|(&it, value)| Some((it, direction(it).times(&length).ok()? + Expr::constant(value.clone()))))
        .collect()
}
