//! The linear system `z' = A z + B u` that an adjoint rule describes, with every `|u_j| <= 1`.
//!
//! A coordinate is a state minus the centre of its initial values, in the state's unit. Any other variable that a law
//! reads is its centre plus its radius times one `u_j`, and so is the disturbance of a law. The first `u_j` is the
//! constant 1, and collects all centres. Then come those of the parameters, which are *held*, and then those that vary.

use std::collections::{BTreeMap, BTreeSet};

use hycert_model::{Bounds, Column, Constraint, Int, Network, Problem, Relation, Role, Row, work};

use crate::certificate::{Adjoint, Disturbance};
use crate::enclose::{Ball, Sparse, Vector};
use crate::reduce::{ReductionFault, places};
use crate::rejection::{Fault, Rejection, Within, require};
use crate::rules::energy::{self, PRECISION, States, between, quotient};

/// A validated system.
pub struct System<'a> {
    pub(super) states: States<'a>,
    /// The initial values of each state, in its unit.
    pub(super) start: Vec<Ball>,
    /// The transpose of `A`, and below it that of `B`.
    pub matrix: Sparse,
    /// The parameters that are held, in the order of their `u_j`.
    pub held: Vec<usize>,
    /// The inputs and the states whose disturbances vary, likewise.
    pub varying: Vec<usize>,
    /// A bound on the sum of the magnitudes of `z` and `u`, on every run that obeys the system.
    pub size: Int,
}

/// The flow's first linear equation for each derivative that has one to itself.
fn equations(flow: &[Constraint]) -> BTreeMap<usize, &Row> {
    let equation = |it| Some((it, Constraint::row(it).filter(|row| row.relation == Relation::Equal)?));
    let alone = |(it, row): (&Constraint, _)| {
        let mut rates = it.variables(Role::Rate);
        rates.next().filter(|_| rates.next().is_none()).map(|variable| (variable, row))
    };
    work::spend(flow.len(), 200);
    flow.iter().rev().filter_map(equation).filter_map(alone).collect()
}

/// For each origin, the tightest lower and upper bound that one constraint puts on each variable, over `2^unit`.
fn initial(network: &Network, unit: impl Fn(usize) -> i32) -> Result<Vec<Option<Ball>>, Fault> {
    let mut hull = None::<Vec<Option<Ball>>>;
    for origin in network.origins()? {
        let mut sides = vec![[None, None]; network.width()];
        for row in origin.constraints.iter().chain(&network.mode(&origin.place).invariant).filter_map(Constraint::row) {
            let [(column, lead)] = row.terms() else { continue };
            let Some([low, high]) = sides.get_mut(column.variable()) else { continue };
            let bound = if lead.is_negative() { -&row.bound } else { row.bound.clone() };
            let bound = quotient(&bound, &lead.abs(), unit(column.variable()).strict_neg())?;
            if lead.is_negative() || row.relation == Relation::Equal {
                *low = low.take().max(Some(bound.low()));
            }
            if lead.is_positive() || row.relation == Relation::Equal {
                *high = high.take().into_iter().chain([bound.high()]).min();
            }
        }
        work::spend(sides.len(), 200);
        work::admit()?;
        // Bounds that cross leave no initial state, and then any ball will do.
        let balls =
            sides.into_iter().map(|[low, high]| low.zip(high).map(|it| Ball::exact(it.0).hull(&Ball::exact(it.1))));
        hull = Some(match hull {
            None => balls.collect(),
            Some(known) => balls.zip(known).map(|(new, known)| Some(new?.hull(&known?))).collect(),
        });
    }
    Ok(hull.unwrap_or_else(|| vec![Some(Ball::default()); network.width()]))
}

impl<'a> System<'a> {
    /// The system of `rule`, provided that its obligations hold. Its outputs are not looked at.
    pub fn new(problem: &Problem, rule: &'a Adjoint) -> Result<System<'a>, Rejection> {
        let network = Network::new(problem, &Bounds::default());
        let states = States::new(&rule.energy, problem.variables.len()).within("energy")?;
        let listed = |list: &'a [Disturbance]| list.iter().map(|it| (it.variable, it)).collect::<BTreeMap<_, _>>();
        let (laws, inputs) = (listed(&rule.laws), listed(&rule.inputs));
        let apart =
            inputs.keys().all(|&it| states.find(it).is_none()) && laws.keys().all(|&it| states.find(it).is_some());
        require(apart, ReductionFault::Unused.into())?;

        let places = places(&network)?;
        let first = network.mode(places.first().map_or(&[], Vec::as_slice)).flow;
        let common = equations(&first);
        for place in &places {
            let mode = network.mode(place);
            let (own, driven) = (equations(&mode.flow), mode.driven());
            let changed: BTreeSet<usize> = network.jumps(place)?.into_iter().flat_map(|jump| jump.changed).collect();
            for &(variable, _) in states.0 {
                let lawful = laws.contains_key(&variable) || own.get(&variable) == common.get(&variable);
                require(lawful, ReductionFault::Law(variable).into())?;
                require(
                    driven.contains(&variable) && !changed.contains(&variable),
                    ReductionFault::Leaps(variable).into(),
                )?;
            }
            work::spend(first.iter().map(|it| it.columns().len()).sum::<usize>() + 20 * states.0.len(), 10);
            work::admit()?;
        }

        let initial = initial(&network, |variable| states.find(variable).map_or(0, |it| it.1))?;
        let range = |variable: usize| initial.get(variable).cloned().flatten().ok_or(Fault::Unbounded(variable));
        let start = states.0.iter().map(|state| range(state.0)).collect::<Result<Vec<_>, _>>()?;
        let band = |it: &Disturbance, exponent| between(&it.low.0, &it.high.0, exponent);
        let (mut rows, mut constant) = (Vec::new(), Vector::new());
        let (mut held, mut varying) = (BTreeMap::<usize, Vector>::new(), BTreeMap::<usize, Vector>::new());
        for (index, &(variable, unit)) in states.0.iter().enumerate() {
            let own = i32::from(unit).strict_neg();
            let (terms, mut offset): (Vec<(Column, Int, Int)>, Ball) = if let Some(law) = laws.get(&variable) {
                let Ball { mid, radius } = band(law, own)?;
                varying.insert(variable, vec![(index, Ball::exact(radius))]);
                let terms =
                    law.rate.0.iter().map(|(at, it)| (*at, it.0.numer().clone().into(), it.0.denom().clone().into()));
                (terms.collect(), Ball::exact(mid))
            } else {
                // The sign of an equation makes the coefficient of its derivative positive.
                let row = common.get(&variable).ok_or(ReductionFault::Law(variable))?;
                let lead = row.coefficient(Column::new(Role::Rate, variable)).filter(|it| it.is_positive());
                let lead = lead.ok_or(ReductionFault::Law(variable))?;
                let terms = row.terms().iter().filter(|it| it.0.role() != Role::Rate);
                (terms.map(|(at, it)| (*at, -it, lead.clone())).collect(), quotient(&row.bound, lead, own)?)
            };
            let mut row = Vector::new();
            for (column, above, below) in terms {
                let (read, state) = (column.variable(), states.find(column.variable()));
                let entry = quotient(&above, &below, own.strict_add(state.map_or(0, |it| it.1)))?;
                let is_parameter = problem.variables.get(read).is_some_and(|it| it.constant);
                let (Ball { mid, radius }, columns) = match inputs.get(&read) {
                    _ if column.role() != Role::State => return Err(Fault::Column(column).into()),
                    _ if state.is_some() => (range(read)?, None),
                    Some(input) => (band(input, 0)?, Some(&mut varying)),
                    None if is_parameter => (range(read)?, Some(&mut held)),
                    None => return Err(Fault::Column(column).into()),
                };
                offset = offset.plus(&entry.times(&Ball::exact(mid), PRECISION));
                if let Some(columns) = columns {
                    columns.entry(read).or_default().push((index, entry.times(&Ball::exact(radius), PRECISION)));
                }
                row.extend(state.map(|it| (it.0, entry)));
            }
            work::keep(row.len() + 4, 128)?;
            rows.push(row);
            constant.extend((offset != Ball::default()).then_some((index, offset)));
        }

        let norm = energy::check(&rule.energy, states, &rows).within("energy")?;
        let mut columns = vec![Vector::new(); rows.len()];
        for (index, row) in rows.into_iter().enumerate() {
            row.into_iter()
                .for_each(|(at, entry)| columns.get_mut(at).into_iter().for_each(|it| it.push((index, entry.clone()))));
        }
        let names = [&held, &varying].map(|it| it.keys().copied().collect::<Vec<_>>());
        let pushes: Vec<Vector> =
            [constant].into_iter().chain(held.into_values()).chain(varying.into_values()).collect();
        let mut force = vec![Int::ZERO; columns.len()];
        for (index, entry) in pushes.iter().flatten() {
            force.get_mut(*index).into_iter().for_each(|sum| *sum = &*sum + &entry.magnitude());
        }
        let radii: Vec<Int> = start.iter().map(|it| it.radius.clone()).collect();
        let most =
            norm.after(&norm.bound(&radii), &norm.bound(&force), super::horizon(problem).as_ref()).within("energy")?;
        let count = |count: usize| Int::from(count as i64);
        let size = &(&most * &count(columns.len().isqrt() + 1)) + &(&count(pushes.len()) << PRECISION);
        columns.extend(pushes);
        let [held, varying] = names;
        Ok(System { states, start, matrix: Sparse::new(&columns, PRECISION)?, held, varying, size })
    }
}
