//! One location of the network, compiled: its ODE, and the conditions that a flowpipe there must answer.

use std::cell::Cell;
use std::collections::BTreeSet;

use hycert_model::{Column, Constraint, Expr, Jump, Mode, Network, Origin, Place, Relation, Role, number, work};

use super::definitions::Definitions;
use super::form::Sum;
use super::names::Names;
use super::scaling::scaled;
use super::step::FrameKey;
use super::{Checked, Form, Interval, Precision, Segment, Set, Space, Tape, TaylorFault};
use crate::certificate::{Multipliers, Rewrite, Scaling};
use crate::{limits, reduce};

/// A jump that leaves the location.
pub struct Departure {
    /// The location entered.
    pub target: Place,
    /// The constraints that hold when it is taken.
    pub condition: Vec<usize>,
    /// The value of each variable after it.
    pub reset: Tape,
    /// In format 2, its polynomial constraints on variables that it does not change. They still hold after it.
    pub facts: Vec<Constraint>,
}

/// A location, for sets that know certain variables.
///
/// A variable is *tracked* if it is known on entry and the flow bounds its derivative on both sides. Any other is
/// treated as free, which admits at least its true values: it is what the invariant makes of it, or else unknown.
///
/// The constraints are numbered: the invariant, then each forbidden region that allows the location, then for each jump
/// its relation and the invariant of its target. A *condition* lists constraints, and includes the invariant.
pub struct System {
    tracked: BTreeSet<usize>,
    flow: Tape,
    constraints: Tape,
    values: Tape,
    watched: BTreeSet<usize>,
    /// Each constraint as the problem states it.
    stated: Vec<Constraint>,
    /// What the flow is compiled from.
    pub(super) source: (Precision, Option<Scaling>, Definitions, Vec<Expr>),
    /// The last step from a frame.
    pub(super) framed: Cell<Option<(FrameKey, Segment)>>,
    /// About the words that it takes in memory.
    pub(super) words: usize,
    /// Whether time cannot pass. Every rate is then zero.
    pub frozen: bool,
    /// The invariant as a condition.
    pub invariant: Vec<usize>,
    /// Each forbidden region that allows the location, with its condition.
    pub forbidden: Vec<(usize, Vec<usize>)>,
    /// Each jump that the network composes here.
    pub departures: Vec<Departure>,
}

/// A set that holds the states of `origin` that satisfy the invariant and the linear constraints `implied`.
pub fn initial(network: &Network, origin: &Origin, implied: &[Constraint], precision: Precision) -> Checked<Set> {
    scaled_initial(network, origin, implied, precision, None)
}

/// The same in a `scaling`, if there is one.
pub(super) fn scaled_initial(
    network: &Network,
    origin: &Origin,
    implied: &[Constraint],
    precision: Precision,
    scaling: Option<&Scaling>,
) -> Checked<Set> {
    limits::TAYLOR_VARIABLES.admit(network.width())?;
    let (mut definitions, mut nothing) = (Definitions::default(), Set::boxed(precision, &[])?);
    let constraints = [&origin.constraints, &network.mode(&origin.place).invariant, implied].concat();
    definitions.solve(&scaled(scaling, &constraints)?);
    nothing.names = scaling.map(|_| Names::new());
    nothing.image(&variables(network.width(), &definitions, precision)?)
}

/// The tape of the present value of each variable.
fn variables(count: usize, definitions: &Definitions, precision: Precision) -> Checked<Tape> {
    let values: Vec<_> = (0..count).map(|variable| Expr::column(Column::state(variable))).collect();
    Tape::new(precision, definitions, &values, false)
}

impl System {
    /// Compiles `place` for sets in which the variables `known` have forms.
    pub fn new(network: &Network, place: &[usize], known: &BTreeSet<usize>, precision: Precision) -> Checked<System> {
        System::scaled(network, place, known, precision, None)
    }

    /// The same in a `scaling`, if there is one.
    pub(super) fn scaled(
        network: &Network,
        place: &[usize],
        known: &BTreeSet<usize>,
        precision: Precision,
        scaling: Option<&Scaling>,
    ) -> Checked<System> {
        limits::TAYLOR_VARIABLES.admit(network.width())?;
        let Mode { invariant: mut stated, flow } = network.mode(place);
        let mode = Mode { invariant: scaled(scaling, &stated)?, flow: scaled(scaling, &flow)? };
        let rate = |variable| Column::new(Role::Rate, variable);
        let fails =
            |it: &Constraint| it.expr().as_constant().map(|value| !it.relation().holds(&value, &number::whole(0)));
        let frozen = mode.flow.iter().any(|constraint| fails(constraint) == Some(true));
        let mut tracked = known.clone();
        let (present, rates) = loop {
            let mut present = Definitions::given(tracked.iter().copied());
            present.solve(&mode.invariant);
            // The flow holds only while time passes, so what it says of present values serves the rates alone.
            let mut rates = present.clone();
            rates.solve(&mode.flow);
            let count = tracked.len();
            tracked.retain(|&variable| frozen || rates.0.contains_key(&rate(variable)));
            if tracked.len() == count {
                break (present, rates);
            }
        };
        // The dwell is never defined, so a variable that is not tracked gets no rate.
        let slope = |variable| match (tracked.contains(&variable), frozen) {
            (false, _) => Expr::column(Column::DWELL),
            (true, true) => Expr::default(),
            (true, false) => Expr::column(rate(variable)),
        };
        let slopes: Vec<_> = (0..network.width()).map(slope).collect();
        let flow = Tape::new(precision, &rates, &slopes, true)?;

        let invariant: Vec<_> = (0..mode.invariant.len()).collect();
        let mut all = mode.invariant;
        let mut condition = |more: &[Constraint]| {
            all.extend_from_slice(more);
            invariant.iter().copied().chain(all.len() - more.len()..all.len()).collect()
        };
        let (mut forbidden, mut words) = (Vec::new(), flow.words());
        for (index, region) in network.forbidden(place) {
            words += invariant.len() + region.len();
            super::fit(words)?;
            forbidden.push((index, condition(&scaled(scaling, region)?)));
            stated.extend_from_slice(region);
        }
        let mut departures = Vec::new();
        for jump in network.jumps(place)? {
            let arrival = network.mode(&jump.target).invariant;
            let arrival = arrival.iter().map(|constraint| constraint.rename(&|column| jump.after(column)));
            let relation: Vec<_> = jump.relation.iter().cloned().chain(arrival).collect();
            let (guards, reset) = departure(network, &jump, &scaled(scaling, &relation)?, &present, precision)?;
            let lasts = |column: &Column| column.role() == Role::State && jump.after(*column) == *column;
            let is_fact = |it: &&Constraint| it.expr().degree().is_some() && it.columns().iter().all(lasts);
            let facts = jump.relation.iter().filter(|_| scaling.is_some()).filter(is_fact).cloned().collect();
            stated.extend(relation);
            words += invariant.len() + guards.len() + reset.words();
            super::fit(words)?;
            departures.push(Departure { target: jump.target, condition: condition(&guards), reset, facts });
        }
        let exprs: Vec<_> = all.iter().map(|constraint| constraint.expr().clone()).collect();
        let constraints = Tape::new(precision, &present, &exprs, false)?;
        let watched = constraints.variables();
        let values = variables(network.width(), &present, precision)?;
        words += constraints.words() + values.words();
        work::spend(words, 10);
        // What the flow is compiled from, and a step from a frame.
        words += 8 * flow.words() + (limits::TAYLOR_ORDER.most + 1) * tracked.len() * (tracked.len() + 16);
        Ok(System {
            tracked,
            flow,
            constraints,
            values,
            watched,
            stated,
            source: (precision, scaling.cloned(), rates, slopes),
            framed: Cell::new(None),
            words,
            frozen,
            invariant,
            forbidden,
            departures,
        })
    }

    /// Whether `variable` is tracked.
    pub fn tracks(&self, variable: usize) -> bool {
        self.tracked.contains(&variable)
    }

    /// Whether a constraint reads `variable`.
    pub fn watches(&self, variable: usize) -> bool {
        self.watched.contains(&variable)
    }

    /// The rate of each tracked variable.
    pub fn flow(&self) -> &Tape {
        &self.flow
    }

    /// How a constraint compares its expression with zero.
    pub fn relation(&self, constraint: usize) -> Option<Relation> {
        self.stated.get(constraint).map(Constraint::relation)
    }

    pub(super) fn stated(&self) -> &[Constraint] {
        &self.stated
    }

    /// The rates, with each square root that has a positive ceiling taken as a noise below it.
    pub fn rough_flow(&self, ceilings: &[i64]) -> Checked<Tape> {
        let (precision, _, rates, slopes) = &self.source;
        work::spend(self.flow.words(), 1000);
        Tape::rough(*precision, rates, slopes, true, ceilings)
    }

    /// The tape of a positive multiple of the derivative of `polynomial`. It has no value unless each variable has a rate.
    pub(super) fn slope(&self, polynomial: &Expr) -> Checked<Tape> {
        let (precision, scaling, rates, _) = &self.source;
        let polynomial = scaling.as_ref().map_or(Ok(polynomial.clone()), |it| it.side(polynomial))?;
        Tape::new(*precision, rates, &[reduce::derivative(&polynomial)?], false)
    }

    /// Seals `set`, and encloses the expression of each constraint on it.
    pub fn measure(&self, set: &mut Set) -> Checked<Vec<Checked<Form>>> {
        set.evaluate(&self.constraints)
    }

    /// The same for the constraints of `condition` alone. The set gets the same columns.
    pub fn measure_some(&self, set: &mut Set, condition: &[usize]) -> Checked<Vec<Checked<Form>>> {
        set.evaluate_some(&self.constraints, Some(condition))
    }

    /// The scaled expression that the rate of `variable` equals, if there is one.
    pub fn rate(&self, variable: usize) -> Option<Expr> {
        self.source.2.exact(Column::new(Role::Rate, variable)).filter(|_| self.tracks(variable) && !self.frozen)
    }

    /// The range on `set` of each variable that has one, free variables included.
    pub fn ranges(&self, mut set: Set) -> Checked<Vec<Option<Interval>>> {
        Ok(set.evaluate(&self.values)?.into_iter().map(|value| value.ok()?.range(set.space()).ok()).collect())
    }

    /// Whether no state satisfies `condition`: one of its constraints fails throughout, or one of `sums` does.
    ///
    /// A sum counts only if its constraints all belong to the condition, and those that are inequalities have positive
    /// multipliers. A constraint that could not be enclosed refutes nothing.
    pub fn refutes(&self, space: &Space, values: &[Checked<Form>], condition: &[usize], sums: &[Multipliers]) -> bool {
        work::spend(condition.len() * sums.iter().map(Vec::len).fold(10, usize::saturating_add) + sums.len(), 1);
        if work::admit().is_err() {
            return false;
        }
        let value = |index: usize| values.get(index)?.as_ref().ok().zip(self.relation(index));
        let fails = |form: &Form, relation| {
            form.range(space).is_ok_and(|range| match relation {
                Relation::Less => range.low() >= 0,
                Relation::AtMost => range.low() > 0,
                Relation::Equal => !range.contains(Interval::ZERO),
            })
        };
        let combined = |multipliers: &Multipliers| {
            let (mut sum, mut strict) = (Sum::new(space), false);
            for &(index, multiplier) in multipliers {
                let (form, relation) = value(index).filter(|_| condition.contains(&index))?;
                (multiplier > 0 || relation == Relation::Equal).then_some(())?;
                sum.add(form, space.precision().grains(multiplier).ok()?).ok()?;
                strict |= relation == Relation::Less;
            }
            Some(fails(&sum.finish().ok()?, if strict { Relation::Less } else { Relation::AtMost }))
        };
        condition.iter().filter_map(|&index| value(index)).any(|(form, relation)| fails(form, relation))
            || sums.iter().any(|sum| combined(sum) == Some(true))
    }

    /// Rewrites `set`, keeping each of its states that satisfies `condition`.
    pub fn rewrite(&self, set: &mut Set, condition: &[usize], rewrite: &Rewrite) -> Checked<()> {
        let measure = |set: &mut Set, index: usize| {
            let missing = TaylorFault::NoSuchConstraint(index);
            let relation = self.relation(index).filter(|_| condition.contains(&index)).ok_or(missing)?;
            Checked::Ok((
                self.measure_some(set, &[index])?.into_iter().nth(index).ok_or(missing)??,
                relation == Relation::Equal,
            ))
        };
        match rewrite {
            Rewrite::Merge { symbols, basis } => set.resolve_all(symbols).and_then(|it| set.merge(&it, basis)),
            Rewrite::Project { constraint, gains } => {
                let (value, equation) = measure(set, *constraint)?;
                let least = if equation { 0 } else { value.range(set.space())?.low().min(0) };
                set.project(&value, Interval::new(least.into(), 0)?, gains)
            }
            Rewrite::Contract(constraint) => {
                let (value, equation) = measure(set, *constraint)?;
                set.contract(&value)?;
                if equation {
                    let (value, _) = measure(set, *constraint)?;
                    set.contract(&value.scaled(set.space(), -set.space().precision().one())?)?;
                }
                Ok(())
            }
        }
    }
}

/// The `relation` of `jump` with each assigned value written out, and the tape of the values after it.
fn departure(
    network: &Network,
    jump: &Jump,
    relation: &[Constraint],
    present: &Definitions,
    precision: Precision,
) -> Checked<(Vec<Constraint>, Tape)> {
    let mut next = present.clone();
    next.solve(relation);
    let assigned = |column: Column| next.exact(column).filter(|_| column.role() == Role::Next);
    let guard = |constraint: &Constraint| {
        let expr = (!present.cover(constraint)).then(|| constraint.expr().substitute(&assigned).ok()).flatten();
        expr.map_or_else(|| constraint.clone(), |expr| Constraint::new(expr, constraint.relation()))
    };
    let values: Vec<_> = (0..network.width()).map(|it| Expr::column(jump.after(Column::state(it)))).collect();
    Ok((relation.iter().map(guard).collect(), Tape::new(precision, &next, &values, false)?))
}
