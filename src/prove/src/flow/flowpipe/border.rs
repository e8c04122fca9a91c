//! What follows from leaving over a border of the invariant: the stay was heading for it.
//!
//! Without this, a set that touches a border could seem to cross it in a very short time, and come back a little
//! larger each time.

use std::cell::RefCell;
use std::collections::HashMap;
use std::collections::hash_map::Entry;

use hycert_check::certificate::{Border, Farkas, Group, Lemma, Reason, Side};
use hycert_check::{Phase, Premises};
use hycert_model::{Column, Constraint, Expr, Rational, Relation, Role, Row};

use super::sweeper::Sweeper;
use crate::explore::ProductLocation;
use crate::flow::{LinearOde, ode};
use crate::lp::system::{Form, System, UpperBound};
use crate::runtime::{Budget, Interrupt};

/// For the rows of one invariant that stays have reached, what heading for each means, and the sum that shows it.
#[derive(Default)]
pub struct Borders(RefCell<HashMap<Form, Option<(Row, Farkas)>>>);

impl Borders {
    /// The lemmas that the borders give to an obligation once time has passed.
    pub fn lemmas(
        &self,
        location: &ProductLocation,
        ode: &LinearOde,
        premises: &Premises,
        sweeper: &mut Sweeper,
        budget: &Budget,
    ) -> Result<Vec<Lemma>, Interrupt> {
        let (mut lemmas, mut known) = (Vec::new(), self.0.borrow_mut());
        for (name, wall) in premises.rows(Group::Invariant).chain(premises.rows(Group::Barrier)) {
            let beyond = wall.negated(Relation::AtMost);
            let (form, upper) = UpperBound::of(&beyond);
            if wall.relation == Relation::Equal || sweeper.stated.get(&form).is_none_or(|stated| *stated > upper) {
                continue;
            }
            if let Entry::Vacant(entry) = known.entry(form.clone()) {
                entry.insert(heading(location, ode, &wall, budget)?);
            }
            if let Some((row, slope)) = &known[&form]
                && lemmas.iter().all(|known: &Lemma| known.row != *row)
                && let Some(reached) = sweeper.system.implies(&beyond, budget)?
            {
                let border = Border { row: name, reached, slope: slope.clone() };
                lemmas.push(Lemma { row: row.clone(), by: Reason::Border(border) });
            }
        }
        Ok(lemmas)
    }
}

/// The states at which the left side of `wall` may be rising, as a row over the variables with laws.
fn heading(
    location: &ProductLocation,
    ode: &LinearOde,
    wall: &Row,
    budget: &Budget,
) -> Result<Option<(Row, Farkas)>, Interrupt> {
    let (mut rising, mut rate) = (Expr::default(), Expr::default());
    for (column, coefficient) in wall.terms() {
        let coefficient = Rational::from_integer(coefficient.big());
        rising = rising + Expr::column(Column::new(Role::Rate, column.variable())).scaled(&coefficient);
        let law = ode.coordinates.get(&column.variable()).map(|&coordinate| &ode.laws[coordinate]);
        for (read, factor) in law.iter().flat_map(|law| &law.rate.0) {
            if ode.coordinates.contains_key(&read.variable()) {
                rate = rate + Expr::column(*read).scaled(&(&coefficient * &factor.0));
            }
        }
    }
    let mut system = System::new(&location.premises(Phase::Instant));
    // Where time cannot pass every sum would be a contradiction, which the rule does not take.
    if rate.linear_terms().next().is_none() || system.refute(budget)?.is_some() {
        return Ok(None);
    }
    let drift = ode::span(&mut system, rising - rate.clone(), budget)?;
    let Some(Side { value, by: Reason::Sum(slope) }) = drift.high else { return Ok(None) };
    let heading = Constraint::compare(Expr::constant(-value.0), Relation::AtMost, rate);
    Ok(heading.row().map(|row| (row.clone(), slope)))
}
