//! The quadratic constraints along a path whose LP is feasible: a rational run within them, or cuts that refute it.
//!
//! A cone program suggests the point of the LP that is deepest within the convex constraints, or nearest to them. The
//! tangents that face the nearest point refute the path, and a polytope inscribed around the deepest holds a run. Both
//! are tried with short numbers first, and decided by the exact simplex.

use std::collections::BTreeMap;
use std::sync::Arc;

use hycert_model::{Column, Expr, Rational, Relation, Row};
use num_traits::{Signed, Zero};

use crate::lp::Lp;
use crate::numeric::round::{exact, fineness, float, near};
use crate::runtime::tuning::{LINEARISATIONS, TANGENT_BITS, VERTICES_CUT};
use crate::runtime::{Budget, Interrupt};
use crate::sets::quadratic::socp::{self, Guess, SecondOrderCone};
use crate::sets::quadratic::{Body, Quadric, TangentCut, multiple, value};

/// A margin within this distance of zero may have either sign.
const DOUBT: f64 = 1e-5;

/// Exact values of the path's columns. An absent one is zero.
pub type Point = BTreeMap<Column, Rational>;

/// One use of a quadric on the path.
pub struct Instance {
    body: Arc<Body>,
    /// What each column of the constraint is on the path, times `unit`.
    images: BTreeMap<Column, Expr>,
    /// The time of the stay for a rate, else one.
    unit: Expr,
    /// The quadric in the path's columns.
    quadric: Quadric,
}

impl Instance {
    /// The use in which each column of the constraint is its `image` divided by `unit`.
    pub fn new(body: Arc<Body>, image: impl Fn(Column) -> Expr, unit: Expr) -> Instance {
        let forms = body.quadric.squares.iter().map(|square| &square.form).chain([&body.quadric.rest]);
        let images = forms.flat_map(Expr::columns).map(|column| (column, image(column))).collect();
        let mut instance = Instance { quadric: body.quadric.clone(), body, images, unit };
        instance.quadric = instance.quadric.map(|form| instance.lift(form));
        instance
    }

    /// Whether the quadric is convex.
    pub fn is_convex(&self) -> bool {
        self.quadric.is_convex()
    }

    fn lift(&self, affine: &Expr) -> Expr {
        let terms = affine.linear_terms().map(|(column, coefficient)| self.images[&column].scaled(coefficient));
        terms.fold(self.unit.scaled(&affine.offset()), |sum, term| sum + term)
    }

    /// The row `affine relation 0` on the path. A strict rate is used only in stays that take time.
    fn row(&self, affine: &Expr, relation: Relation) -> Row {
        multiple(&self.lift(affine), relation).0
    }

    /// Whether `point` satisfies the quadric.
    pub fn holds(&self, point: &Point) -> bool {
        let at = |affine: &Expr| -> Rational {
            let terms = affine.linear_terms().filter_map(|(column, it)| Some(it * point.get(&column)?));
            terms.sum::<Rational>() + affine.offset()
        };
        let squares = self.quadric.squares.iter().map(|square| &square.weight * at(&square.form).pow(2));
        let (unit, squares) = (at(&self.unit), squares.sum::<Rational>());
        let excess = squares + at(&self.quadric.rest) * &unit;
        unit.is_zero() || excess.is_negative() || excess.is_zero() && !self.quadric.strict
    }

    /// The forms at `guess`, and the unit.
    fn values(&self, guess: &Guess) -> (Vec<f64>, f64) {
        let at = |affine| value(affine, &|column| guess.at(column));
        (self.quadric.squares.iter().map(|square| at(&square.form)).collect(), at(&self.unit))
    }

    /// The value of each of the constraint's own forms at `guess`, and its scale.
    fn touches(&self, guess: &Guess) -> impl Iterator<Item = (f64, f64)> {
        let (values, unit) = self.values(guess);
        values.into_iter().enumerate().map(move |(square, value)| {
            let touch = if unit > 1e-7 { value / unit } else { 0.0 };
            (touch, touch.abs().max(float(&self.body.quadric.radius(square))))
        })
    }

    fn cut(&self, guess: &Guess, bits: u32) -> TangentCut {
        let (values, unit) = self.values(guess);
        self.body.quadric.towards(&values, unit, bits)
    }

    /// A convex quadric within this one, in the path's columns, that touches it near `guess`.
    fn convexified(&self, guess: &Guess) -> Quadric {
        let mut inner = self.body.quadric.clone();
        for (square, (touch, scale)) in self.body.quadric.squares.iter().zip(self.touches(guess)) {
            // The tangent at the top of a concave square points nowhere.
            let touch = near(if touch.abs() < 1e-6 * scale { scale / 64.0 } else { touch }, scale * 1e-7);
            if square.weight.is_negative() {
                inner.rest = inner.rest + square.chord(&touch, &touch);
            }
        }
        inner.squares.retain(|square| square.weight.is_positive());
        inner.map(|form| self.lift(form))
    }

    /// The rows of a polytope within the quadric, near `guess`: secants of convex squares and tangents of concave ones.
    fn inscribed(&self, guess: &Guess, bits: u32, flat: bool) -> Vec<Row> {
        let (quadric, mut rows) = (&self.body.quadric, Vec::new());
        let mut excess = quadric.rest.clone();
        for (square, (touch, scale)) in quadric.squares.iter().zip(self.touches(guess)) {
            let step = scale.log2().floor().exp2() * fineness(bits);
            let middle = if flat { near(touch, step) } else { exact((touch / step).round() * step) };
            let width = exact(if flat || square.weight.is_negative() { 0.0 } else { step });
            let (low, high) = (&middle - &width, middle + width);
            excess = excess + square.chord(&low, &high);
            if square.weight.is_positive() {
                let sides = [Expr::constant(low) - square.form.clone(), square.form.clone() - Expr::constant(high)];
                rows.extend(sides.map(|side| self.row(&side, Relation::AtMost)));
            }
        }
        rows.push(self.row(&excess, if quadric.strict { Relation::Less } else { Relation::AtMost }));
        rows
    }
}

/// What became of a path.
pub enum Finding {
    /// This point of the LP satisfies every quadric.
    Run(Point),
    /// The cuts that the bodies have gained refute the LP.
    Refuted,
    /// Neither was found. This point of the LP is as near to the convex quadrics as could be.
    Open(Guess),
}

/// A feasible LP, its rows, and the quadrics that they relax.
pub struct Curved<'a> {
    /// The LP, which may be left with further rows.
    pub lp: &'a mut Lp,
    /// Its rows.
    pub rows: &'a [Row],
    /// The quadrics.
    pub instances: &'a [Instance],
    /// What may be spent.
    pub budget: &'a Budget,
}

impl Curved<'_> {
    /// Looks for a run and for cuts.
    pub fn examine(&mut self) -> Result<Finding, Interrupt> {
        let point = self.lp.point();
        let convex: Vec<&Instance> = self.instances.iter().filter(|instance| instance.is_convex()).collect();
        let cones: Vec<SecondOrderCone> =
            convex.iter().map(|it| SecondOrderCone { quadric: &it.quadric, unit: &it.unit }).collect();
        let guess = socp::nearest(self.rows, &cones, self.budget)?.unwrap_or_else(|| approximate(&point));
        if guess.margin < DOUBT
            && let Some(point) = self.run_near(&guess)?
        {
            return Ok(Finding::Run(point));
        }
        if guess.margin < -DOUBT {
            return Ok(Finding::Open(guess));
        }
        let mut cuts = Vec::new();
        for bits in TANGENT_BITS {
            self.lp.truncate(self.rows.len());
            cuts = convex.iter().map(|instance| (*instance, instance.cut(&guess, bits))).collect();
            if self.refutes(&cuts)? {
                return Ok(Finding::Refuted);
            }
        }
        for _ in 0..VERTICES_CUT {
            let point = self.lp.point();
            let (broken, known) = (convex.iter().filter(|instance| !instance.holds(&point)), cuts.len());
            cuts.extend(broken.map(|instance| (*instance, instance.cut(&approximate(&point), 16))));
            if self.instances.iter().all(|instance| instance.holds(&point)) {
                return Ok(Finding::Run(point));
            } else if cuts.len() == known {
                break;
            } else if self.refutes(&cuts)? {
                return Ok(Finding::Refuted);
            }
        }
        Ok(Finding::Open(guess))
    }

    /// Adds those of `cuts` that the LP lacks. If that refutes it, the bodies keep the ones that are used.
    fn refutes(&mut self, cuts: &[(&Instance, TangentCut)]) -> Result<bool, Interrupt> {
        for (instance, cut) in &cuts[self.lp.len() - self.rows.len()..] {
            self.lp.push(&instance.row(&Expr::from(&cut.row), cut.row.relation));
        }
        let Some(multipliers) = self.lp.refute(self.budget)? else { return Ok(false) };
        for index in multipliers.iter().filter_map(|multiplier| multiplier.0.checked_sub(self.rows.len())) {
            cuts[index].0.body.keep(cuts[index].1.clone());
        }
        Ok(true)
    }

    fn run_near(&mut self, guess: &Guess) -> Result<Option<Point>, Interrupt> {
        let mut guess = guess.clone();
        for _ in (0..LINEARISATIONS).filter(|_| !self.instances.iter().all(Instance::is_convex)) {
            let inner: Vec<Quadric> = self.instances.iter().map(|instance| instance.convexified(&guess)).collect();
            let cones =
                inner.iter().zip(self.instances).map(|(quadric, it)| SecondOrderCone { quadric, unit: &it.unit });
            let Some(better) = socp::nearest(self.rows, &cones.collect::<Vec<_>>(), self.budget)? else { break };
            guess = better;
            if guess.margin < -DOUBT {
                break;
            }
        }
        // A run that only touches a quadric is found, if at all, at a point with short coordinates.
        for (flat, bits) in [false, true].into_iter().flat_map(|flat| TANGENT_BITS.map(|bits| (flat, bits))) {
            for row in self.instances.iter().flat_map(|instance| instance.inscribed(&guess, bits, flat)) {
                self.lp.push(&row);
            }
            let point = self.lp.refute(self.budget)?.is_none().then(|| self.lp.point());
            self.lp.truncate(self.rows.len());
            if point.is_some() {
                return Ok(point);
            }
        }
        Ok(None)
    }
}

fn approximate(point: &Point) -> Guess {
    Guess { margin: 0.0, point: point.iter().map(|(column, value)| (*column, float(value))).collect() }
}
