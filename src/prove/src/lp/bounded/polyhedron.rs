//! Closed polyhedra that are asked for their extent in many directions.
//!
//! Parallel rows share one quantity, and a row of one variable is a side of that. All variables are multiplied by the
//! common denominator of the bounds, so that the coefficients stay as short as the directions are.

use std::sync::Arc;

use hycert_model::{Column, Int, Relation, Row};
use rustc_hash::FxHashMap;

use super::number::Number;
use super::quantities::{Rows, Terms};
use super::{End, Program, Vertex};
use crate::lp::system::Form;
use crate::numeric::{Fraction, Integer, Wide, magnitude};
use crate::runtime::{Budget, Interrupt};

/// What the greatest coefficient of a rounded direction becomes: about 2^40, with so many small factors that simple ratios
/// stay exact.
const ROUNDED_UNIT: f64 = (65536_u64 * 27 * 625 * 7 * 11 * 13) as f64;

/// The least upper bound of a function on a set.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Supremum {
    /// The set is empty.
    Empty,
    /// This number.
    Finite(Fraction),
    /// There is none.
    Infinite,
}

/// A row is `factor` times a quantity.
#[derive(Debug)]
struct Face {
    quantity: usize,
    factor: Integer,
    equality: bool,
    /// The next row of the same quantity, in a circle.
    next: usize,
}

impl Face {
    fn bounds(&self, upper: bool) -> bool {
        self.equality || self.factor.is_positive() == upper
    }
}

/// The closure of some rows.
#[derive(Clone, Debug)]
pub struct Polyhedron {
    columns: Arc<[Column]>,
    faces: Arc<[Face]>,
    /// For each row, the side that it gives its quantity, times `denominator`.
    bounds: Vec<Option<Integer>>,
    denominator: Integer,
    program: Program,
    /// For each quantity, the rows that give it its sides.
    tightest: Vec<[usize; 2]>,
    /// The quantities whose lower side is above the upper.
    crossed: Vec<usize>,
    /// Where the last question ended. A caller that asks several kinds of question may keep one for each.
    pub vertex: Vertex,
    end: End,
}

impl Polyhedron {
    /// The closure of `rows`, over the columns that they name.
    pub fn of<'a>(rows: impl Iterator<Item = &'a Row> + Clone) -> Polyhedron {
        Polyhedron::new(rows.clone().flat_map(Row::columns).collect(), rows, &[])
    }

    /// The closure of `rows`, and after them a row with no bound yet for each of `forms`. All are over `columns`.
    pub fn new<'a>(
        mut columns: Vec<Column>,
        rows: impl Iterator<Item = &'a Row> + Clone,
        forms: &'a [Form],
    ) -> Polyhedron {
        columns.sort_unstable();
        columns.dedup();
        let (mut faces, mut sums, mut known) = (Vec::<Face>::new(), Rows::with_capacity(0, 0), FxHashMap::default());
        let mut first = vec![None; columns.len()];
        let given = rows.clone().map(|row| (row.terms(), row.relation == Relation::Equal));
        for (form, equality) in given.chain(forms.iter().map(|form| (&form[..], false))) {
            let variable = |column| columns.binary_search(column).expect("the rows are over the columns");
            let mut terms: Vec<(usize, Integer)> = form.iter().map(|it| (variable(&it.0), (&it.1).into())).collect();
            let common = terms.iter().fold(Integer::ZERO, |common, it| common.gcd(&it.1)).max(Integer::ONE);
            let factor = if terms.first().is_some_and(|it| it.1.is_negative()) { -&common } else { common };
            terms.iter_mut().for_each(|it| it.1 = it.1.div_exact(&factor));
            let quantity = match terms[..] {
                [(variable, _)] => variable,
                _ => *known.entry(terms).or_insert_with_key(|terms| {
                    sums.terms.extend(terms.iter().map(|it| (it.0, Wide::from(&it.1))));
                    sums.end_row();
                    first.push(None);
                    first.len() - 1
                }),
            };
            let index = faces.len();
            faces.push(Face { quantity, factor, equality, next: index });
            let head: usize = *first[quantity].get_or_insert(index);
            faces[index].next = std::mem::replace(&mut faces[head].next, index);
        }
        let program = Program::new(sums, vec![[None, None]; first.len()]);
        let bound = |(row, face): (&Row, &Face)| Fraction::quotient(&(&row.bound).into(), &face.factor);
        let given: Vec<Fraction> = rows.zip(&faces).map(bound).collect();
        let denominator = given.iter().fold(Integer::ONE, |common, it| common.lcm(it.parts().1));
        let mut bounds: Vec<_> =
            given.iter().map(|it| Some(it.parts().0 * &denominator.div_exact(it.parts().1))).collect();
        bounds.resize(faces.len(), None);
        let mut polyhedron = Polyhedron {
            columns: columns.into(),
            faces: faces.into(),
            bounds,
            denominator,
            tightest: vec![[0; 2]; first.len()],
            crossed: Vec::new(),
            vertex: program.origin(),
            program,
            end: End::Unbounded,
        };
        first.into_iter().flatten().for_each(|row| polyhedron.refresh(row));
        polyhedron
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.faces.len()
    }

    /// Gives the quantity of `row` its sides.
    fn refresh(&mut self, row: usize) {
        let (quantity, mut sides) = (self.faces[row].quantity, [None::<&Integer>; 2]);
        for index in std::iter::successors(Some(row), |&it| Some(self.faces[it].next).filter(|&next| next != row)) {
            let Some(bound) = &self.bounds[index] else { continue };
            for (side, upper) in [false, true].into_iter().enumerate().filter(|it| self.faces[index].bounds(it.1)) {
                let order = sides[side].map(|known| if upper { bound.cmp(known) } else { known.cmp(bound) });
                if order.is_none_or(|it| it.then(index.cmp(&self.tightest[quantity][side])).is_lt()) {
                    (sides[side], self.tightest[quantity][side]) = (Some(bound), index);
                }
            }
        }
        self.crossed.retain(|&it| it != quantity);
        self.crossed.extend(matches!(sides, [Some(low), Some(high)] if low > high).then_some(quantity));
        self.program.sides[quantity] = sides.map(|side| side.map(Wide::from));
    }

    /// Gives `row` another right-hand side, or none.
    pub fn set_bound(&mut self, row: usize, bound: Option<Fraction>) {
        let factor = &self.faces[row].factor;
        let bound = bound.map(|it| match factor.small() {
            Some(1) => it,
            Some(-1) => -&it,
            _ => &it / &factor.clone().into(),
        });
        if let Some(below) =
            bound.as_ref().map(|it| it.parts().1).filter(|it| !self.denominator.div_mod(it).1.is_zero())
        {
            let more = below.div_exact(&below.gcd(&self.denominator));
            self.bounds.iter_mut().flatten().for_each(|it| *it = &*it * &more);
            self.program.sides.iter_mut().flatten().flatten().for_each(|it| *it = Wide::dot([(&*it, &(&more).into())]));
            self.denominator = &self.denominator * &more;
        }
        self.bounds[row] = bound.map(|it| it.parts().0 * &self.denominator.div_exact(it.parts().1));
        self.refresh(row);
    }

    /// Gives the rows from `first` on the exact values of these floats as their bounds. Infinity is none.
    pub fn set_bounds<'a>(&mut self, first: usize, bounds: impl IntoIterator<Item = &'a f64>) {
        (first..).zip(bounds).for_each(|(row, &bound)| self.set_bound(row, Fraction::from_f64(bound)));
    }

    fn solve(&mut self, objective: &[(usize, Wide)], budget: &Budget) -> Result<End, Interrupt> {
        self.end = match self.crossed.first() {
            Some(&quantity) => End::Infeasible { quantity, above: true },
            None => self.program.maximize(&mut self.vertex, objective, budget)?,
        };
        Ok(self.end)
    }

    /// The greatest value of `objective`, as a numerator and a denominator.
    fn value(&self, objective: &[(usize, Wide)]) -> [Wide; 2] {
        let basis = &self.vertex.exact;
        let value = Wide::dot(objective.iter().map(|(variable, it)| (it, &basis.point[*variable])));
        [value, Wide::dot([(&basis.determinant, &(&self.denominator).into())])]
    }

    /// Whether no point satisfies the rows.
    pub fn is_empty(&mut self, budget: &Budget) -> Result<bool, Interrupt> {
        Ok(self.solve(&[], budget)? != End::Optimal)
    }

    /// The supremum of `form`, whose terms may be in any order and name other columns.
    pub fn maximize(&mut self, form: &[(Column, Int)], budget: &Budget) -> Result<Supremum, Interrupt> {
        if !form.is_sorted_by(|first, second| first.0 < second.0) {
            return self.maximize(Row::new(form.to_vec(), Relation::AtMost, Int::ZERO).terms(), budget);
        }
        let term = |it: &(Column, Int)| Some((self.columns.binary_search(&it.0).ok()?, (&Integer::from(&it.1)).into()));
        let Some(objective) = form.iter().filter(|it| !it.1.is_zero()).map(term).collect::<Option<Terms<Wide>>>()
        else {
            return Ok(if self.is_empty(budget)? { Supremum::Empty } else { Supremum::Infinite });
        };
        Ok(match self.solve(&objective, budget)? {
            End::Optimal => {
                let [above, below] = self.value(&objective).map(|it| it.to_integer());
                Supremum::Finite(Fraction::quotient(&above, &below))
            }
            End::Unbounded => Supremum::Infinite,
            End::Infeasible { .. } => Supremum::Empty,
        })
    }

    /// The float nearest to the exact supremum, which may be either infinity, of a direction within 2^-40 of `direction`.
    pub fn extent(&mut self, direction: &[f64], budget: &Budget) -> Result<f64, Interrupt> {
        let unit = magnitude(direction) / ROUNDED_UNIT;
        if !direction.iter().all(|it| it.is_finite()) {
            return Ok(f64::INFINITY);
        }
        let whole =
            direction.iter().map(|it| if unit > 0.0 { Wide::truncated((it / unit).round()) } else { Wide::ZERO });
        let objective: Terms<Wide> = whole.enumerate().filter(|it| it.1.sign().is_ne()).collect();
        Ok(match self.solve(&objective, budget)? {
            End::Optimal => {
                let [above, below] = self.value(&objective);
                above.ratio(&below) * unit
            }
            End::Unbounded => f64::INFINITY,
            End::Infeasible { .. } => f64::NEG_INFINITY,
        })
    }

    /// The rows on which the last answer rests, in order, each with the float nearest to its multiplier.
    pub fn multipliers(&self) -> Vec<(usize, f64)> {
        let (terms, determinant) = match self.crossed.first() {
            Some(&quantity) => (vec![(quantity, Wide::ONE), (quantity, Wide::ONE.negated())], &Wide::ONE),
            None => (self.program.multipliers(&self.vertex, self.end), &self.vertex.exact.determinant),
        };
        let of_row = |(quantity, multiplier): (usize, Wide)| {
            let row = self.tightest[quantity][usize::from(multiplier.sign().is_gt())];
            (row, multiplier.ratio(determinant) / self.faces[row].factor.ratio(&Integer::ONE))
        };
        let mut multipliers: Vec<_> = terms.into_iter().map(of_row).collect();
        multipliers.sort_by_key(|it| it.0);
        multipliers
    }

    /// The floats nearest to the point at which the last objective was greatest, or to a ray along which it rises for ever.
    pub fn witness(&self) -> Vec<f64> {
        let basis = &self.vertex.exact;
        let below = Wide::dot([(&basis.determinant, &(&self.denominator).into())]);
        (if basis.ray.is_empty() { &basis.point } else { &basis.ray }).iter().map(|it| it.ratio(&below)).collect()
    }
}
