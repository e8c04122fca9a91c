//! The checker's premises as an exact LP, whose multipliers come back under the checker's names.

use std::cmp::Ordering;

use hycert_check::Premises;
use hycert_check::certificate::{Farkas, Group, Lemma, Name};
use hycert_model::{Column, Int, Relation, Row};

use super::{Lp, Multipliers, Optimum};
use crate::numeric::Fraction;
use crate::runtime::{Budget, Interrupt};

/// A linear form, by increasing column.
pub type Form = Vec<(Column, Int)>;

/// The nearest float.
pub fn float(number: &Int) -> f64 {
    Fraction::from(number).to_f64()
}

/// A row as closed inequalities: two for an equality.
pub fn halves(row: &Row) -> impl Iterator<Item = Row> + use<> {
    let lower = (row.relation == Relation::Equal).then(|| row.negated(Relation::AtMost));
    [row.with_relation(Relation::AtMost)].into_iter().chain(lower)
}

/// `form` and its negation.
pub fn both_ways(form: Form) -> [Form; 2] {
    [form.iter().map(|(column, it)| (*column, -it)).collect(), form]
}

/// A form over present values whose small integer coefficients are near a multiple of `direction`, unless that is zero.
pub fn form_near(direction: &[(usize, f64)]) -> Option<Form> {
    const GREATEST: u32 = 4096;
    let greatest = direction.iter().fold(0.0, |most: f64, term| most.max(term.1.abs()));
    // A direction whose entries are simple fractions is found exactly.
    let fits =
        |size: &f64| direction.iter().map(|term| term.1 / greatest * size).all(|it| (it - it.round()).abs() < 1e-7);
    let size = (1..GREATEST).map(f64::from).find(fits).unwrap_or(GREATEST.into());
    let whole = |value: f64| Int::from((value / greatest * size).round() as i64);
    let terms = direction.iter().map(|&(variable, value)| (Column::state(variable), whole(value))).collect();
    Some(UpperBound::of(&Row::new(terms, Relation::AtMost, Int::ZERO)).0).filter(|form| !form.is_empty())
}

/// An upper bound. Of two, the lesser is the tighter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UpperBound {
    /// The bound.
    pub value: Fraction,
    /// Whether the bound itself is excluded.
    pub strict: bool,
}

impl UpperBound {
    /// The row that puts this bound on `form`.
    pub fn on(&self, form: &[(Column, Int)]) -> Row {
        let denominator = self.value.denominator();
        let terms = form.iter().map(|(column, coefficient)| (*column, coefficient * &denominator)).collect();
        Row::new(terms, if self.strict { Relation::Less } else { Relation::AtMost }, self.value.numerator())
    }

    /// A row with terms as a form without a common factor, and the bound on it. An equality gives its upper half.
    pub fn of(row: &Row) -> (Form, UpperBound) {
        let factor = row.terms().iter().fold(Int::ZERO, |factor, term| factor.gcd(&term.1)).max(Int::ONE);
        let form = row.terms().iter().map(|(column, it)| (*column, it.div_floor(&factor).unwrap_or_default()));
        (
            form.collect(),
            UpperBound { value: Fraction::new(&row.bound, &factor), strict: row.relation == Relation::Less },
        )
    }
}

impl Ord for UpperBound {
    fn cmp(&self, other: &UpperBound) -> Ordering {
        self.value.cmp(&other.value).then(other.strict.cmp(&self.strict))
    }
}

impl PartialOrd for UpperBound {
    fn partial_cmp(&self, other: &UpperBound) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Named linear premises.
#[derive(Clone, Default)]
pub struct System {
    /// The rows, in the order in which they were added.
    pub lp: Lp,
    names: Vec<Name>,
}

impl System {
    /// Every linear premise.
    pub fn new(premises: &Premises) -> System {
        System::of(premises, |_, _| true)
    }

    /// The linear premises that are `wanted`.
    pub fn of(premises: &Premises, wanted: impl Fn(Name, &Row) -> bool) -> System {
        let (mut system, rows) = (System::default(), Group::ALL.into_iter().flat_map(|group| premises.rows(group)));
        rows.filter(|(name, row)| wanted(*name, row)).for_each(|(name, row)| system.push(name, &row));
        system
    }

    /// Adds the linear premises of one group.
    pub fn add(&mut self, premises: &Premises, group: Group) {
        premises.rows(group).for_each(|(name, row)| self.push(name, &row));
    }

    /// Adds one premise.
    pub fn push(&mut self, name: Name, row: &Row) {
        self.names.push(name);
        self.lp.push(row);
    }

    /// Adds `lemmas` as the local premises from number `first` on.
    pub fn assume(&mut self, lemmas: &[Lemma], first: usize) {
        lemmas.iter().zip(first..).for_each(|(lemma, index)| self.push(Name(Group::Local, index as u32), &lemma.row));
    }

    /// Keeps the first `len` premises.
    pub fn truncate(&mut self, len: usize) {
        self.names.truncate(len);
        self.lp.truncate(len);
    }

    /// The multipliers under the names of their rows.
    pub fn named(&self, multipliers: Multipliers) -> Farkas {
        Farkas(multipliers.into_iter().map(|(index, factor)| (self.names[index], factor)).collect())
    }

    /// A proof that the premises contradict each other, if they do.
    pub fn refute(&mut self, budget: &Budget) -> Result<Option<Farkas>, Interrupt> {
        Ok(self.lp.refute(budget)?.map(|multipliers| self.named(multipliers)))
    }

    /// A proof of the inequality `row`, if it follows.
    pub fn implies(&mut self, row: &Row, budget: &Budget) -> Result<Option<Farkas>, Interrupt> {
        Ok(self.lp.implies(row, budget)?.map(|multipliers| self.named(multipliers)))
    }

    /// [`System::upper_bound`] without its proof.
    pub fn supremum(&mut self, form: &[(Column, Int)], budget: &Budget) -> Result<Option<UpperBound>, Interrupt> {
        Ok(self.lp.supremum(form, budget)?.map(|(value, strict)| UpperBound { value, strict }))
    }

    /// The least upper bound of `form`, if it has one. Contradictory premises give any bound, so zero is chosen.
    pub fn upper_bound(
        &mut self,
        form: &[(Column, Int)],
        budget: &Budget,
    ) -> Result<Option<(UpperBound, Farkas)>, Interrupt> {
        Ok(match self.lp.maximize(form, budget)? {
            Optimum::Bounded(it) => {
                Some((UpperBound { value: it.value, strict: it.strict }, self.named(it.multipliers)))
            }
            Optimum::Infeasible(it) => Some((UpperBound { value: Fraction::default(), strict: false }, self.named(it))),
            Optimum::Unbounded(_) => None,
        })
    }
}
