//! Builds a model, verifies it, and checks the certificate as another program would.

use std::error::Error;

use hycert_check::{Certificate, Claim, Finding, check};
use hycert_model::number::whole;
use hycert_model::{
    Automaton, Column, Constraint, Expr, Location, Problem, Relation, Role, Transition, Variable, read,
};
use hycert_prove::{Model, Settings};

/// A room that cools towards 10 degrees, and warms towards 30 while a heater is on.
fn heater() -> Result<Problem, Box<dyn Error>> {
    let (x, number) = (|| Expr::column(Column::state(0)), |value| Expr::constant(whole(value)));
    let at_most = |left, right| Constraint::compare(left, Relation::AtMost, right);
    let towards =
        |goal| Constraint::compare(Expr::column(Column::new(Role::Rate, 0)), Relation::Equal, number(goal) - x());
    let automaton = Automaton {
        name: "heater".into(),
        controls: [0].into(),
        locations: vec![
            Location { name: "off".into(), flow: vec![towards(10)], invariant: vec![at_most(number(18), x())] },
            Location { name: "on".into(), flow: vec![towards(30)], invariant: vec![at_most(x(), number(22))] },
        ],
        transitions: vec![
            Transition { source: 0, target: 1, guard: vec![at_most(x(), number(19))], ..Transition::default() },
            Transition { source: 1, target: 0, guard: vec![at_most(number(21), x())], ..Transition::default() },
        ],
        ..Automaton::default()
    };
    let variables = vec![Variable { name: "x".into(), constant: false }];
    let mut problem = Problem { variables, automata: vec![automaton], ..Problem::default() };
    problem.initial = read::formula(&problem, "heater.off and x = 20")?;
    problem.forbidden = Some(read::formula(&problem, "x < 17 or x > 23")?);
    Ok(problem)
}

fn main() -> Result<(), Box<dyn Error>> {
    let model = Model::from(heater()?);
    let report = model.verify(&Settings::default());
    let file = report.certificate.ok_or(report.statement)?;

    // An auditor has only the model's text and the file, and needs neither `hycert_prove` nor trust in it.
    let verdict = check(&read::ha(&model.problem().to_string())?, &Certificate::from_json(&file)?, Claim::Safety)?;
    assert_eq!(*verdict.finding(), Finding::Safe);
    println!("{verdict}");
    Ok(())
}

#[test]
fn the_heater_is_safe() {
    main().unwrap();
}
