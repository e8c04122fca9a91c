//! A quadratic inequality as a weighted sum of squares, and its tangents.

use hycert_check::certificate::{Lemma, Name, Product, Reason};
use hycert_model::number::whole;
use hycert_model::{Atom, Column, Constraint, Expr, Rational, Relation, Row};
use num_traits::{One, Signed, Zero};

use crate::lp::system::UpperBound;
use crate::numeric::Fraction;
use crate::numeric::round::{exact, fineness, float, near, simplest};
use crate::runtime::tuning::SUPPORT_BITS;

/// `weight * form^2`.
#[derive(Clone, Debug)]
pub struct Square {
    /// Not zero.
    pub weight: Rational,
    /// An affine function.
    pub form: Expr,
}

/// The inequality that the squares and `rest` add up to at most zero.
#[derive(Clone, Debug)]
pub struct Quadric {
    /// The multiple of the constraint that it is: minus one for the second half of an equality, else one.
    pub sign: Rational,
    /// Whether zero is excluded.
    pub strict: bool,
    /// Squares of independent forms.
    pub squares: Vec<Square>,
    /// An affine function.
    pub rest: Expr,
}

/// A row that follows from a quadric alone.
#[derive(Clone, Debug, PartialEq)]
pub struct TangentCut {
    /// The row.
    pub row: Row,
    /// The multiple of the constraint that is nowhere below it.
    pub weight: Rational,
}

impl TangentCut {
    /// The lemma for the premise `name`, in which the constraint's columns are renamed.
    pub fn lemma(&self, name: Name, rename: impl Fn(Column) -> Column) -> Lemma {
        Lemma { row: self.row.rename(rename), by: Reason::Product(vec![Product::new(name, self.weight.clone())]) }
    }
}

impl Quadric {
    /// The one or two inequalities of a quadratic constraint; none for any other.
    pub fn of(constraint: &Constraint) -> Vec<Quadric> {
        let signs: &[i64] = if constraint.relation() == Relation::Equal { &[1, -1] } else { &[1] };
        let half = |&sign: &i64| {
            let (squares, rest) = complete_squares(constraint.expr().scaled(&whole(sign)))?;
            Some(Quadric { sign: whole(sign), strict: constraint.relation() == Relation::Less, squares, rest })
        };
        signs.iter().filter(|_| constraint.expr().degree() == Some(2)).filter_map(half).collect()
    }

    /// Whether every weight is positive.
    pub fn is_convex(&self) -> bool {
        self.squares.iter().all(|square| square.weight.is_positive())
    }

    /// The quadric with each affine function replaced.
    pub fn map(&self, map: impl Fn(&Expr) -> Expr) -> Quadric {
        let squares = self.squares.iter().map(|it| Square { weight: it.weight.clone(), form: map(&it.form) });
        Quadric { sign: self.sign.clone(), strict: self.strict, squares: squares.collect(), rest: map(&self.rest) }
    }

    /// Roughly the value of a square's form at which that square alone balances the constant term; one if that is zero.
    pub fn radius(&self, square: usize) -> Rational {
        let radius = float(&(self.rest.offset() / &self.squares[square].weight)).abs().sqrt();
        if radius.is_normal() { near(radius, radius * fineness(20)) } else { Rational::one() }
    }

    /// The tangent of a convex quadric where its forms have the values `touch`.
    fn tangent(&self, touch: &[Rational], tolerance: &Rational) -> TangentCut {
        let tangents = self.squares.iter().zip(touch).map(|(square, at)| square.chord(at, at));
        let excess = tangents.fold(self.rest.clone(), |sum, tangent| sum + tangent);
        let relation = if self.strict { Relation::Less } else { Relation::AtMost };
        let (mut row, mut weight) = multiple(&excess, relation);
        if let Some((_, lead)) = row.terms().first() {
            let (form, upper) = UpperBound::of(&row);
            let unit = weight * Rational::new(form[0].1.big(), lead.big());
            let tight = upper.value.to_rational();
            let short = simplest(&tight, &(&tight + tolerance * &unit));
            weight = unit * short.denom();
            row = UpperBound { strict: upper.strict && short == tight, value: Fraction::from(&short) }.on(&form);
        }
        TangentCut { row, weight: weight * &self.sign }
    }

    /// For a convex quadric with a constant rest, the cut that bounds the forms weighted by `slopes`.
    fn facing(&self, slopes: &[Rational], level: &Rational, bits: u32) -> TangentCut {
        let ray: Vec<Rational> = slopes.iter().zip(&self.squares).map(|(slope, it)| slope / &it.weight).collect();
        let height: Rational = ray.iter().zip(slopes).map(|(ray, slope)| ray * slope).sum();
        let error = fineness(2 * bits + 10);
        let length = (if level.is_zero() { error * error } else { float(level).max(0.0) } / float(&height)).sqrt();
        let length = near(length, length * fineness(bits + 10));
        self.tangent(&ray.iter().map(|it| it * &length).collect::<Vec<_>>(), &(level.abs() * exact(error)))
    }

    /// For a convex quadric, a cut with about `bits` bits in its direction that faces the point at which the forms have
    /// `values` divided by `unit`.
    pub fn towards(&self, values: &[f64], unit: f64, bits: u32) -> TangentCut {
        let Some(rest) = self.rest.as_constant() else {
            let touch = values.iter().map(|value| value / unit.max(fineness(2 * bits)));
            let touch: Vec<_> = touch.map(|at| near(at, at.abs().max(fineness(bits)) * fineness(bits + 1))).collect();
            return self.tangent(&touch, &Rational::zero());
        };
        let slopes: Vec<f64> = values.iter().zip(&self.squares).map(|(at, it)| at * float(&it.weight)).collect();
        // On a thin ellipsoid a small slope may matter as much as a great one, and then needs more digits.
        let reach = |square: &Square| float(&square.weight).sqrt().recip();
        let extent = slopes.iter().zip(&self.squares).map(|(slope, it)| slope.abs() * reach(it)).fold(0.0, f64::max);
        let rounded = slopes.iter().zip(&self.squares).map(|(slope, square)| {
            let step = (self.squares.iter().map(reach).fold(0.0, f64::max) / reach(square)).log2().floor().exp2();
            let finest = extent / self.squares.iter().map(reach).fold(0.0, f64::max) * fineness(bits);
            exact((slope / (finest * step)).round() * step)
        });
        self.facing(&rounded.collect::<Vec<_>>(), &-rest, bits)
    }

    /// For a convex quadric, the cut that bounds the linear part of `direction`, if that has a bound.
    pub fn support(&self, direction: &Expr) -> Option<TangentCut> {
        let (mut left, mut slopes) = (direction.clone(), Vec::new());
        for square in &self.squares {
            // Each form begins with a column that no later one has.
            let (column, lead) = square.form.linear_terms().find(|term| self.leads(square, term.0))?;
            slopes.push(left.coefficient(column) / lead);
            left = left - square.form.scaled(slopes.last()?);
        }
        let Some((column, lead)) = self.rest.linear_terms().next() else {
            let bounded = left.as_constant().is_some() && slopes.iter().any(|slope| !slope.is_zero());
            return bounded.then(|| self.facing(&slopes, &-self.rest.offset(), SUPPORT_BITS));
        };
        let share = Some(left.coefficient(column) / lead).filter(Signed::is_positive)?;
        (left - self.rest.scaled(&share)).as_constant()?;
        let touch = slopes.iter().zip(&self.squares).map(|(slope, it)| slope / (&it.weight * &share * whole(2)));
        Some(self.tangent(&touch.collect::<Vec<_>>(), &Rational::zero()))
    }

    fn leads(&self, square: &Square, column: Column) -> bool {
        let later = self.squares.iter().skip_while(|other| !std::ptr::eq(*other, square)).skip(1);
        later.map(|other| &other.form).chain([&self.rest]).all(|form| form.coefficient(column).is_zero())
    }

    /// For a convex quadric, cuts that bound each column and each form that has a bound.
    pub fn seeds(&self) -> Vec<TangentCut> {
        let forms = self.squares.iter().map(|square| square.form.clone());
        let columns = forms.clone().flat_map(|form| form.columns()).map(Expr::column);
        let directions: std::collections::BTreeSet<Expr> = columns.chain(forms).collect();
        let both = directions.into_iter().flat_map(|direction| [-direction.clone(), direction]);
        both.chain([self.rest.clone()]).filter_map(|direction| self.support(&direction)).collect()
    }
}

impl Square {
    /// The affine function that agrees with the square where its form is `low` and where it is `high`.
    pub fn chord(&self, low: &Rational, high: &Rational) -> Expr {
        (self.form.scaled(&(low + high)) - Expr::constant(low * high)).scaled(&self.weight)
    }
}

/// Lagrange's reduction of a polynomial of degree two. `None` if the numbers outgrow the limits on expressions.
fn complete_squares(mut rest: Expr) -> Option<(Vec<Square>, Expr)> {
    let mut squares = Vec::new();
    loop {
        let pairs = rest.terms().filter_map(|(monomial, coefficient)| match monomial[..] {
            [Atom::Column(first), Atom::Column(second)] => Some((first, second, coefficient)),
            _ => None,
        });
        let Some((first, second, weight)) = pairs.min_by_key(|pair| pair.0 != pair.1) else {
            return Some((squares, rest));
        };
        let [left, right] = [first, second].map(|column| derivative(&rest, column).scaled(&weight.recip()));
        let found = if first == second {
            vec![Square { weight: weight.clone(), form: left.scaled(&whole(2).recip()) }]
        } else {
            let (weight, sum) = (weight / whole(4), left.clone() + right.clone());
            vec![Square { weight: -&weight, form: left - right }, Square { weight, form: sum }]
        };
        for square in found {
            rest = rest - square.form.times(&square.form).ok()?.scaled(&square.weight);
            squares.push(square);
        }
    }
}

fn derivative(quadratic: &Expr, column: Column) -> Expr {
    let mut sum = Expr::constant(quadratic.coefficient(column));
    for (monomial, coefficient) in quadratic.terms() {
        let [first, second] = &monomial[..] else { continue };
        for (_, other) in [(first, second), (second, first)].into_iter().filter(|it| *it.0 == Atom::Column(column)) {
            sum = sum + Expr::from(other.clone()).scaled(coefficient);
        }
    }
    sum
}

/// The row of an affine `excess relation 0`, for an inequality, and the positive multiple of `excess` that it is.
pub fn multiple(excess: &Expr, relation: Relation) -> (Row, Rational) {
    let row = Constraint::new(excess.clone(), relation).row().expect("the function is affine").clone();
    let ratio = Expr::from(&row).terms().zip(excess.terms()).next().map(|(scaled, plain)| scaled.1 / plain.1);
    (row, ratio.unwrap_or_else(Rational::one))
}

/// The value of an affine function, in floating point.
pub fn value(affine: &Expr, point: &dyn Fn(Column) -> f64) -> f64 {
    affine.linear_terms().map(|(column, it)| float(it) * point(column)).sum::<f64>() + float(&affine.offset())
}

/// Rows that suggest the directions and the size of a constraint, and need not follow from it. A linear constraint has
/// its own row; a quadratic one has two for each square.
pub fn outline(constraint: &Constraint) -> Vec<Row> {
    let mut rows: Vec<Row> = constraint.row().into_iter().cloned().collect();
    for quadric in Quadric::of(constraint).iter().take(1) {
        for (index, square) in quadric.squares.iter().enumerate() {
            let side = |form: Expr| multiple(&(form - Expr::constant(quadric.radius(index))), Relation::AtMost).0;
            rows.extend([side(square.form.clone()), side(-square.form.clone())]);
        }
    }
    rows
}
