//! Linear constraints with integer coefficients, and the unknowns that they speak of.

use std::fmt;

use crate::{Int, work};

/// Which value of a variable a [`Column`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// The present value.
    State,
    /// The value when the present stay in a location began.
    Start,
    /// The value after a jump.
    Next,
    /// The derivative.
    Rate,
    /// No variable's value: the time since the present stay began.
    Dwell,
}

/// An unknown in a constraint.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Column {
    role: Role,
    variable: u32,
}

impl Column {
    /// The time since the present stay began.
    pub const DWELL: Column = Column { role: Role::Dwell, variable: 0 };
    /// What stands for `pi` while a model is read.
    pub(crate) const PI: Column = Column { role: Role::Dwell, variable: 1 };

    /// The value of `variable` in `role`.
    pub fn new(role: Role, variable: usize) -> Column {
        Column { role, variable: u32::try_from(variable).unwrap_or(u32::MAX) }
    }

    /// The present value of `variable`.
    pub fn state(variable: usize) -> Column {
        Column::new(Role::State, variable)
    }

    /// Which value this is.
    pub fn role(self) -> Role {
        self.role
    }

    /// The index of the variable.
    pub fn variable(self) -> usize {
        self.variable as usize
    }

    /// The same variable in role `to` if this column has role `from`; otherwise this column.
    pub fn recast(self, from: Role, to: Role) -> Column {
        if self.role == from { Column { role: to, ..self } } else { self }
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let letter = match self.role {
            Role::State => 'x',
            Role::Start => 's',
            Role::Next => 'n',
            Role::Rate => 'd',
            Role::Dwell => return f.write_str("t"),
        };
        write!(f, "{letter}{}", self.variable)
    }
}

impl fmt::Debug for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// How the two sides of a constraint compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Relation {
    /// `<`
    Less,
    /// `<=`
    AtMost,
    /// `=`
    Equal,
}

impl Relation {
    /// Whether `left` and `right` are in this relation.
    pub fn holds<T: Ord>(self, left: &T, right: &T) -> bool {
        match self {
            Relation::Less => left < right,
            Relation::AtMost => left <= right,
            Relation::Equal => left == right,
        }
    }

    /// `<`, `<=` or `=`.
    pub fn symbol(self) -> &'static str {
        match self {
            Relation::Less => "<",
            Relation::AtMost => "<=",
            Relation::Equal => "=",
        }
    }
}

/// The constraint `sum(coefficient * column) relation bound`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Row {
    /// Sorted by column, each column once, no coefficient zero.
    terms: Vec<(Column, Int)>,
    /// How the sum compares with the bound.
    pub relation: Relation,
    /// The right-hand side.
    pub bound: Int,
}

impl Row {
    /// A row from terms in any order; those of one column are added up.
    pub fn new(mut terms: Vec<(Column, Int)>, relation: Relation, bound: Int) -> Row {
        work::spend(terms.iter().fold(4, |words, term| words.saturating_add(2 + term.1.bits() / 512)), 16);
        terms.sort_unstable_by_key(|term| term.0);
        terms.dedup_by(|later, kept| {
            if later.0 == kept.0 {
                kept.1 = &kept.1 + &later.1;
            }
            later.0 == kept.0
        });
        terms.retain(|term| !term.1.is_zero());
        Row { terms, relation, bound }
    }

    /// The row `0 <= -1`, which nothing satisfies.
    pub fn falsehood() -> Row {
        Row::new(Vec::new(), Relation::AtMost, Int::from(-1))
    }

    /// The terms, sorted by column.
    pub fn terms(&self) -> &[(Column, Int)] {
        &self.terms
    }

    /// The columns with a coefficient other than zero.
    pub fn columns(&self) -> impl Iterator<Item = Column> + '_ {
        self.terms.iter().map(|term| term.0)
    }

    /// The coefficient of `column`, unless it is zero.
    pub fn coefficient(&self, column: Column) -> Option<&Int> {
        let index = self.terms.binary_search_by_key(&column, |term| term.0).ok()?;
        self.terms.get(index).map(|term| &term.1)
    }

    /// Whether the row has no terms and is false.
    pub fn is_contradiction(&self) -> bool {
        self.terms.is_empty() && !self.relation.holds(&Int::ZERO, &self.bound)
    }

    /// The row with each column replaced.
    pub fn rename(&self, rename: impl Fn(Column) -> Column) -> Row {
        let terms = self.terms.iter().map(|(column, coefficient)| (rename(*column), coefficient.clone()));
        Row::new(terms.collect(), self.relation, self.bound.clone())
    }

    /// The row with role `from` replaced by `to`.
    pub fn recast(&self, from: Role, to: Role) -> Row {
        self.rename(|column| column.recast(from, to))
    }

    /// The same sides under another relation.
    pub fn with_relation(&self, relation: Relation) -> Row {
        Row { relation, ..self.clone() }
    }

    /// Both sides negated, under `relation`.
    pub fn negated(&self, relation: Relation) -> Row {
        let terms = self.terms.iter().map(|(column, coefficient)| (*column, -coefficient)).collect();
        Row { terms, relation, bound: -&self.bound }
    }

    /// The row that holds exactly where this one fails. An equality has none.
    pub fn complement(&self) -> Option<Row> {
        match self.relation {
            Relation::Less => Some(self.negated(Relation::AtMost)),
            Relation::AtMost => Some(self.negated(Relation::Less)),
            Relation::Equal => None,
        }
    }

    /// The same constraint, divided by the common factor of its numbers.
    pub fn reduced(mut self) -> Row {
        let factor = self.terms.iter().fold(self.bound.abs(), |factor, term| factor.gcd(&term.1));
        for number in self.terms.iter_mut().map(|term| &mut term.1).chain([&mut self.bound]) {
            *number = number.div_floor(&factor).unwrap_or_default();
        }
        self
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let terms: Vec<_> = self.terms.iter().map(|(column, coefficient)| format!("{coefficient}*{column}")).collect();
        let sum = if terms.is_empty() { "0".to_owned() } else { terms.join(" + ") };
        write!(f, "{sum} {} {}", self.relation.symbol(), self.bound)
    }
}

impl fmt::Debug for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
