//! Expressions as a list of operations, each computed once.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};

use hycert_model::{Atom, Column, Expr, Function, Rational, number, work};

use super::definitions::Definitions;
use super::form::Sum;
use super::{Checked, Form, Interval, Precision, Set, Space, TaylorFault};
use crate::limits;

/// One operation. Its operands are earlier operations, by index.
#[derive(Clone, Debug)]
pub(super) enum Operation {
    /// The value of a variable.
    Variable(usize),
    /// Some number in `[-1, 1]`, which may vary with time.
    Noise,
    /// A constant plus multiples of operands.
    Linear(Interval, Vec<(Interval, usize)>),
    Product(usize, usize),
    /// A function of an operand. The derivative of the function there is a later operation, or this one.
    Apply {
        function: Function,
        argument: usize,
        derivative: usize,
    },
    /// An expression that holds a number too large for the precision.
    Oversized,
}

/// A straight-line program.
#[derive(Clone, Debug, Default)]
pub struct Tape {
    pub(super) operations: Vec<Operation>,
    /// The operation that gives each result, or `None` if it depends on something unknown.
    pub(super) outputs: Vec<Option<usize>>,
    /// For each square root in the order in which they are first needed, its argument, and its ceiling or zero.
    pub(super) roots: Vec<(usize, Interval)>,
}

impl Tape {
    /// The tape for `outputs`. With `derivatives` it also computes the derivative of each function that it applies.
    pub(super) fn new(
        precision: Precision,
        definitions: &Definitions,
        outputs: &[Expr],
        derivatives: bool,
    ) -> Checked<Tape> {
        Tape::rough(precision, definitions, outputs, derivatives, &[])
    }

    /// The same, but each square root that has a positive ceiling in grains is a noise between zero and that.
    pub(super) fn rough(
        precision: Precision,
        definitions: &Definitions,
        outputs: &[Expr],
        derivatives: bool,
        ceilings: &[i64],
    ) -> Checked<Tape> {
        let (operations, atoms, products, roots) = Default::default();
        let mut builder =
            Builder { precision, definitions, derivatives, ceilings, operations, atoms, products, roots, depth: 0 };
        let known = |expr: &&Expr| expr.columns().iter().all(|column| definitions.0.contains_key(column));
        let outputs = outputs.iter().map(|expr| Some(expr).filter(known).map(|it| builder.expr(it)).transpose());
        Ok(Tape { outputs: outputs.collect::<Checked<_>>()?, operations: builder.operations, roots: builder.roots })
    }

    /// The tape of the ODE with these `rates`. Its further outputs are `watched` along the solution.
    pub fn ode(precision: Precision, rates: &[Expr], watched: impl Iterator<Item = Expr>) -> Checked<Tape> {
        Tape::rough_ode(precision, rates, watched, &[])
    }

    /// The same with `ceilings` for its square roots.
    pub(crate) fn rough_ode(
        precision: Precision,
        rates: &[Expr],
        watched: impl Iterator<Item = Expr>,
        ceilings: &[i64],
    ) -> Checked<Tape> {
        limits::TAYLOR_VARIABLES.admit(rates.len())?;
        let outputs: Vec<_> = rates.iter().cloned().chain(watched).collect();
        Tape::rough(precision, &Definitions::given(0..rates.len()), &outputs, true, ceilings)
    }

    /// The argument of each square root on `set`, in the order of their ceilings.
    pub fn radicands(&self, set: &Set) -> Checked<Vec<Checked<Form>>> {
        if self.roots.is_empty() {
            return Ok(Vec::new());
        }
        set.clone().evaluate(&Tape { outputs: self.roots.iter().map(|root| Some(root.0)).collect(), ..self.clone() })
    }

    /// The variables that it reads.
    pub fn variables(&self) -> BTreeSet<usize> {
        let read = |operation: &Operation| if let Operation::Variable(it) = operation { Some(*it) } else { None };
        self.operations.iter().filter_map(read).collect()
    }

    /// The number of operations.
    pub fn size(&self) -> usize {
        self.operations.len()
    }

    /// About the words that it takes in memory.
    pub(super) fn words(&self) -> usize {
        let terms = |it: &Operation| if let Operation::Linear(_, terms) = it { 3 * terms.len() } else { 0 };
        self.operations.iter().map(|it| 8 + terms(it)).sum::<usize>() + 2 * self.outputs.len()
    }

    /// The number of multiples of operands that it sums, if it is affine in its variables and noises.
    pub fn affine_terms(&self) -> Option<usize> {
        let operation = |index: usize| self.operations.get(index);
        let terms = self.operations.iter().map(|it| match it {
            Operation::Variable(_) | Operation::Noise => Some(0),
            Operation::Linear(_, terms) => Some(terms.len()),
            Operation::Product(left, _) => {
                matches!(operation(*left)?, Operation::Linear(_, it) if it.is_empty()).then_some(1)
            }
            _ => None,
        });
        terms.sum()
    }

    /// Which operations the outputs that are `wanted` depend on.
    fn needed(&self, wanted: &[usize]) -> Vec<bool> {
        let (mut needed, mut open) = (vec![false; self.operations.len()], Vec::new());
        open.extend(wanted.iter().filter_map(|&output| *self.outputs.get(output)?));
        while let Some(index) = open.pop() {
            if needed.get_mut(index).is_some_and(|it| !std::mem::replace(it, true)) {
                match self.operations.get(index) {
                    Some(Operation::Linear(_, terms)) => open.extend(terms.iter().map(|term| term.1)),
                    Some(&Operation::Product(left, right)) => open.extend([left, right]),
                    Some(&Operation::Apply { argument, .. }) => open.push(argument),
                    _ => {}
                }
            }
        }
        needed
    }

    /// Encloses each output, or each that is `wanted`, or says why not. Each noise becomes a symbol, counted in `columns`.
    pub(super) fn evaluate(
        &self,
        space: &Space,
        state: &[Option<Form>],
        columns: &mut usize,
        wanted: Option<&[usize]>,
    ) -> Vec<Checked<Form>> {
        if let Err(limit) = super::fit(self.operations.len() * (*columns + 16)) {
            return vec![Err(limit); self.outputs.len()];
        }
        work::spend(self.operations.len() + self.outputs.len(), (50 + *columns / 4) as u64);
        let (needed, mut values) =
            (wanted.map(|it| self.needed(it)), Vec::<Checked<Cow<Form>>>::with_capacity(self.operations.len()));
        for (index, operation) in self.operations.iter().enumerate() {
            let operand = |index: usize| values.get(index).ok_or(TaylorFault::Unbounded)?.as_deref().map_err(|it| *it);
            *columns += usize::from(matches!(operation, Operation::Noise));
            let value = || {
                Ok(Cow::Owned(match *operation {
                    _ if needed.as_ref().is_some_and(|it| it.get(index) == Some(&false)) => {
                        return Err(TaylorFault::Unbounded);
                    }
                    Operation::Variable(variable) => {
                        return state
                            .get(variable)
                            .and_then(Option::as_ref)
                            .map(Cow::Borrowed)
                            .ok_or(TaylorFault::Unbounded);
                    }
                    Operation::Noise => Form::default().plus_column(space, *columns - 1, space.precision().one())?,
                    Operation::Linear(constant, ref terms) => {
                        let mut sum = Sum::new(space);
                        terms.iter().try_for_each(|&(factor, index)| sum.add(operand(index)?, factor))?;
                        sum.finish()?.offset(space, constant)?
                    }
                    Operation::Product(left, right) => operand(left)?.times(space, operand(right)?)?,
                    Operation::Apply { function, argument, .. } => operand(argument)?.apply(space, function)?,
                    Operation::Oversized => return Err(TaylorFault::Overflow),
                }))
            };
            let value = value();
            values.push(value);
        }
        let output = |index: &Option<usize>| index.and_then(|it| values.get(it).cloned());
        self.outputs
            .iter()
            .map(|index| output(index).unwrap_or(Err(TaylorFault::Unbounded)).map(Cow::into_owned))
            .collect()
    }
}

struct Builder<'a> {
    precision: Precision,
    definitions: &'a Definitions,
    derivatives: bool,
    ceilings: &'a [i64],
    roots: Vec<(usize, Interval)>,
    operations: Vec<Operation>,
    atoms: BTreeMap<Atom, usize>,
    products: BTreeMap<(usize, usize), usize>,
    depth: usize,
}

impl Builder<'_> {
    fn push(&mut self, operation: Operation) -> Checked<usize> {
        limits::TAYLOR_OPERATIONS.admit(self.operations.len() + 1)?;
        work::spend(1, 200);
        work::admit()?;
        self.operations.push(operation);
        Ok(self.operations.len() - 1)
    }

    fn linear(&mut self, constant: &Rational, terms: &[(&Rational, usize)]) -> Checked<usize> {
        let terms = terms.iter().map(|&(factor, index)| Ok((self.precision.enclose(factor)?, index)));
        match (self.precision.enclose(constant), terms.collect::<Checked<Vec<_>>>()) {
            (Ok(constant), Ok(terms)) => self.push(Operation::Linear(constant, terms)),
            _ => self.push(Operation::Oversized),
        }
    }

    fn product(&mut self, left: usize, right: usize) -> Checked<usize> {
        if let Some(&index) = self.products.get(&(left, right)) {
            return Ok(index);
        }
        self.products.insert((left, right), self.operations.len());
        self.push(Operation::Product(left, right))
    }

    fn expr(&mut self, expr: &Expr) -> Checked<usize> {
        self.depth += 1;
        limits::TAYLOR_NESTING.admit(self.depth)?;
        let mut terms = Vec::new();
        for (monomial, coefficient) in expr.terms() {
            let Some((first, rest)) = monomial.split_first() else { continue };
            let mut product = self.atom(first)?;
            for atom in rest {
                let factor = self.atom(atom)?;
                product = self.product(product, factor)?;
            }
            terms.push((coefficient, product));
        }
        self.depth -= 1;
        self.linear(&expr.offset(), &terms)
    }

    fn atom(&mut self, atom: &Atom) -> Checked<usize> {
        work::spend(1, 100);
        if let Some(&index) = self.atoms.get(atom) {
            return Ok(index);
        }
        let index = match atom {
            Atom::Column(column) => self.column(*column)?,
            Atom::Apply(function, inner) => {
                let argument = self.expr(inner)?;
                if *function == Function::Sqrt {
                    let ceiling =
                        self.precision.grains(self.ceilings.get(self.roots.len()).map_or(0, |it| *it.max(&0)))?;
                    self.roots.push((argument, ceiling));
                    if ceiling != Interval::ZERO {
                        let (half, noise) = (ceiling.shifted(-1)?, self.push(Operation::Noise)?);
                        let index = self.push(Operation::Linear(half, vec![(half, noise)]))?;
                        self.atoms.insert(atom.clone(), index);
                        return Ok(index);
                    }
                }
                let index = self.push(Operation::Apply { function: *function, argument, derivative: 0 })?;
                self.atoms.insert(atom.clone(), index);
                if self.derivatives {
                    let derivative = self.derivative(*function, index, |it| Atom::Apply(it, inner.clone()))?;
                    let complete = Operation::Apply { function: *function, argument, derivative };
                    self.operations.get_mut(index).into_iter().for_each(|it| *it = complete.clone());
                }
                index
            }
        };
        self.atoms.insert(atom.clone(), index);
        Ok(index)
    }

    fn column(&mut self, column: Column) -> Checked<usize> {
        let Some(definition) = self.definitions.0.get(&column).ok_or(TaylorFault::Unbounded)? else {
            return self.push(Operation::Variable(column.variable()));
        };
        let center = self.expr(&definition.center)?;
        let Some(spread) = &definition.spread else { return Ok(center) };
        let (spread, noise, one) = (self.expr(spread)?, self.push(Operation::Noise)?, number::whole(1));
        let deviation = self.product(spread, noise)?;
        self.linear(&number::whole(0), &[(&one, center), (&one, deviation)])
    }

    /// The derivative of `function`, whose value is `value`, as a polynomial in functions of the same argument.
    fn derivative(&mut self, function: Function, value: usize, sibling: impl Fn(Function) -> Atom) -> Checked<usize> {
        let (constant, factor, operand) = match function {
            Function::Exp => return Ok(value),
            Function::Log => return self.atom(&sibling(Function::Reciprocal)),
            Function::Sin => return self.atom(&sibling(Function::Cos)),
            Function::Cos => (0, number::whole(-1), self.atom(&sibling(Function::Sin))?),
            Function::Tan => (1, number::whole(1), self.product(value, value)?),
            Function::Reciprocal => (0, number::whole(-1), self.product(value, value)?),
            Function::Sqrt => {
                let reciprocal = self.atom(&sibling(Function::Reciprocal))?;
                (0, number::whole(2).recip(), self.product(value, reciprocal)?)
            }
        };
        self.linear(&number::whole(constant), &[(&factor, operand)])
    }
}
