//! A plant under its controller, as one automaton.

use std::collections::{BTreeMap, BTreeSet};

use hycert_check::certificate::{Controller, Number};
use hycert_model::limits::Limit;
use hycert_model::number::whole;
use hycert_model::{
    Automaton, Bounds, Column, Constraint, Expr, Location, Network, Problem, Region, Relation, Role, Transition,
    Variable,
};

/// `plant` under `controller`, which the checker has accepted for it. A new variable holds the time until the next
/// reading, and each zone gives a jump that is taken when that time is up.
pub fn closed_loop(plant: &Problem, controller: &Controller) -> Result<Problem, Limit> {
    let (network, policies) = (Network::new(plant, &Bounds::default()), &controller.policies);
    let timer = |role| Expr::column(Column::new(role, network.width()));
    let set = |role, value: &Number| Constraint::compare(timer(role), Relation::Equal, Expr::constant(value.0.clone()));
    let index = |place: &[usize]| policies.iter().position(|policy| policy.location == place);
    let at =
        |locations: BTreeSet<usize>, constraints| Region { locations: BTreeMap::from([(0, locations)]), constraints };
    let mut automaton = Automaton {
        name: if let [only] = plant.automata.as_slice() { only.name.clone() } else { "plant".to_owned() },
        controls: plant.automata.iter().flat_map(|it| &it.controls).copied().chain([network.width()]).collect(),
        ..Automaton::default()
    };
    for (source, policy) in policies.iter().enumerate() {
        let parts: Vec<&Location> =
            plant.automata.iter().zip(&policy.location).map(|(it, &at)| &it.locations[at]).collect();
        let name = parts.iter().map(|it| it.name.as_str()).collect::<Vec<_>>().join("_");
        let running = Constraint::new(-timer(Role::State), Relation::AtMost);
        let falling = set(Role::Rate, &Number(whole(-1)));
        automaton.locations.push(Location {
            name: unused(name, &automaton.locations.iter().map(|it| it.name.as_str()).collect::<Vec<_>>()),
            invariant: parts.iter().flat_map(|it| &it.invariant).cloned().chain([running]).collect(),
            flow: parts.iter().flat_map(|it| &it.flow).cloned().chain([falling]).collect(),
        });
        let jumps = network.jumps(&policy.location)?;
        for action in &policy.actions {
            let jump = action.jump.and_then(|jump| jumps.get(jump));
            let target = jump.and_then(|jump| index(&jump.target)).unwrap_or(source);
            let relation = jump.iter().flat_map(|jump| &jump.relation).cloned();
            let (mut reset, guard): (Vec<_>, Vec<_>) =
                relation.partition(|it| it.variables(Role::Next).next().is_some());
            reset.push(set(Role::Next, &action.hold));
            for zone in &action.zones {
                let due = [set(Role::State, &Number::default())].into_iter();
                let guard = due.chain(zone.0.iter().map(Constraint::from)).chain(guard.clone()).collect();
                automaton.transitions.push(Transition {
                    source,
                    target,
                    guard,
                    reset: reset.clone(),
                    ..Default::default()
                });
            }
        }
    }
    let initial = network.origins()?.into_iter().filter_map(|origin| {
        let constraints = [origin.constraints, vec![set(Role::State, &controller.dwell)]].concat();
        Some(at(BTreeSet::from([index(&origin.place)?]), constraints))
    });
    let forbidden = plant.forbidden.iter().flatten().filter_map(|region| {
        let allowed: BTreeSet<usize> =
            (0..policies.len()).filter(|&it| region.allows(&policies[it].location)).collect();
        (!allowed.is_empty()).then(|| at(allowed, region.constraints.clone()))
    });
    let name = unused("timer".to_owned(), &plant.variables.iter().map(|it| it.name.as_str()).collect::<Vec<_>>());
    Ok(Problem {
        variables: plant.variables.iter().cloned().chain([Variable { name, constant: false }]).collect(),
        initial: initial.collect(),
        forbidden: Some(forbidden.collect()),
        automata: vec![automaton],
        ..Problem::default()
    })
}

fn unused(mut name: String, taken: &[&str]) -> String {
    while taken.contains(&name.as_str()) {
        name.push('_');
    }
    name
}
