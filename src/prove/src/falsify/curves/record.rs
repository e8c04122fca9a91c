//! Writes a simulated run down in exact numbers, for the checker.

use hycert_check::certificate::{Choice, Crossing, Formula, Hold, Leg, Number, Run, Terms, Visit};
use hycert_model::{Atom, Column, Expr, Rational, Role, number};

use super::location::{Assignment, SimulatedFlow};
use super::parameters::position;
use super::simulation::{Plan, SimulatedStay, Simulation};
use super::trajectory::Signal;
use crate::falsify::certify::Candidate;
use crate::falsify::ode::level;

/// The significant bits of a dwell that does not end in a crossing.
const DWELL_BITS: i32 = 30;

/// The run that `simulation` suggests, if it reached a forbidden region.
///
/// It has formulas if it is `curved` and needs them. If it is `exact`, it has format 2, and a stay that ends at a short
/// decimal has that dwell in place of a crossing.
pub fn record(
    origin: usize,
    start: &Assignment,
    plan: &Plan,
    simulation: &Simulation,
    curved: bool,
    exact: bool,
) -> Option<Candidate> {
    let mut formulas = Formulas(curved.then(Vec::new));
    let (forbidden, width) = (simulation.reached?, simulation.stays.first()?.entry.len());
    let (mut visits, mut punctual) = (Vec::new(), true);
    for (stay, decision) in simulation.stays.iter().zip(&plan.decisions) {
        let mut visit = Visit::default();
        if let Some(motion) = stay.location.motion.as_ref().filter(|_| stay.end.time > 0.0) {
            // While every dwell is exact so are the clocks, and one that runs out needs no crossing.
            let by_clock = punctual && stay.crossing.as_ref().is_none_or(|it| motion.is_clock(&it.test.formula));
            let dwell = short(stay.end.time).filter(|_| by_clock || exact);
            punctual = dwell.is_some();
            visit.legs.push(leg(motion, stay, &decision.signal, dwell, &mut formulas)?);
        }
        if let Some(exit) = stay.exit.map(|exit| &stay.location.exits[exit]) {
            let parametrisation = &exit.reset.parametrisation;
            let next = |&column: &Column| {
                let value = parametrisation.exact(column, width, &decision.reset)?;
                if exit.stated.contains(&column.variable()) {
                    choice(column, &value)
                } else {
                    formulas.choice(column, &value)
                }
            };
            (visit.jump, visit.next) = (Some(exit.index), parametrisation.values.keys().filter_map(next).collect());
        }
        visits.push(visit);
    }
    let values = (0..width).map(|variable| start.parametrisation.exact(Column::state(variable), width, &plan.start));
    let values: Vec<_> = values.map(|value| Some(value?.as_constant())).collect::<Option<_>>()?;
    // In format 2 the checker finds a start that is irrational from its equation.
    let irrational = values.contains(&None);
    let start =
        values.into_iter().map(|it| it.or(curved.then(Rational::default)).map(Number)).collect::<Option<_>>()?;
    let formulas = Some(formulas.0.unwrap_or_default()).filter(|list| exact || irrational || !list.is_empty());
    Some(Candidate { run: Run { origin, start, visits, forbidden, ..Run::default() }, formulas, jumps: Vec::new() })
}

/// The formulas of a run, if it may have any.
struct Formulas(Option<Vec<Formula>>);

impl Formulas {
    /// `value` for the variable of `column`, as a formula if it is not affine.
    fn choice(&mut self, column: Column, value: &Expr) -> Option<Choice> {
        choice(column, value).or_else(|| {
            let formula = Formula::new(None, self.polynomial(value)?);
            choice(column, &self.column(formula)?)
        })
    }

    /// `value` with a formula in place of each application of a function.
    fn polynomial(&mut self, value: &Expr) -> Option<Expr> {
        let mut sum = Expr::default();
        for (atoms, coefficient) in value.terms() {
            let mut product = Expr::constant(coefficient.clone());
            for atom in atoms {
                let factor = match atom {
                    Atom::Column(column) => Expr::column(*column),
                    Atom::Apply(function, argument) => {
                        let formula = Formula::new(Some(*function), self.polynomial(argument)?);
                        self.column(formula)?
                    }
                };
                product = product.times(&factor).ok()?;
            }
            sum = sum + product;
        }
        Some(sum)
    }

    /// The column of `formula`, which is added if it is new.
    fn column(&mut self, formula: Formula) -> Option<Expr> {
        let list = self.0.as_mut()?;
        let index = list.iter().position(|known| *known == formula).unwrap_or(list.len());
        list.extend((index == list.len()).then_some(formula));
        Some(Expr::column(Column::new(Role::Start, index)))
    }
}

fn leg(
    motion: &SimulatedFlow,
    stay: &SimulatedStay,
    signal: &Signal,
    dwell: Option<Rational>,
    formulas: &mut Formulas,
) -> Option<Leg> {
    let mut leg = Leg { disabled: stay.disabled.clone(), ..Leg::default() };
    for (&column, value) in &motion.parametrisation.values {
        match column.role() {
            Role::Rate if motion.stated.contains(&column.variable()) => {}
            Role::Rate => leg.rates.push(formulas.choice(column, value)?),
            _ => leg.values.push(formulas.choice(column, value)?),
        }
    }
    let round = |time: f64, level: i32| (time / 2f64.powi(level)).floor() * 2f64.powi(level);
    let mut end = round(stay.end.time, level(stay.end.time) - DWELL_BITS);
    if let Some(crossing) = stay.crossing.as_ref().filter(|_| dwell.is_none()) {
        end = round(stay.end.time - 2f64.powi(crossing.window - 2), crossing.window - 1);
        let function = crossing.test.exact.expr().clone();
        let Choice { terms, constant, .. } =
            formulas.choice(Column::DWELL, &if crossing.rising { function } else { -function })?;
        leg.crossing = Some(Crossing { terms, constant, window: crossing.window.try_into().ok()? });
    }
    let end = dwell.or(Rational::from_float(end))?;
    let starts = signal.iter().map(|piece| Rational::from_float(piece.0)).collect::<Option<Vec<_>>>()?;
    for (index, from) in starts.iter().enumerate().filter(|it| *it.1 < end) {
        let to = starts.get(index + 1).map_or(&end, |next| next.min(&end));
        let ranges = motion.parametrisation.ranges.iter().enumerate();
        let inputs = ranges.map(|(input, range)| Number(range.exact(position(&signal[index].1, input)))).collect();
        leg.holds.push(Hold { dwell: Number(to - from), inputs });
    }
    Some(leg)
}

/// The decimal of six digits that `time` is but for rounding, if there is one.
fn short(time: f64) -> Option<Rational> {
    let places = 5 - time.log10().floor() as i32;
    let digits = time * 10f64.powi(places);
    let exact = Rational::from_float(digits.round())? / number::whole(10).pow(places);
    ((digits - digits.round()).abs() < 1e-6).then_some(exact)
}

/// `value` for the variable of `column`, if it is affine.
fn choice(column: Column, value: &Expr) -> Option<Choice> {
    let terms = Terms(value.linear_terms().map(|(column, weight)| (column, Number(weight.clone()))).collect());
    value.is_affine().then(|| Choice { variable: column.variable(), terms, constant: Number(value.offset()) })
}

/// Roughly what it costs to check the run of `simulation`.
pub fn work(simulation: &Simulation) -> u64 {
    let stay = |stay: &SimulatedStay| {
        let size = stay.end.point.len() as u64;
        200_000 + 100_000 * size + 300 * size.min(64).pow(2) * size
    };
    simulation.stays.iter().map(stay).sum()
}
