//! Constraints solved for their unknowns.
//!
//! Wherever the constraints hold, each defined column equals `center + spread w` for some `w` in `[-1, 1]`. Constraints
//! that cannot be brought to this shape are left out, which only admits more states.

use std::collections::{BTreeMap, BTreeSet};

use hycert_model::{Column, Constraint, Expr, Rational, Relation, limits, number, work};
use num_traits::Signed;

/// How often bounds are passed from one linear constraint to another.
const ROUNDS: usize = 3;

/// A value in terms of given columns and of those defined earlier.
#[derive(Clone, Debug)]
pub(super) struct Definition {
    pub center: Expr,
    pub spread: Option<Expr>,
}

/// The columns whose values are known: `None` for one that is given.
#[derive(Clone, Debug, Default)]
pub(super) struct Definitions(pub BTreeMap<Column, Option<Definition>>);

/// A constant bound on a column: from above if the flag is set, else on its negation.
type Bounds = BTreeMap<(Column, bool), Rational>;

impl Definitions {
    /// Nothing but the present values of `variables`.
    pub fn given(variables: impl Iterator<Item = usize>) -> Definitions {
        Definitions(variables.map(|variable| (Column::state(variable), None)).collect())
    }

    /// Whether every column of `constraint` is known.
    pub fn cover(&self, constraint: &Constraint) -> bool {
        constraint.columns().iter().all(|column| self.0.contains_key(column))
    }

    /// Defines what `constraints` determine: by an equation where there is one, otherwise between two bounds.
    pub fn solve(&mut self, constraints: &[Constraint]) {
        let constants = constant_bounds(constraints);
        while work::admit().is_ok() {
            let mut sides = BTreeMap::<Column, (Vec<Expr>, Vec<Expr>)>::new();
            let (known, mut open) = (self.0.len(), BTreeSet::new());
            for constraint in constraints {
                let unknown: Vec<_> = constraint.columns().iter().filter(|it| !self.0.contains_key(it)).collect();
                work::spend(constraint.columns().len() + 2, 40);
                open.extend(unknown.iter().copied());
                let &[&column] = unknown.as_slice() else { continue };
                let Some(value) = constraint.expr().solve_for(column) else { continue };
                if constraint.relation() == Relation::Equal {
                    self.0.insert(column, Some(Definition { center: value, spread: None }));
                } else if value.as_constant().is_none() {
                    let (below, above) = sides.entry(column).or_default();
                    if constraint.expr().coefficient(column).is_positive() { above } else { below }.push(value);
                }
            }
            if self.0.len() > known {
                continue;
            }
            let between = |&column: &Column| {
                let (below, above) = sides.remove(&column).unwrap_or_default();
                let (below, above) = (below.into_iter().next(), above.into_iter().next());
                let band = below.clone().zip(above.clone());
                let band = band.filter(|(below, above)| (above.clone() - below.clone()).as_constant().is_some());
                let floor = constants.get(&(column, false)).map(|bound| Expr::constant(-bound)).or(below);
                let ceiling = constants.get(&(column, true)).cloned().map(Expr::constant).or(above);
                band.or(floor.zip(ceiling)).map(|ends| (column, ends))
            };
            let Some((column, (below, above))) = open.iter().find_map(between) else { return };
            let half = number::whole(2).recip();
            let spread = Some((above.clone() - below.clone()).scaled(&half)).filter(|it| *it != Expr::default());
            self.0.insert(column, Some(Definition { center: (above + below).scaled(&half), spread }));
        }
    }

    /// The expression that `column` equals, if it is defined by an equation.
    pub fn exact(&self, column: Column) -> Option<Expr> {
        self.0.get(&column)?.as_ref().filter(|it| it.spread.is_none()).map(|it| it.center.clone())
    }
}

/// The bounds that each linear constraint puts on one column, given those on its others.
fn constant_bounds(constraints: &[Constraint]) -> Bounds {
    let mut bounds = Bounds::new();
    for _ in 0..ROUNDS {
        for constraint in constraints.iter().filter(|it| it.expr().is_affine()) {
            tighten(&mut bounds, constraint.expr(), true);
            if constraint.relation() == Relation::Equal {
                tighten(&mut bounds, constraint.expr(), false);
            }
        }
    }
    bounds
}

/// Uses `expr <= 0`, or `expr >= 0` if `at_most` is not set.
fn tighten(bounds: &mut Bounds, expr: &Expr, at_most: bool) {
    // The most by which a term can lower the left side.
    let relief = |bounds: &Bounds, column, coefficient: &Rational| {
        bounds.get(&(column, coefficient.is_positive() != at_most)).map(|bound| bound * coefficient.abs())
    };
    let unbounded = |term: &(Column, &Rational)| !bounds.contains_key(&(term.0, term.1.is_positive() != at_most));
    let open = expr.linear_terms().filter(unbounded).count();
    if open > 1 {
        return;
    }
    let reliefs: Vec<_> = expr.linear_terms().map(|(column, it)| relief(bounds, column, it)).collect();
    reliefs.iter().flatten().for_each(|relief| work::fractions(2, relief));
    if number::summable(reliefs.iter().flatten()).and(work::admit()).is_err() {
        return;
    }
    let total = reliefs.iter().flatten().sum::<Rational>() + if at_most { -expr.offset() } else { expr.offset() };
    for ((column, coefficient), own) in expr.linear_terms().zip(reliefs).filter(|it| open == 0 || it.1.is_none()) {
        let bound = (&total - own.unwrap_or_default()) / coefficient.abs();
        work::fractions(4, &total);
        let key = (column, coefficient.is_positive() == at_most);
        let short = limits::BITS.admit(bound.numer().bits().strict_add(bound.denom().bits()) as usize).is_ok();
        if short && bounds.get(&key).is_none_or(|present| bound < *present) {
            bounds.insert(key, bound);
        }
    }
}
