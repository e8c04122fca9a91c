//! A location's linear ODE as a dense vector field, with the directions and the barriers that it suggests.

use std::collections::{BTreeMap, BTreeSet};

use hycert_check::Phase;
use hycert_model::{Column, Int, Rational, Relation, Role, Row};

use super::Ode;
use crate::explore::ProductLocation;
use crate::lp::float::FloatLp;
use crate::lp::system::{Form, System, UpperBound, form_near};
use crate::numeric::{Fraction, Integer, spectrum};
use crate::runtime::{Budget, Failure};
use crate::sets::cone::Vector;

/// `x' = A x + c + B u` with `|u_j| <= 1`. An affine function is a vector: its coefficients, then its constant.
pub struct Field {
    /// The variable of each coordinate, in increasing order.
    pub variables: Vec<usize>,
    /// The rate of each coordinate without the disturbances, as an affine function.
    pub exact: Vec<Vec<Fraction>>,
    /// The same in floating point.
    pub rates: Vec<Vec<f64>>,
    /// The columns of `B`.
    pub pushes: Vec<Vec<f64>>,
    /// The rows of the invariant that speak only of the coordinates, as closed inequalities.
    pub region: Vec<Row>,
}

/// The product of two vectors, over the length of the shorter.
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}

/// The nearest float.
pub fn float(number: &Int) -> f64 {
    Fraction::from(number).to_f64()
}

/// A row as closed inequalities: two for an equality.
pub fn halves(row: &Row) -> impl Iterator<Item = Row> + use<> {
    let lower = (row.relation == Relation::Equal).then(|| row.negated(Relation::AtMost));
    [row.with_relation(Relation::AtMost)].into_iter().chain(lower)
}

/// `form` and its negation.
pub fn both_ways(form: Form) -> [Form; 2] {
    [form.iter().map(|(column, it)| (*column, -it)).collect(), form]
}

impl Field {
    /// The field of `ode`, unless no rate in it depends on the state or no time can pass at `location`.
    pub fn of(location: &ProductLocation, ode: &Ode, budget: &Budget) -> Result<Option<Field>, Failure> {
        let size = ode.laws.len();
        if ode.laws.iter().all(|law| law.rate.0.is_empty()) {
            return Ok(None);
        }
        if System::new(&location.premises(Phase::Instant)).refute(budget)?.is_some() {
            return Ok(None);
        }
        let entry = |row: &BTreeMap<usize, Rational>, at: usize| row.get(&at).map(Fraction::from).unwrap_or_default();
        let exact: Vec<Vec<_>> = ode.matrix.iter().map(|row| (0..=size).map(|at| entry(row, at)).collect()).collect();
        let inputs: BTreeSet<usize> = ode.disturbance.iter().flat_map(|row| row.keys().copied()).collect();
        let push = |input: usize| ode.disturbance.iter().map(|row| entry(row, input).to_f64()).collect();
        let own = |row: &&Row| row.columns().all(|column| ode.coordinates.contains_key(&column.variable()));
        Ok(Some(Field {
            variables: ode.laws.iter().map(|law| law.variable).collect(),
            rates: exact.iter().map(|row| row.iter().map(Fraction::to_f64).collect()).collect(),
            exact,
            pushes: inputs.into_iter().map(push).collect(),
            region: location.mode.invariant.iter().filter_map(|it| it.row()).filter(own).flat_map(halves).collect(),
        }))
    }

    /// The number of coordinates.
    pub fn size(&self) -> usize {
        self.variables.len()
    }

    /// The coordinate of a column, if it is the present value of a variable of the field.
    pub fn coordinate(&self, column: Column) -> Option<usize> {
        self.variables.binary_search(&column.variable()).ok().filter(|_| column.role() == Role::State)
    }

    /// Whether `form` has terms, and only over the coordinates.
    pub fn covers(&self, form: &[(Column, Int)]) -> bool {
        !form.is_empty() && form.iter().all(|term| self.coordinate(term.0).is_some())
    }

    /// The coefficient of each coordinate in `form`.
    pub fn dense(&self, form: &[(Column, Int)]) -> Vec<f64> {
        let coefficient = |&variable: &usize| form.iter().find(|term| term.0 == Column::state(variable));
        self.variables.iter().map(|it| coefficient(it).map_or(0.0, |term| float(&term.1))).collect()
    }

    /// A form with small coefficients near a multiple of the linear part of `function`.
    pub fn form(&self, function: &[f64]) -> Option<Form> {
        form_near(&self.variables.iter().copied().zip(function.iter().copied()).collect::<Vec<_>>())
    }

    /// The function that `row` says is non-negative.
    pub fn function(&self, row: &Row) -> Vector {
        let coefficient = |&variable: &usize| row.coefficient(Column::state(variable)).map(|it| -&Integer::from(it));
        self.variables.iter().map(|it| coefficient(it).unwrap_or_default()).chain([(&row.bound).into()]).collect()
    }

    /// The row that says that `function` is non-negative.
    pub fn row(&self, function: &Vector) -> Row {
        let terms =
            self.variables.iter().zip(function).map(|(&variable, it)| (Column::state(variable), (-it).to_int()));
        Row::new(terms.collect(), Relation::AtMost, function[self.size()].to_int())
    }

    /// The Lie derivative of `function` without the disturbances.
    pub fn lie(&self, function: &[f64]) -> Vec<f64> {
        let mut derivative = vec![0.0; self.size() + 1];
        for (weight, rate) in function.iter().zip(&self.rates).filter(|pair| *pair.0 != 0.0) {
            derivative.iter_mut().zip(rate).for_each(|(sum, it)| *sum += weight * it);
        }
        derivative
    }

    /// The same, exactly.
    pub fn exact_lie(&self, function: &[Fraction]) -> Vec<Fraction> {
        let terms = |at: usize| function.iter().zip(&self.exact).map(move |(weight, rate)| weight * &rate[at]);
        (0..=self.size()).map(|at| terms(at).fold(Fraction::ZERO, |sum, it| &sum + &it)).collect()
    }

    /// The most that the disturbances add to the derivative of `function`.
    pub fn push(&self, function: &[f64]) -> f64 {
        self.pushes.iter().map(|push| dot(push, function).abs()).sum()
    }

    /// The maximum norm of `A`, or one if that is zero.
    pub fn speed(&self) -> f64 {
        let norms = self.rates.iter().map(|rate| rate[..self.size()].iter().map(|it| it.abs()).sum());
        Some(norms.fold(0.0, f64::max)).filter(|&speed| speed > 0.0).unwrap_or(1.0)
    }

    /// An LP over the coordinates with `rows`, which the field covers.
    pub fn lp<'a>(&self, rows: impl IntoIterator<Item = &'a Row>) -> FloatLp {
        let mut lp = FloatLp::new(self.size());
        rows.into_iter().for_each(|row| _ = lp.push(&self.dense(row.terms()), false, float(&row.bound)));
        lp
    }

    /// The real eigenvalues of `A`, each with a left eigenvector.
    pub fn eigenvectors(&self) -> Vec<(f64, Vec<f64>)> {
        spectrum::left_eigenvectors(&self.rates.iter().map(|rate| rate[..self.size()].to_vec()).collect::<Vec<_>>())
    }

    /// The directions that the flow only scales and shifts, and those that it conserves, in both senses.
    pub fn modes(&self) -> Vec<Form> {
        let speed = self.speed();
        let column = |at: usize| self.rates.iter().map(|rate| rate[at] / speed).collect();
        let conserved = spectrum::null_space((0..=self.size()).map(column).collect());
        let vectors = self.eigenvectors().into_iter().map(|mode| mode.1).chain(conserved);
        vectors.filter_map(|vector| self.form(&vector)).flat_map(both_ways).collect()
    }

    /// Each coordinate, in both senses.
    pub fn axes(&self) -> Vec<Form> {
        self.variables.iter().flat_map(|&variable| both_ways(vec![(Column::state(variable), Int::ONE)])).collect()
    }

    /// The combinations of two coordinates with coefficients up to `size`. For one, they are the octagon's diagonals.
    pub fn diagonals(&self, size: u32) -> Vec<Form> {
        let (mut forms, weights) = (Vec::new(), 1..=i64::from(size));
        for (at, &second) in self.variables.iter().enumerate() {
            for (&first, left) in self.variables[..at].iter().flat_map(|it| weights.clone().map(move |left| (it, left)))
            {
                let form =
                    |right: i64| vec![(Column::state(first), left.into()), (Column::state(second), right.into())];
                forms.extend(weights.clone().flat_map(|right| [right, -right]).map(form).flat_map(both_ways));
            }
        }
        self.template(forms)
    }

    /// Those of `forms` that the field covers, each once, in order.
    pub fn template(&self, forms: impl IntoIterator<Item = Form>) -> Vec<Form> {
        let mut seen = BTreeSet::new();
        let reduced = |form: Form| UpperBound::of(&Row::new(form, Relation::AtMost, Int::ZERO)).0;
        forms.into_iter().map(reduced).filter(|form| self.covers(form) && seen.insert(form.clone())).collect()
    }
}
