//! The simplex against Fourier-Motzkin elimination, with every proof, point and ray verified apart from it.

use std::collections::BTreeMap;

use hycert_model::Relation::{AtMost, Equal, Less};
use proptest::prelude::*;

use super::naive::{self, Supremum};
use super::*;

/// An LP beside a plain record of its rows.
#[derive(Default)]
struct Audited {
    lp: Lp,
    /// Each row as pushed, and its present relation and bound unless it is relaxed.
    rows: Vec<(Row, Option<(Relation, Rational)>)>,
}

fn scaled(terms: &[(Column, Int)], relation: Relation, bound: &Rational) -> Row {
    let below = Int::from(bound.denom().clone());
    Row::new(terms.iter().map(|term| (term.0, &term.1 * &below)).collect(), relation, bound.numer().clone().into())
}

impl Audited {
    fn new(rows: &[Row]) -> Audited {
        let mut audited = Audited::default();
        rows.iter().for_each(|row| audited.push(row));
        audited
    }

    fn push(&mut self, row: &Row) {
        assert_eq!(self.lp.push(row), self.rows.len());
        self.rows.push((row.clone(), Some((row.relation, Rational::from_integer(row.bound.big())))));
    }

    fn active(&self) -> Vec<Row> {
        let row = |(row, side): &(Row, Option<(Relation, Rational)>)| {
            side.as_ref().map(|(relation, bound)| scaled(row.terms(), *relation, bound))
        };
        self.rows.iter().filter_map(row).collect()
    }

    fn sum(&self, multipliers: &Multipliers) -> Row {
        assert!(multipliers.is_sorted_by(|first, second| first.0 < second.0));
        assert!(multipliers.iter().fold(Int::ZERO, |common, entry| common.gcd(&entry.1)) <= Int::ONE);
        let side = |index: usize| self.rows[index].1.as_ref().expect("a relaxed row proves nothing");
        let below = |index: usize| Int::from(side(index).1.denom().clone());
        let multiple = multipliers.iter().fold(Int::ONE, |product, entry| &product * &below(entry.0));
        let parts = multipliers.iter().map(|(index, factor)| {
            let row = scaled(self.rows[*index].0.terms(), side(*index).0, &side(*index).1);
            (row, factor * &multiple.div_floor(&below(*index)).unwrap())
        });
        naive::sum(parts.collect::<Vec<_>>().iter().map(|part| (&part.0, part.1.clone()))).expect("lawful signs")
    }

    fn point(&self) -> BTreeMap<Column, Rational> {
        let point = self.lp.point();
        assert!(self.active().iter().all(|row| naive::satisfies(&point, row)), "{point:?}");
        point
    }

    fn maximize(&mut self, objective: &[(Column, Int)]) -> Supremum {
        match self.lp.maximize(objective, &Budget::unlimited()).unwrap() {
            Optimum::Infeasible(multipliers) => {
                assert!(self.sum(&multipliers).is_contradiction());
                Supremum::Infeasible
            }
            Optimum::Unbounded(ray) => {
                self.point();
                assert!(naive::slope(objective, &ray).is_positive());
                for row in self.active() {
                    assert!(row.relation.max(AtMost).holds(&naive::slope(row.terms(), &ray), &Int::ZERO));
                }
                Supremum::Unbounded
            }
            Optimum::Bounded(Bound { value, strict, multipliers }) => {
                let (value, point) = (value.to_rational(), self.point());
                let claim = scaled(objective, if strict { Less } else { AtMost }, &value);
                assert!(naive::entails(&self.sum(&multipliers), &claim));
                assert!(strict || naive::satisfies(&point, &claim.with_relation(Equal)));
                Supremum::Bounded(value, strict)
            }
        }
    }

    fn implies(&mut self, row: &Row) -> bool {
        let proof = self.lp.implies(row, &Budget::unlimited()).unwrap();
        match &proof {
            Some(multipliers) => assert!(naive::entails(&self.sum(multipliers), row)),
            None => assert!(!naive::satisfies(&self.point(), row)),
        }
        proof.is_some()
    }
}

#[derive(Clone, Debug)]
enum Step {
    Push(Row),
    Truncate(usize),
    SetBound(usize, Relation, i64, i64),
    Relax(usize),
    Maximize(Vec<(Column, Int)>),
    Interrupted(Vec<(Column, Int)>, u64),
    Implies(Row),
}

fn relations() -> impl Strategy<Value = Relation> {
    prop::sample::select(vec![Less, Less, AtMost, AtMost, AtMost, Equal])
}

fn numbers(huge: bool) -> impl Strategy<Value = Int> {
    let shifts = if huge { vec![0, 0, 31, 61, 62, 63, 130] } else { vec![0] };
    (-2i64..=2, prop::sample::select(shifts), -1i64..=1)
        .prop_map(|(factor, bits, offset)| &(&Int::from(factor) << bits) + &Int::from(offset))
}

fn steps(columns: usize, huge: bool, most: usize) -> impl Strategy<Value = Vec<Step>> {
    let terms = move || prop::collection::vec(((0..columns).prop_map(Column::state), numbers(huge)), 0..=columns);
    let row = move || {
        (terms(), relations(), numbers(huge), 0..4).prop_map(|(terms, relation, bound, sign)| {
            Row::new(terms, relation, if sign == 0 { bound } else { bound.abs() })
        })
    };
    let step = prop_oneof![
        8 => row().prop_map(Step::Push),
        1 => (1usize..5).prop_map(Step::Truncate),
        3 => (0usize..99, relations(), -3i64..9, 1i64..4).prop_map(|(i, r, a, b)| Step::SetBound(i, r, a, b)),
        1 => (0usize..99).prop_map(Step::Relax),
        4 => terms().prop_map(Step::Maximize),
        1 => (terms(), 0u64..99).prop_map(|(terms, work)| Step::Interrupted(terms, work)),
        3 => row().prop_map(|row| Step::Implies(row.with_relation(row.relation.min(AtMost)))),
    ];
    prop::collection::vec(step, 1..most)
}

/// Every answer is verified by its own proof, and where `compare` is set also by elimination.
fn play(steps: Vec<Step>, compare: bool) {
    let mut audited = Audited::default();
    for step in steps {
        let len = audited.rows.len();
        match step {
            Step::Push(row) => audited.push(&row),
            Step::Truncate(count) => {
                audited.lp.truncate(len.saturating_sub(count));
                audited.rows.truncate(len.saturating_sub(count));
            }
            Step::SetBound(..) | Step::Relax(_) if len == 0 => {}
            Step::SetBound(index, relation, above, below) => {
                let bound = Rational::new(above.into(), below.into());
                audited.lp.set_bound(index % len, relation, &bound);
                audited.rows[index % len].1 = Some((relation, bound));
            }
            Step::Relax(index) => {
                audited.lp.relax(index % len);
                audited.rows[index % len].1 = None;
            }
            Step::Maximize(objective) => {
                let found = audited.maximize(&objective);
                assert!(!compare || found == naive::supremum(&audited.active(), &objective));
            }
            Step::Interrupted(objective, work) => {
                let budget = Budget::unlimited();
                let answer = budget.within(work, || audited.lp.maximize(&objective, &budget));
                assert!(matches!(answer, Ok(_) | Err(Interrupt::Spent)));
            }
            Step::Implies(row) => {
                let (implied, outside) = (audited.implies(&row), [audited.active(), vec![row.complement().unwrap()]]);
                assert!(!compare || implied == (naive::supremum(&outside.concat(), &[]) == Supremum::Infeasible));
            }
        }
        assert_eq!(audited.lp.len(), audited.rows.len());
    }
}

proptest! {
    #[test]
    fn agrees_with_elimination(steps in steps(3, false, 24)) {
        play(steps, true);
    }

    #[test]
    fn agrees_with_elimination_on_huge_numbers(steps in steps(3, true, 16)) {
        play(steps, true);
    }

    #[test]
    fn proves_its_answers_on_larger_problems(steps in steps(9, false, 80)) {
        play(steps, false);
    }
}

fn terms(coefficients: &[i64]) -> Vec<(Column, Int)> {
    coefficients.iter().enumerate().map(|(variable, value)| (Column::state(variable), Int::from(*value))).collect()
}

fn row(coefficients: &[i64], relation: Relation, bound: i64) -> Row {
    Row::new(terms(coefficients), relation, bound.into())
}

fn sparse(entries: &[(usize, i64)], relation: Relation, bound: i64) -> Row {
    Row::new(entries.iter().map(|entry| (Column::state(entry.0), entry.1.into())).collect(), relation, bound.into())
}

fn bounded(above: i64, below: i64, strict: bool) -> Supremum {
    Supremum::Bounded(Rational::new(above.into(), below.into()), strict)
}

#[test]
fn no_rows_bound_only_the_zero_objective() {
    assert_eq!(Audited::default().maximize(&[]), bounded(0, 1, false));
    assert_eq!(Audited::default().maximize(&terms(&[0, -1])), Supremum::Unbounded);
}

#[test]
fn strictness_decides() {
    assert_eq!(Audited::new(&[row(&[], Less, 0)]).maximize(&[]), Supremum::Infeasible);
    assert_eq!(Audited::new(&[row(&[1], Less, 1), row(&[-1], AtMost, -1)]).maximize(&[]), Supremum::Infeasible);
    let mut open = Audited::new(&[row(&[2], AtMost, 1), row(&[2], Less, 1), row(&[-1], AtMost, 0)]);
    assert_eq!(open.maximize(&terms(&[1])), bounded(1, 2, true));
    assert_eq!(open.maximize(&terms(&[-1])), bounded(0, 1, false));
    assert!(open.implies(&row(&[2], Less, 1)));
    assert!(!open.implies(&row(&[-1], Less, 0)));
}

#[test]
fn a_violating_point_lies_forwards_on_its_edge() {
    // The infinitesimal, once it has a value, makes the row fail at the vertex already.
    let mut audited = Audited::new(&[row(&[1], Less, 0), row(&[0, 1], AtMost, 0)]);
    assert_eq!(audited.maximize(&terms(&[1, 1])), bounded(0, 1, true));
    assert!(!audited.implies(&row(&[-9, -1], AtMost, 1)));
    assert!(!audited.implies(&row(&[-9], AtMost, 1)));
}

/// Beale's example, on which the greatest coefficient can cycle.
#[test]
fn a_degenerate_vertex_is_left() {
    let mut rows: Vec<Row> = (0..4).map(|variable| sparse(&[(variable, -1)], AtMost, 0)).collect();
    rows.extend([row(&[1, -32, -4, 36], AtMost, 0), row(&[1, -24, -1, 6], AtMost, 0), row(&[0, 0, 1], AtMost, 1)]);
    assert_eq!(Audited::new(&rows).maximize(&terms(&[3, -80, 2, -24])), bounded(5, 1, false));
}

fn random(state: &mut u64, bits: u32) -> i64 {
    *state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    *state as i64 >> (64 - bits)
}

fn dense(columns: usize, count: usize, bits: u32, bound: i64) -> Vec<Row> {
    let mut state = 1;
    (0..count)
        .map(|_| row(&(0..columns).map(|_| random(&mut state, bits)).collect::<Vec<_>>(), AtMost, bound))
        .collect()
}

#[test]
fn a_cone_makes_every_pivot_degenerate() {
    let rows = dense(24, 90, 4, 0);
    let mut cone = Audited::new(&rows[..70]);
    for row in &rows[70..] {
        let found = cone.maximize(row.terms());
        assert!(found == Supremum::Unbounded || found == bounded(0, 1, false));
    }
}

#[test]
fn an_interrupted_question_can_be_asked_again() {
    let rows = dense(12, 41, 60, 1 << 60);
    let (mut audited, budget) = (Audited::new(&rows[1..]), Budget::unlimited());
    assert_eq!(budget.within(100, || audited.lp.maximize(rows[0].terms(), &budget)), Err(Interrupt::Spent));
    assert_eq!(audited.maximize(rows[0].terms()), Audited::new(&rows[1..]).maximize(rows[0].terms()));
}

/// Four variables and a dwell time for each step: a clock that is reset, the total time, a level and a counter.
fn path(jumps: usize) -> Vec<Row> {
    let mut rows: Vec<Row> = (0..4).map(|variable| sparse(&[(variable, 1)], Equal, 0)).collect();
    for step in 0..jumps {
        let [clock, time, level, count, dwell] = [0, 1, 2, 3, 4].map(|offset| 5 * step + offset);
        let rate = if step % 2 == 0 { 2 } else { -2 };
        rows.extend([
            sparse(&[(dwell, -1)], AtMost, 0),
            sparse(&[(clock, 1), (dwell, 1)], AtMost, 3),
            sparse(&[(clock, -1), (dwell, -1)], Less, -1),
            sparse(&[(clock + 5, 1)], Equal, 0),
            sparse(&[(time + 5, 1), (time, -1), (dwell, -1)], Equal, 0),
            sparse(&[(count + 5, 1), (count, -1)], Equal, 1),
            sparse(&[(level + 5, 1), (level, -1), (dwell, -rate - 1)], AtMost, 0),
            sparse(&[(level + 5, -1), (level, 1), (dwell, rate - 1)], AtMost, 0),
            sparse(&[(level + 5, 1)], AtMost, 10),
            sparse(&[(level + 5, -1)], AtMost, 0),
            sparse(&[(count + 5, 1)], AtMost, 100_000),
        ]);
    }
    rows
}

#[test]
fn a_long_path_is_solved() {
    let mut audited = Audited::new(&path(300));
    assert_eq!(audited.maximize(&[(Column::state(1501), Int::ONE)]), bounded(900, 1, false));
    audited.push(&sparse(&[(1501, 1)], AtMost, 300));
    assert_eq!(audited.maximize(&[]), Supremum::Infeasible);
}
