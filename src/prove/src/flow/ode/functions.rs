//! Affine functions along a linear ODE, and the directions that it suggests for templates.
//!
//! An affine function is a vector: its coefficient of each coordinate, and then its constant.

use std::collections::BTreeSet;

use hycert_model::{Column, Int, Relation, Role, Row};

use super::LinearOde;
use crate::lp::Polyhedron;
use crate::lp::system::{Form, UpperBound, both_ways, float, form_near};
use crate::numeric::{Fraction, Integer, Matrix, spectrum};
use crate::sets::cone::Vector;

impl LinearOde {
    /// The number of coordinates.
    pub fn size(&self) -> usize {
        self.variables.len()
    }

    /// The coordinate of a column, if it is the present value of a variable of the ODE.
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
        self.rates.apply(&function[..self.size()], self.size() + 1, &mut 0)
    }

    /// The same, exactly.
    pub fn exact_lie(&self, function: &[Fraction]) -> Vec<Fraction> {
        let mut derivative = vec![Fraction::ZERO; self.size() + 1];
        for (weight, rate) in function.iter().zip(&self.matrix).filter(|pair| !pair.0.is_zero()) {
            rate.iter().for_each(|(at, it)| derivative[*at] = &derivative[*at] + &(weight * it));
        }
        derivative
    }

    /// The most that the disturbances add to the derivative of `function`.
    pub fn push(&self, function: &[f64]) -> f64 {
        let disturbances = self.inputs.len() + self.size();
        self.pushes.apply(&function[..self.size()], disturbances, &mut 0).into_iter().map(f64::abs).sum()
    }

    /// For each coordinate, the sum of the magnitudes of its row of `A`, the constant apart.
    pub fn speeds(&self) -> impl Iterator<Item = f64> {
        self.matrix.iter().map(|row| row.iter().filter(|it| it.0 < self.size()).map(|it| it.1.to_f64().abs()).sum())
    }

    /// The greatest of those, or one if that is zero.
    pub fn speed(&self) -> f64 {
        Some(self.speeds().fold(0.0, f64::max)).filter(|&speed| speed > 0.0).unwrap_or(1.0)
    }

    /// The first `size` rows and columns of `A`. The one after the coordinates is the constant's.
    pub fn dense_matrix(&self, size: usize) -> Matrix {
        let mut dense = Matrix::zeros(size, size);
        for (row, entries) in self.matrix.iter().enumerate() {
            entries.iter().filter(|it| it.0 < size).for_each(|(column, it)| dense[(row, *column)] = it.to_f64());
        }
        dense
    }

    /// The polyhedron over the coordinates with `rows`, and then `forms` with no bounds yet. The ODE covers them all.
    pub fn polyhedron<'a>(&self, rows: impl Iterator<Item = &'a Row> + Clone, forms: &'a [Form]) -> Polyhedron {
        Polyhedron::new(self.variables.iter().map(|&variable| Column::state(variable)).collect(), rows, forms)
    }

    /// The real eigenvalues of `A`, each with a left eigenvector.
    pub fn eigenvectors(&self) -> Vec<(f64, Vec<f64>)> {
        spectrum::left_eigenvectors(&self.dense_matrix(self.size()))
    }

    /// The directions that the flow only scales and shifts, and those that it conserves, in both senses.
    pub fn modes(&self) -> Vec<Form> {
        // The constant is conserved too. It has no direction, and is dropped.
        let conserved = spectrum::null_space(self.dense_matrix(self.size() + 1).transpose() / self.speed());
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

    /// Those of `forms` that the ODE covers, each once, in order.
    pub fn template(&self, forms: impl IntoIterator<Item = Form>) -> Vec<Form> {
        let mut seen = BTreeSet::new();
        let reduced = |form: Form| UpperBound::of(&Row::new(form, Relation::AtMost, Int::ZERO)).0;
        forms.into_iter().map(reduced).filter(|form| self.covers(form) && seen.insert(form.clone())).collect()
    }
}
