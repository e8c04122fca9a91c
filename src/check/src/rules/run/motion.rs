//! The ODE that a leg chooses, and what must hold while it is followed.
//!
//! The ODE's *coordinates* are the problem's variables and then the leg's inputs. A variable has the value of its
//! coordinate, unless it is free and the leg chooses another. Whatever was chosen, the invariant and every constraint of
//! the flow become conditions on the coordinates; an equation that was solved for a derivative becomes `0 = 0`.

use std::collections::{BTreeMap, BTreeSet};

use hycert_model::{Column, Constraint, Expr, Jump, Mode, Relation, Role};
use num_traits::Signed;

use super::calculus::vanishes;
use super::state::{State, applications, evaluate, substitute};
use crate::certificate::{Choice, Leg, Number, Terms};
use crate::rejection::{Fault, Rejection, Within, paired, require};

/// A leg in terms of its coordinates.
pub struct Motion {
    /// The derivative of each coordinate.
    pub rates: Vec<Expr>,
    /// The value of each variable.
    pub values: Vec<Expr>,
    /// What must hold from the start of the leg until just before its end.
    pub conditions: Vec<Condition>,
    /// Every application of an elementary function in the flow or a condition. Each must be smooth along the leg.
    pub applied: Vec<Expr>,
    /// The function that is zero at the crossing, and the binary logarithm of the window.
    pub crossing: Option<(Expr, i32)>,
    /// Whether the run has format 2.
    pub extended: bool,
}

/// The condition `expr relation 0` on the coordinates.
pub struct Condition {
    /// What is compared with zero.
    pub expr: Expr,
    /// How it compares.
    pub relation: Relation,
    /// The list that it comes from, for messages.
    pub part: &'static str,
    /// Its place in that list.
    pub index: usize,
}

impl Motion {
    /// The motion of `leg` from `state`, in a location that has this mode and these jumps.
    pub fn new(
        mode: &Mode,
        jumps: &[Jump],
        leg: &Leg,
        formulas: Option<&[Expr]>,
        state: &State,
    ) -> Result<Motion, Rejection> {
        let (variables, extended, formulas) = (state.values.len(), formulas.is_some(), formulas.unwrap_or_default());
        let [mut rates, mut values] = equations_with(mode, leg, variables, formulas)?;
        let coordinates = values.len();
        let (mut conditions, mut applied) = (Vec::new(), BTreeSet::new());
        let mut add = |part, index, expr: &Expr, relation| -> Result<(), Rejection> {
            let replace = |column: Column| match column.role() {
                Role::State => values.get(column.variable()).cloned(),
                Role::Rate => rates.get(column.variable()).cloned(),
                _ => None,
            };
            applied.extend(applications(expr, &replace).at(part, index)?);
            conditions.push(Condition { expr: substitute(expr, &replace).at(part, index)?, relation, part, index });
            Ok(())
        };
        for (part, constraints) in [("invariant", &mode.invariant), ("flow", &mode.flow)] {
            for (index, constraint) in constraints.iter().enumerate() {
                add(part, index, constraint.expr(), constraint.relation())?;
            }
        }
        let urgent: Vec<_> = jumps.iter().enumerate().filter(|(_, jump)| jump.urgent).collect();
        for (_, (&(index, jump), &guard)) in paired("disabled urgent jumps", &urgent, &leg.disabled)? {
            let (expr, relation) = refuted(jump, guard, state).at("urgent jump", index)?;
            add("urgent jump", index, &expr, relation)?;
        }
        let crossing = leg.crossing.as_ref().map(|crossing| {
            let zero = evaluate(&affine(&crossing.terms, &crossing.constant, coordinates, formulas)?, &values)?;
            Ok::<_, Fault>((zero, i32::from(crossing.window)))
        });
        let mut crossing = crossing.transpose().within("crossing")?;
        if !formulas.is_empty() {
            for chosen in rates.iter().chain(&values).chain(crossing.iter().map(|it| &it.0)) {
                applied.extend(applications(chosen, &|column| Some(Expr::column(column)))?);
            }
            // Each reciprocal in a condition is among those applied, so no denominator is zero along the leg.
            for condition in conditions.iter_mut().filter(|it| it.relation == Relation::Equal) {
                if vanishes(condition.expr.clone()).at(condition.part, condition.index)? {
                    condition.expr = Expr::default();
                }
            }
        }

        // A variable that does not move and is a known number may be a coefficient.
        let known = |(value, rate): (&Expr, &Expr)| value.as_constant().filter(|_| *rate == Expr::default());
        let known: Vec<_> = state.values.iter().zip(&rates).map(known).collect();
        let tested = conditions.iter_mut().map(|it| &mut it.expr).chain(crossing.iter_mut().map(|it| &mut it.0));
        for expr in rates.iter_mut().chain(tested).filter(|it| !it.is_affine()) {
            *expr = expr.substitute(&|column| known.get(column.variable())?.clone().map(Expr::constant))?;
        }
        values.truncate(variables);
        Ok(Motion { rates, values, conditions, applied: applied.into_iter().collect(), crossing, extended })
    }
}

/// The derivative and the value of each coordinate of `leg`, in a problem with this many `variables`.
pub fn equations(mode: &Mode, leg: &Leg, variables: usize) -> Result<[Vec<Expr>; 2], Rejection> {
    equations_with(mode, leg, variables, &[])
}

/// The same for a leg whose choices may name these `formulas`.
pub fn equations_with(
    mode: &Mode,
    leg: &Leg,
    variables: usize,
    formulas: &[Expr],
) -> Result<[Vec<Expr>; 2], Rejection> {
    let coordinates = variables + leg.holds.first().ok_or(Fault::NoTime)?.inputs.len();
    let mut chosen = choices(&leg.values, variables, coordinates, formulas)?;
    let bound = mode.driven();
    if let Some(&variable) = chosen.keys().find(|variable| bound.contains(variable)) {
        return Err(Fault::NotFree(variable).into());
    }
    let own = |index| chosen.remove(&index).unwrap_or_else(|| Expr::column(Column::state(index)));
    let values: Vec<_> = (0..coordinates).map(own).collect();

    let mut chosen = choices(&leg.rates, variables, coordinates, formulas)?;
    solve(&mode.flow, Role::Rate, &mut chosen);
    let rate = |index| chosen.get(&index).map_or(Ok(Expr::default()), |rate| evaluate(rate, &values));
    let rates = (0..coordinates).map(rate).collect::<Result<Vec<_>, _>>()?;
    Ok([rates, values])
}

/// A condition that holds in `state` and under which constraint `guard` of `jump` fails.
fn refuted(jump: &Jump, guard: usize, state: &State) -> Result<(Expr, Relation), Fault> {
    let guard = jump.relation.get(guard).ok_or(Fault::NoSuchPath)?;
    let expr = guard.expr().clone();
    let (expr, relation) = match guard.relation() {
        Relation::Less => (-expr, Relation::AtMost),
        Relation::Equal if state.range(&state.value(&expr)?)?.high.is_negative() => (expr, Relation::Less),
        Relation::AtMost | Relation::Equal => (-expr, Relation::Less),
    };
    state.compare(&state.value(&expr)?, relation)?;
    Ok((expr, relation))
}

/// The function chosen for each variable, over the first `columns` present values and the `formulas` of those.
pub fn choices(
    chosen: &[Choice],
    variables: usize,
    columns: usize,
    formulas: &[Expr],
) -> Result<BTreeMap<usize, Expr>, Fault> {
    let mut functions = BTreeMap::new();
    for Choice { variable, terms, constant } in chosen {
        require(*variable < variables, Fault::Column(Column::state(*variable)))?;
        let function = affine(terms, constant, columns, formulas)?;
        require(functions.insert(*variable, function).is_none(), Fault::Repeated(*variable))?;
    }
    Ok(functions)
}

fn affine(terms: &Terms, constant: &Number, columns: usize, formulas: &[Expr]) -> Result<Expr, Fault> {
    terms.0.iter().try_fold(Expr::constant(constant.0.clone()), |sum, (column, coefficient)| {
        let formula = formulas.get(column.variable()).filter(|_| column.role() == Role::Start);
        let term = formula.map_or_else(|| Expr::column(*column), Expr::clone);
        for column in term.columns() {
            require(column.role() == Role::State && column.variable() < columns, Fault::Column(column))?;
        }
        Ok(sum.plus(term.scaled(&coefficient.0))?)
    })
}

/// Adds to `known` what equations say of further variables, where each has a single column of `role`.
pub fn solve(constraints: &[Constraint], role: Role, known: &mut BTreeMap<usize, Expr>) {
    for equation in constraints.iter().filter(|it| it.relation() == Relation::Equal) {
        if let [variable] = equation.variables(role).collect::<Vec<_>>()[..]
            && !known.contains_key(&variable)
            && let Some(solution) = equation.expr().solve_for(Column::new(role, variable))
        {
            known.insert(variable, solution);
        }
    }
}
