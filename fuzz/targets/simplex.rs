//! The simplex against Fourier-Motzkin elimination, over a sequence of changes to one LP.

#![no_main]

#[path = "../../src/prove/src/lp/naive.rs"]
mod naive;

use hycert_model::{Column, Int, Rational, Relation, Row};
use hycert_prove::budget::Budget;
use hycert_prove::lp::{Lp, Multipliers, Optimum};
use hycert_trials::Dice;
use naive::Supremum;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| trial(&mut Dice::new(bytes)));

fn row(dice: &mut Dice, relations: &[Relation]) -> Row {
    let mut number = || &Int::from(dice.within(-3..=3)) * &dice.pick(&[1, 1, 1, 1, 1, 0, 1 << 31, i64::MAX]).into();
    let (terms, bound) = ((0..4).map(|index| (Column::state(index), number())).collect(), number());
    Row::new(terms, dice.pick(relations), bound)
}

fn trial(dice: &mut Dice) {
    let (mut lp, mut rows, budget) = (Lp::default(), Vec::<Row>::new(), Budget::unlimited());
    let relations = [Relation::AtMost, Relation::Less, Relation::AtMost, Relation::Equal];
    for _ in 0..12 {
        let (new, index) = (row(dice, &relations), dice.below(rows.len().max(1)));
        match dice.below(6) {
            0 => rows.truncate(index),
            1 if !rows.is_empty() => {
                lp.set_bound(index, new.relation, &Rational::from_integer(new.bound.big()));
                (rows[index].relation, rows[index].bound) = (new.relation, new.bound);
            }
            _ if rows.len() < 7 => {
                lp.push(&new);
                rows.push(new);
            }
            _ => {}
        }
        lp.truncate(rows.len());

        let goal = row(dice, &relations[..2]);
        let sum = |factors: Multipliers| naive::sum(factors.into_iter().map(|it| (&rows[it.0], it.1))).unwrap();
        let found = match lp.maximize(goal.terms(), &budget).unwrap() {
            Optimum::Infeasible(factors) => sum(factors).is_contradiction().then_some(Supremum::Infeasible),
            Optimum::Unbounded(ray) => naive::slope(goal.terms(), &ray).is_positive().then_some(Supremum::Unbounded),
            Optimum::Bounded(bound) => Some(Supremum::Bounded(bound.value.to_rational(), bound.strict)),
        };
        // Elimination is doubly exponential, and takes an equality as two rows.
        if rows.len() + rows.iter().filter(|row| row.relation == Relation::Equal).count() <= 7 {
            assert_eq!(found, Some(naive::supremum(&rows, goal.terms())), "{rows:?} {goal}");
        }
        assert!(found.is_some(), "{rows:?} {goal}");
        let justified = match lp.implies(&goal, &budget).unwrap() {
            Some(factors) => naive::entails(&sum(factors), &goal),
            None => rows.iter().chain(&goal.complement()).all(|row| naive::satisfies(&lp.point(), row)),
        };
        assert!(justified, "{rows:?} {goal}");
    }
}
