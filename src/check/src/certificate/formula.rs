//! The expressions that the choices of a run may use in format 2.

use hycert_model::{Atom, Column, Expr, Function, Role, limits, work};
use serde::{Deserialize, Serialize};

use super::Polynomial;
use crate::rejection::{Fault, Rejection, Within, require};

/// A polynomial in present values and earlier formulas, or a function of one. Formula `k` is the column `s{k}`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Formula {
    /// Without one, the formula is the polynomial.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub function: Option<Elementary>,
    /// The polynomial.
    pub of: Polynomial,
}

/// The name of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Elementary(
    #[serde(with = "Spelling")]
    #[cfg_attr(test, schemars(with = "Spelling"))]
    pub Function,
);

/// How a function is written.
#[derive(Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(remote = "Function", rename_all = "snake_case")]
enum Spelling {
    Reciprocal,
    Sqrt,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
}

impl Formula {
    /// One with these fields.
    pub fn new(function: Option<Function>, of: Expr) -> Formula {
        Formula { function: function.map(Elementary), of: Polynomial(of) }
    }

    /// Each of `formulas` over present values alone.
    pub(crate) fn expand(formulas: &[Formula]) -> Result<Vec<Expr>, Rejection> {
        let mut expanded = Vec::new();
        for (index, formula) in formulas.iter().enumerate() {
            expanded.push(formula.after(&expanded).at("formula", index)?);
        }
        Ok(expanded)
    }

    fn after(&self, earlier: &[Expr]) -> Result<Expr, Fault> {
        let formula = |column: Column| earlier.get(column.variable()).filter(|_| column.role() == Role::Start);
        for column in self.of.0.columns() {
            require(column.role() == Role::State || formula(column).is_some(), Fault::Column(column))?;
        }
        let value = self.of.0.substitute(&|column| formula(column).cloned())?;
        let (value, mut size) = (self.function.into_iter().fold(value, |it, function| Expr::apply(function.0, it)), 0);
        measure(&value, 0, &mut size)?;
        Ok(work::keep(size + 1, 128).map(|()| value)?)
    }
}

/// Adds the factors of `expr` to `size`, as often as they would be written out, and fails once they are too many.
fn measure(expr: &Expr, depth: usize, size: &mut usize) -> Result<(), limits::Limit> {
    limits::NESTING.admit(depth)?;
    for atom in expr.terms().flat_map(|term| term.0) {
        *size += 1;
        crate::limits::FORMULA.admit(*size)?;
        if let Atom::Apply(_, argument) = atom {
            measure(argument, depth + 1, size)?;
        }
    }
    Ok(())
}
