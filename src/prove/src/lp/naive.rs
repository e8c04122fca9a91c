//! A slow and plain reference for the simplex: Fourier-Motzkin elimination, and checks of each kind of proof.
//!
//! It uses only the model's numbers and nothing of this crate, so that a fuzzer can include the file.

use std::collections::{BTreeMap, BTreeSet};

use hycert_model::{Column, Int, Rational, Relation, Role, Row};

/// What an objective can attain.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Supremum {
    /// No point satisfies the rows.
    Infeasible,
    /// There is no upper bound.
    Unbounded,
    /// The least upper bound, and whether no point attains it.
    Bounded(Rational, bool),
}

/// The sum of rows with factors, or `None` if a factor is zero, or negative on an inequality.
pub fn sum<'a>(parts: impl IntoIterator<Item = (&'a Row, Int)>) -> Option<Row> {
    let (mut terms, mut relation, mut bound) = (Vec::new(), Relation::AtMost, Int::ZERO);
    for (row, factor) in parts {
        if factor.is_zero() || (factor.is_negative() && row.relation != Relation::Equal) {
            return None;
        }
        terms.extend(row.terms().iter().map(|(column, coefficient)| (*column, coefficient * &factor)));
        relation = relation.min(row.relation);
        bound = &bound + &(&row.bound * &factor);
    }
    Some(Row::new(terms, relation, bound))
}

/// The inequalities that remain of `rows` when every column but `kept` is projected away.
fn project(rows: &[Row], kept: Column) -> BTreeSet<Row> {
    let halves = |row: &Row| match row.relation {
        Relation::Equal => vec![row.with_relation(Relation::AtMost), row.negated(Relation::AtMost)],
        _ => vec![row.clone()],
    };
    let mut rows: BTreeSet<Row> = rows.iter().flat_map(halves).collect();
    loop {
        let count = |column, sign: fn(&Int) -> bool| {
            rows.iter().filter(|row| row.coefficient(column).is_some_and(sign)).count()
        };
        let columns: BTreeSet<Column> = rows.iter().flat_map(Row::columns).filter(|column| *column != kept).collect();
        let pairs = |column: &Column| count(*column, Int::is_positive) * count(*column, Int::is_negative);
        let Some(column) = columns.into_iter().min_by_key(pairs) else { return rows };
        let mut next: BTreeSet<Row> = rows.iter().filter(|row| row.coefficient(column).is_none()).cloned().collect();
        let with = || rows.iter().filter_map(|row| Some((row, row.coefficient(column)?)));
        for (upper, above) in with().filter(|entry| entry.1.is_positive()) {
            for (lower, below) in with().filter(|entry| entry.1.is_negative()) {
                next.extend(sum([(upper, -below), (lower, above.clone())]).map(Row::reduced));
            }
        }
        rows = next;
    }
}

/// The supremum of `objective` over `rows`.
pub fn supremum(rows: &[Row], objective: &[(Column, Int)]) -> Supremum {
    let level = Column::new(Role::Dwell, usize::MAX);
    let mut terms: Vec<_> = objective.iter().map(|(column, coefficient)| (*column, -coefficient)).collect();
    terms.push((level, Int::ONE));
    let projected = project(&[rows, &[Row::new(terms, Relation::AtMost, Int::ZERO)]].concat(), level);
    if projected.iter().any(Row::is_contradiction) {
        return Supremum::Infeasible;
    }
    let bound = |row: &Row| Some((Rational::new(row.bound.big(), row.coefficient(level)?.big()), row.relation));
    let least = projected.iter().filter_map(bound).min();
    least.map_or(Supremum::Unbounded, |(value, relation)| Supremum::Bounded(value, relation == Relation::Less))
}

/// Whether `point` satisfies `row`. An absent column is zero.
pub fn satisfies(point: &BTreeMap<Column, Rational>, row: &Row) -> bool {
    let products = row.terms().iter().filter_map(|(column, factor)| Some(point.get(column)? * factor.big()));
    row.relation.holds(&products.sum(), &Rational::from_integer(row.bound.big()))
}

/// How fast the sum of `terms` changes along `ray`.
pub fn slope(terms: &[(Column, Int)], ray: &[(Column, Int)]) -> Int {
    let pairs = terms.iter().flat_map(|term| ray.iter().filter(|step| step.0 == term.0).map(|step| &step.1 * &term.1));
    pairs.fold(Int::ZERO, |total, product| &total + &product)
}

/// Whether `premise` is a contradiction, a positive multiple of the inequality `conclusion`, or tighter than one.
pub fn entails(premise: &Row, conclusion: &Row) -> bool {
    let leading = |row: &Row| row.terms().first().map_or(Int::ONE, |term| term.1.abs());
    let scaled = sum([(premise, leading(conclusion))]).zip(sum([(conclusion, leading(premise))]));
    premise.is_contradiction()
        || scaled.is_some_and(|(premise, conclusion)| {
            premise.terms() == conclusion.terms()
                && (premise.bound, premise.relation) <= (conclusion.bound, conclusion.relation)
        })
}
