//! That the states with which a stay begins lie within an ellipsoid.

use hycert_check::certificate::{Farkas, Group, Lemma, Name, Product, Reason};
use hycert_check::{Phase, Premises};
use hycert_model::number::whole;
use hycert_model::{Column, Expr, Int, Rational, Relation, Role, Row};
use num_traits::Signed;

use super::level::{Level, Products};
use super::modes::{Part, floats};
use crate::explore::ProductLocation;
use crate::flow::{LinearOde, ode};
use crate::lp::system::{System, UpperBound};
use crate::numeric::exact::{self, Rows};
use crate::numeric::round::{dyadic, float};
use crate::numeric::{Fraction, Matrix};
use crate::runtime::tuning::PAIRED_ROWS;
use crate::runtime::{Budget, Interrupt};
use crate::sets::quadratic::multiple;

/// Rows that hold when the stay begins, loosened so that they have an interior.
pub struct StartSet {
    /// The rows and their proofs.
    pub lemmas: Vec<Lemma>,
    /// The same in the coordinates of their bounding cube.
    pub products: Products,
    /// The functions of the part in those coordinates.
    pub forms: Matrix,
    /// The multiple of its line that each row is.
    scales: Vec<f64>,
}

impl StartSet {
    /// What `entry` says of the variables of `part`, unless one of them is unbounded.
    pub fn of(
        location: &ProductLocation,
        ode: &LinearOde,
        part: &Part,
        entry: &[Row],
        budget: &Budget,
    ) -> Result<Option<StartSet>, Interrupt> {
        let mut system = System::new(&Premises { entry, ..location.premises(Phase::Start) });
        let mut spans = Vec::new();
        for at in (0..ode.laws.len()).filter(|&at| part.forms.iter().any(|form| !form[at].is_zero())) {
            let column = Column::new(Role::Start, ode.laws[at].variable);
            let span = ode::span(&mut system, Expr::column(column), budget)?;
            let (Some(low), Some(high)) = (span.low, span.high) else { return Ok(None) };
            spans.push((at, column, [low, high]));
        }
        let size =
            |sides: &[hycert_check::certificate::Side; 2]| float(&(sides[0].value.0.abs() + sides[1].value.0.abs()));
        let overall =
            Some(spans.iter().map(|it| size(&it.2)).fold(0.0, f64::max)).filter(|it| *it > 0.0).unwrap_or(1.0);
        let count = spans.len();
        let mut cube: Rows = vec![vec![Fraction::default(); count + 1]; ode.laws.len() + 1];
        cube[ode.laws.len()][count] = 1.into();
        let (mut lemmas, mut margins) = (Vec::new(), Vec::new());
        for (position, (at, column, sides)) in spans.into_iter().enumerate() {
            let size = size(&sides).max(overall * 1e-6);
            let margin = dyadic(size / 4e6, size / 4e6, 1);
            let mut ends = Vec::new();
            for (side, sign) in sides.into_iter().zip([-1, 1].map(whole)) {
                let end = ((&side.value.0 * &sign / &margin).ceil() + whole(1)) * &margin;
                let excess = Expr::column(column).scaled(&sign) - Expr::constant(end.clone());
                lemmas.push(Lemma { row: multiple(&excess, Relation::AtMost).0, by: side.by });
                ends.push(end / whole(2));
            }
            cube[at][position] = Fraction::from(&(&ends[1] + &ends[0]));
            cube[at][count] = Fraction::from(&(&ends[1] - &ends[0]));
            margins.push((column, margin));
        }
        for (index, row) in (0..).zip(entry).filter(|it| it.1.terms().len() > 1) {
            let row = row.recast(Role::State, Role::Start);
            let margin =
                |(column, it): &(Column, Int)| Some(&margins.iter().find(|it| it.0 == *column)?.1 * it.abs().big());
            let Some(margin) = row.terms().iter().map(margin).sum::<Option<Rational>>() else { continue };
            let row = multiple(&(Expr::from(&row) - Expr::constant(margin)), Relation::AtMost).0;
            lemmas.push(Lemma { row, by: Reason::Sum(Farkas(vec![(Name(Group::Entry, index), Int::ONE)])) });
        }

        let coefficients = |row: &Row| {
            let columns = ode.laws.iter().map(|law| row.coefficient(Column::new(Role::Start, law.variable)));
            columns.map(|it| it.map(Fraction::from).unwrap_or_default()).chain([Fraction::from(&-&row.bound)]).collect()
        };
        let rows = floats(&exact::product(&lemmas.iter().map(|lemma| coefficients(&lemma.row)).collect(), &cube));
        let greatest = |at| rows.row(at).amax();
        let scales: Vec<f64> = (0..rows.nrows()).map(greatest).collect();
        let entry = |row, column| scales.get(row).map_or(-f64::from(column == count), |it| rows[(row, column)] / it);
        let products =
            Products { lines: Matrix::from_fn(rows.nrows() + 1, count + 1, entry), pairs: pairs(&lemmas, count) };
        Ok(Some(StartSet { lemmas, products, forms: floats(&exact::product(&part.forms, &cube)), scales }))
    }

    /// The products that prove `level`.
    pub fn proof(&self, level: &Level) -> Vec<Product> {
        let product = |(&(one, other, _), weight): (&(usize, usize, bool), &f64)| {
            let weight = weight / (self.scales[one] * self.scales.get(other).unwrap_or(&1.0));
            let slack = (other < self.lemmas.len()).then_some(Name(Group::Local, other as u32));
            Product { slack, ..Product::new(Name(Group::Local, one as u32), dyadic(weight, weight, 44)) }
        };
        self.products.pairs.iter().zip(&level.weights).map(product).collect()
    }
}

/// The products to use, of rows of which the first are the sides of a cube in `count` dimensions.
fn pairs(lemmas: &[Lemma], count: usize) -> Vec<(usize, usize, bool)> {
    let form = |row: &Row| UpperBound::of(row).0;
    let mut pairs: Vec<_> = (2 * count..lemmas.len()).map(|slanted| (slanted, lemmas.len(), false)).collect();
    for (one, lemma) in lemmas.iter().enumerate() {
        let opposite = form(&lemma.row.negated(Relation::AtMost));
        let others = (one + 1..lemmas.len()).map(|other| (other, form(&lemmas[other].row) == opposite));
        let others = others.filter(|other| other.1 || lemmas.len() <= PAIRED_ROWS);
        pairs.extend(others.map(|(other, opposite)| (one, other, opposite && other < 2 * count)));
    }
    pairs
}
