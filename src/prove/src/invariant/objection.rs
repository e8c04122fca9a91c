//! An obligation that an invariant fails, with the states that show it.

use std::fmt;

use hycert_model::{Column, Constraint, Expr, Int, Place, Problem, Rational, Role, Row, number};

use super::Uncertified;
use super::cover::Point;
use crate::explore::{Exit, ProductLocation};

/// A state, and the part that it plays in an [`Objection`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    /// When the state is, such as `after the jump`.
    pub moment: String,
    /// The location of each automaton.
    pub place: Place,
    /// The value of each variable.
    pub values: Vec<Rational>,
}

/// Why an invariant is not inductive, or does not exclude the forbidden states.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Objection {
    /// The kind of obligation: `initial`, `flow`, `jump` or `forbidden`.
    pub obligation: &'static str,
    /// What fails, in a sentence.
    pub reason: String,
    /// The states at which it does, in order. They satisfy the linear constraints of the model, or for a
    /// polynomial invariant all its constraints to about six digits.
    pub states: Vec<State>,
}

impl fmt::Display for Objection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.reason)
    }
}

fn state(problem: &Problem, moment: &str, place: &Place, point: &Point, column: impl Fn(Column) -> Column) -> State {
    let value = |variable| point.get(&column(Column::state(variable))).cloned().unwrap_or_default();
    State { moment: moment.to_owned(), place: place.clone(), values: (0..problem.variables.len()).map(value).collect() }
}

fn objection(obligation: &'static str, reason: String, states: Vec<State>) -> Uncertified {
    Uncertified::Objection(Box::new(Objection { obligation, reason, states }))
}

impl Objection {
    pub(super) fn initial(problem: &Problem, place: &Place, point: &Point) -> Uncertified {
        let states = vec![state(problem, "initially", place, point, |column| column)];
        objection("initial", "an initial state is outside the invariant".to_owned(), states)
    }

    pub(super) fn flow(problem: &Problem, location: &ProductLocation, row: &Row, point: &Point) -> Uncertified {
        let lead = Rational::from(row.terms().first().map_or(Int::ONE, |term| term.1.abs()).big());
        let side = Constraint::new(Expr::from(row).scaled(&lead.recip()), row.relation);
        let reason = format!("the flow is not shown to keep {}", problem.show_constraint(&side));
        objection("flow", reason, vec![state(problem, "on the border", &location.place, point, |column| column)])
    }

    /// The beginning of the stay is shown only if the rates are `constant`: otherwise `point` does not tie it to the end.
    pub(super) fn exit(
        problem: &Problem,
        location: &ProductLocation,
        exit: Exit,
        point: &Point,
        constant: bool,
    ) -> Uncertified {
        let at = |moment: &str, role| state(problem, moment, &location.place, point, |it| it.recast(Role::State, role));
        let dwell = point.get(&Column::DWELL).filter(|&dwell| constant && *dwell != number::whole(0));
        let mut states = match dwell.map(|dwell| format!("after time {}", number::format(dwell))) {
            Some(later) => vec![at("in the invariant", Role::Start), at(&later, Role::State)],
            None if constant => vec![at("in the invariant", Role::State)],
            None => vec![at("not excluded", Role::State)],
        };
        if exit == Exit::End {
            let reason =
                if constant { "time leads out of the invariant" } else { "time is not shown to keep the invariant" };
            return objection("flow", reason.to_owned(), states);
        }
        let Some(jump) = location.jump(exit) else {
            let index = if let Exit::Forbidden(index) = exit { location.forbidden[index].0 } else { 0 };
            let region = problem.forbidden.iter().flatten().nth(index).map(|region| problem.show_region(region));
            return objection(
                "forbidden",
                format!("a forbidden state is not excluded: {}", region.unwrap_or_default()),
                states,
            );
        };
        states.push(state(problem, "after the jump", &jump.target, point, |column| jump.after(column)));
        let moves = jump.moves.iter().map(|&(automaton, transition)| {
            let automaton = &problem.automata[automaton];
            let transition = &automaton.transitions[transition];
            let [source, target] = [transition.source, transition.target].map(|it| &automaton.locations[it].name);
            let label = transition.label.map(|label| format!(" on {}", problem.labels[label])).unwrap_or_default();
            format!("{}: {source} -> {target}{label}", automaton.name)
        });
        objection("jump", format!("the jump {} leaves the invariant", moves.collect::<Vec<_>>().join(", ")), states)
    }
}
