//! Exact algebra along a leg: derivatives, common denominators, and solutions that are polynomials in time.

use hycert_model::number::whole;
use hycert_model::{Atom, Expr, Function};

use super::state::evaluate;
use crate::rejection::Fault;

/// The most reciprocals by whose arguments an expression is multiplied, one after another.
const DENOMINATORS: usize = 8;
/// The highest degree in time of a coordinate that is followed exactly.
pub const DEGREE: usize = 6;

/// `factor` times all of `atoms`.
fn product<'a>(factor: Expr, mut atoms: impl Iterator<Item = &'a Atom>) -> Result<Expr, Fault> {
    Ok(atoms.try_fold(factor, |it, atom| it.times(&atom.clone().into()))?)
}

/// The derivative of `expr` where the coordinates have these `rates`.
pub fn slope(expr: &Expr, rates: &[Expr]) -> Result<Expr, Fault> {
    let mut sum = Expr::default();
    for (atoms, coefficient) in expr.terms() {
        for (moving, atom) in atoms.iter().enumerate() {
            let own = match atom {
                Atom::Column(_) => evaluate(&atom.clone().into(), rates)?,
                Atom::Apply(function, argument) => derivative(*function, argument)?.times(&slope(argument, rates)?)?,
            };
            let others = atoms.iter().enumerate().filter(|it| it.0 != moving).map(|it| it.1);
            sum = sum.plus(product(own.scaled(coefficient), others)?)?;
        }
    }
    Ok(sum)
}

fn derivative(function: Function, argument: &Expr) -> Result<Expr, Fault> {
    let at = |function| Expr::apply(function, argument.clone());
    Ok(match function {
        Function::Reciprocal => -at(function).times(&at(function))?,
        Function::Sqrt => Expr::apply(Function::Reciprocal, at(function).scaled(&whole(2))),
        Function::Exp => at(function),
        Function::Log => at(Function::Reciprocal),
        Function::Sin => at(Function::Cos),
        Function::Cos => -at(Function::Sin),
        Function::Tan => Expr::constant(whole(1)) + at(function).times(&at(function))?,
    })
}

/// Whether `expr` is shown to be zero wherever it is defined, by multiplying it by its denominators.
pub fn vanishes(mut expr: Expr) -> Result<bool, Fault> {
    for _ in 0..DENOMINATORS {
        let is_reciprocal = |atom: &&Atom| matches!(atom, Atom::Apply(Function::Reciprocal, _));
        let Some(reciprocal @ Atom::Apply(_, denominator)) = expr.terms().flat_map(|it| it.0).find(is_reciprocal)
        else {
            break;
        };
        let power = |atoms: &[Atom]| atoms.iter().filter(|&atom| atom == reciprocal).count();
        let (most, mut sum) = (expr.terms().map(|it| power(it.0)).max().unwrap_or(0), Expr::default());
        for (atoms, coefficient) in expr.terms() {
            let rest = product(Expr::constant(coefficient.clone()), atoms.iter().filter(|&atom| atom != reciprocal))?;
            sum = sum.plus((power(atoms)..most).try_fold(rest, |it, _| it.times(denominator))?)?;
        }
        expr = sum;
    }
    Ok(expr == Expr::default())
}

/// The terms of the Taylor series of each coordinate from the second on, summed, for a time of `dwell`.
///
/// `first` has the first terms. A coordinate that is not `bent` has no more, and any other has an affine rate.
pub fn bend(rates: &[Expr], bent: &[bool], first: Vec<Expr>, dwell: &Expr) -> Result<Vec<Expr>, Fault> {
    let (mut terms, mut sums) = (first, vec![Expr::default(); rates.len()]);
    for order in 2..=DEGREE {
        let step = dwell.scaled(&whole(order as i64).recip());
        let next = |(rate, &bent)| if bent { Ok(slope(rate, &terms)?.times(&step)?) } else { Ok(Expr::default()) };
        terms = rates.iter().zip(bent).map(next).collect::<Result<_, Fault>>()?;
        sums = sums.into_iter().zip(&terms).map(|(sum, term)| sum.plus(term.clone())).collect::<Result<_, _>>()?;
    }
    Ok(sums)
}
