//! The linear ODE that a location's flow implies, with the proofs that the flowpipe rule asks for.

mod cache;
mod functions;

use std::collections::{BTreeMap, BTreeSet};

use hycert_check::Phase;
use hycert_check::certificate::{Group, Input, Law, Lemma, Name, Number, Reason, Side, Span, Terms};
use hycert_model::number::whole;
use hycert_model::{Column, Constraint, Expr, Rational, Relation, Role, Row};

pub use self::cache::Odes;
use crate::explore::ProductLocation;
use crate::lp::system::{System, halves};
use crate::numeric::Fraction;
use crate::numeric::packed::Packed;
use crate::runtime::{Budget, Failure, Interrupt};

/// `y' = A y + B u` with `|u_j| <= 1`, where `y` is the variables that have laws and then the constant 1.
pub struct LinearOde {
    /// The laws, without their start values.
    pub laws: Vec<Law>,
    /// The variables that are read and have no law.
    pub inputs: Vec<Input>,
    /// The cuts of quadratic invariants, which the bounds of inputs and drifts name as local premises.
    pub cuts: Vec<Lemma>,
    /// The variable of each coordinate, in increasing order.
    pub variables: Vec<usize>,
    /// The coordinate of each variable that has a law, which is its position in `laws`.
    pub coordinates: BTreeMap<usize, usize>,
    /// The rows of `A`, but for the constant's.
    pub matrix: Vec<Vec<(usize, Fraction)>>,
    /// The rows of `B`. Its columns are the inputs, and then the drift of each law.
    pub disturbance: Vec<Vec<(usize, Fraction)>>,
    /// `A` in floating point.
    pub rates: Packed,
    /// `B` in floating point.
    pub pushes: Packed,
    /// The rows of the invariant that speak only of the coordinates, as closed inequalities.
    pub region: Vec<Row>,
}

impl LinearOde {
    /// The ODE of those `wanted` variables whose rates depend on the state, and of all that they read. A variable
    /// that reads something unbounded and lawless gets no law.
    pub fn of(location: &ProductLocation, wanted: &BTreeSet<usize>, budget: &Budget) -> Result<LinearOde, Failure> {
        LinearOde::gather(location, wanted, false, budget)
    }

    /// The same, with laws also for the `wanted` variables whose rates are constant.
    pub fn with_clocks(
        location: &ProductLocation,
        wanted: &BTreeSet<usize>,
        budget: &Budget,
    ) -> Result<LinearOde, Failure> {
        LinearOde::gather(location, wanted, true, budget)
    }

    fn gather(
        location: &ProductLocation,
        wanted: &BTreeSet<usize>,
        clocks: bool,
        budget: &Budget,
    ) -> Result<LinearOde, Failure> {
        let instant = location.premises(Phase::Instant);
        let mut system = System::default();
        system.add(&instant, Group::Invariant);
        let cuts = location.pool.lemmas(&instant, &[Group::Invariant]);
        system.assume(&cuts, 0);
        let rates = rates(location)?;
        let reads = |variable: usize| rates[&variable].linear_terms().map(|term| term.0.variable());
        let mut pending: Vec<_> =
            rates.keys().copied().filter(|&it| wanted.contains(&it) && (clocks || reads(it).count() > 0)).collect();
        let (mut laws, mut seen) = (BTreeMap::new(), BTreeSet::new());
        let mut flows = BTreeMap::<usize, Vec<usize>>::new();
        for (index, flow) in location.mode.flow.iter().enumerate() {
            flow.variables(Role::Rate).for_each(|variable| flows.entry(variable).or_default().push(index));
        }
        while let Some(variable) = pending.pop() {
            if !rates.contains_key(&variable) || !seen.insert(variable) {
                continue;
            }
            let (own, rate) = (system.lp.len(), rates[&variable].clone() - Expr::constant(rates[&variable].offset()));
            for &index in &flows[&variable] {
                location.mode.flow[index]
                    .row()
                    .into_iter()
                    .for_each(|row| system.push(Name(Group::Flow, index as u32), row));
            }
            let drift = span(&mut system, Expr::column(Column::new(Role::Rate, variable)) - rate.clone(), budget)?;
            system.truncate(own);
            if centred(&drift).is_some() {
                let rate = Terms(rate.linear_terms().map(|(column, it)| (column, Number(it.clone()))).collect());
                laws.insert(variable, Law { variable, rate, drift, start: Span::default() });
                pending.extend(reads(variable));
            }
        }

        let mut ranges = BTreeMap::new();
        loop {
            let read: BTreeSet<_> = laws.keys().flat_map(|&it| reads(it)).filter(|it| !laws.contains_key(it)).collect();
            ranges.clear();
            for variable in read {
                ranges.insert(variable, span(&mut system, Expr::column(Column::state(variable)), budget)?);
            }
            let before = laws.len();
            laws.retain(|&variable, _| {
                reads(variable).all(|it| ranges.get(&it).is_none_or(|it| centred(it).is_some()))
            });
            if laws.len() == before {
                break;
            }
        }
        let inputs = ranges.into_iter().map(|(variable, range)| Input { variable, range }).collect();
        Ok(LinearOde::assemble(location, laws.into_values().collect(), inputs, cuts))
    }

    fn assemble(location: &ProductLocation, laws: Vec<Law>, inputs: Vec<Input>, cuts: Vec<Lemma>) -> LinearOde {
        let coordinates: BTreeMap<_, _> = laws.iter().enumerate().map(|(index, law)| (law.variable, index)).collect();
        let (mut matrix, mut disturbance) = (Vec::new(), Vec::new());
        for (index, law) in laws.iter().enumerate() {
            let (mut offset, radius) = centred(&law.drift).unwrap_or_default();
            let (mut row, mut pushes) = (BTreeMap::new(), BTreeMap::from([(inputs.len() + index, radius)]));
            for (column, Number(coefficient)) in &law.rate.0 {
                if let Some(input) = inputs.iter().position(|input| input.variable == column.variable()) {
                    let (mid, radius) = centred(&inputs[input].range).unwrap_or_default();
                    offset += coefficient * mid;
                    pushes.insert(input, coefficient * radius);
                } else {
                    row.insert(coordinates[&column.variable()], coefficient.clone());
                }
            }
            row.insert(laws.len(), offset);
            for (rows, entries) in [(&mut matrix, row), (&mut disturbance, pushes)] {
                let entries = entries.iter().map(|(at, it)| (*at, Fraction::from(it)));
                rows.push(entries.filter(|it| !it.1.is_zero()).collect::<Vec<_>>());
            }
        }
        let [rates, pushes] = [&matrix, &disturbance].map(|rows| {
            Packed::new(&rows.iter().map(|row| row.iter().map(|(at, it)| (*at, it.to_f64())).collect()).collect())
        });
        let own = |row: &&Row| row.columns().all(|column| coordinates.contains_key(&column.variable()));
        let region = location.mode.invariant.iter().filter_map(|it| it.row()).filter(own).flat_map(halves).collect();
        let variables = coordinates.keys().copied().collect();
        LinearOde { laws, inputs, cuts, variables, coordinates, matrix, disturbance, rates, pushes, region }
    }
}

/// For each variable whose derivative a linear constraint bounds alone, that bound, with outputs substituted.
fn rates(location: &ProductLocation) -> Result<BTreeMap<usize, Expr>, Failure> {
    let driven = location.mode.driven();
    let mut outputs = BTreeMap::new();
    for definition in location.mode.invariant.iter().filter(|it| it.relation() == Relation::Equal && it.row().is_some())
    {
        if let [&output] =
            definition.columns().iter().filter(|it| !driven.contains(&it.variable())).collect::<Vec<_>>()[..]
        {
            outputs.extend(definition.expr().solve_for(output).map(|value| (output, value)));
        }
    }
    let mut rates = BTreeMap::new();
    for flow in location.mode.flow.iter().filter(|flow| flow.row().is_some()) {
        let [variable] = flow.variables(Role::Rate).collect::<Vec<_>>()[..] else { continue };
        let Some(mut rate) = flow.expr().solve_for(Column::new(Role::Rate, variable)) else { continue };
        if flow.columns().iter().any(|column| outputs.contains_key(column)) {
            rate = rate.substitute(&|column| outputs.get(&column).cloned())?;
        }
        if flow.relation() == Relation::Equal || !rates.contains_key(&variable) {
            rates.insert(variable, rate);
        }
    }
    Ok(rates)
}

/// The tightest bounds that `system` proves for a linear `quantity` without a constant term.
pub fn span(system: &mut System, quantity: Expr, budget: &Budget) -> Result<Span, Interrupt> {
    let whole_form = Constraint::new(quantity.clone(), Relation::AtMost);
    let Some(row) = whole_form.row() else { return Ok(Span::default()) };
    let Some((column, coefficient)) = row.terms().first() else { return Ok(Span::default()) };
    let unit = quantity.coefficient(*column) / Rational::from_integer(coefficient.big());
    let mut side = |row: &Row, unit: Rational| -> Result<Option<Side>, Interrupt> {
        let found = system.upper_bound(row.terms(), budget)?;
        Ok(found.map(|(upper, by)| Side { value: Number(upper.value.to_rational() * unit), by: Reason::Sum(by) }))
    };
    Ok(Span { low: side(&row.negated(Relation::AtMost), -unit.clone())?, high: side(row, unit)? })
}

fn centred(span: &Span) -> Option<(Rational, Rational)> {
    let (low, high) = (&span.low.as_ref()?.value.0, &span.high.as_ref()?.value.0);
    Some(((low + high) / whole(2), (high - low) / whole(2)))
}
