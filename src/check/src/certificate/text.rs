//! How numbers, rows and multipliers are spelt: as strings, in objects whose keys may not repeat.

use std::fmt;
use std::marker::PhantomData;

use hycert_model::{Column, Int, Rational, Relation, Role, Row, limits, number, work};
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// An exact number, written as an integer, a decimal or a fraction.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Number(pub Rational);

/// A linear form, written as an object from columns to numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Terms(pub Vec<(Column, Number)>);

/// Integer multiples of premises, written as an object from their names to integers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Farkas(pub Vec<(Name, Int)>);

/// The name of a premise: the letter of its group and its index there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(pub Group, pub u32);

/// The kinds of premise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(u8)]
pub enum Group {
    /// The node's entry set, when the stay began.
    Entry = b'e',
    /// The invariant, when the stay began.
    Held = b'h',
    /// The invariant now.
    Invariant = b'i',
    /// The node's barrier now.
    Barrier = b'b',
    /// The node's ellipsoids now.
    Ellipsoid = b'v',
    /// The flow now.
    Flow = b'f',
    /// A constraint of the flow on derivatives alone, integrated over the stay.
    Rate = b'r',
    /// One of the node's own rates, integrated over the stay.
    Derived = b'q',
    /// The bounds on the time since the stay began.
    Time = b't',
    /// That a variable has not changed, when no time has passed.
    Still = b'z',
    /// The initial region, the forbidden region, or the guards and resets of the jump.
    Given = b'g',
    /// The invariant after the jump.
    Arrival = b'a',
    /// The lemmas and cases in force, outermost first.
    Local = b'l',
}

impl Group {
    /// Every group.
    pub const ALL: [Group; 13] = [
        Group::Entry,
        Group::Held,
        Group::Invariant,
        Group::Barrier,
        Group::Ellipsoid,
        Group::Flow,
        Group::Rate,
        Group::Derived,
        Group::Time,
        Group::Still,
        Group::Given,
        Group::Arrival,
        Group::Local,
    ];
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.0 as u8 as char, self.1)
    }
}

/// What is written as one string.
pub(super) trait Word: Sized {
    const EXPECTED: &'static str;
    fn parse(text: &str) -> Option<Self>;
}

/// A letter and an index in decimal digits.
fn indexed(text: &str) -> Option<(u8, u32)> {
    let digits = text.get(1..).filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))?;
    Some((text.bytes().next()?, digits.parse().ok()?))
}

impl Word for Name {
    const EXPECTED: &'static str = "the name of a premise";
    fn parse(text: &str) -> Option<Name> {
        let (letter, index) = indexed(text)?;
        Group::ALL.into_iter().find(|&group| group as u8 == letter).map(|group| Name(group, index))
    }
}

impl Word for Column {
    const EXPECTED: &'static str = "a column";
    fn parse(text: &str) -> Option<Column> {
        let Some((letter, index)) = indexed(text) else { return (text == "t").then_some(Column::DWELL) };
        let roles = [(b'x', Role::State), (b's', Role::Start), (b'n', Role::Next), (b'd', Role::Rate)];
        roles.into_iter().find(|role| role.0 == letter).map(|role| Column::new(role.1, index as usize))
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum RowKey {
    Term(Column),
    Bound(Relation),
}

impl Word for RowKey {
    const EXPECTED: &'static str = "a column, \"<\" or \"<=\"";
    fn parse(text: &str) -> Option<RowKey> {
        let relation = [Relation::Less, Relation::AtMost].into_iter().find(|relation| relation.symbol() == text);
        relation.map(RowKey::Bound).or_else(|| Column::parse(text).map(RowKey::Term))
    }
}

impl Word for Int {
    const EXPECTED: &'static str = "an integer in a string, of at most 10000 digits";
    fn parse(text: &str) -> Option<Int> {
        let digits = text.strip_prefix('-').unwrap_or(text);
        if limits::DIGITS.admit(digits.len()).is_err() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        text.parse::<i64>().map(Int::from).or_else(|_| text.parse::<num_bigint::BigInt>().map(Int::from)).ok()
    }
}

impl Word for Number {
    const EXPECTED: &'static str = "a number in a string, of at most 10000 digits and with an exponent of at most 1000";
    fn parse(text: &str) -> Option<Number> {
        let value = number::parse(text).ok()?;
        work::keep(1, (value.numer().bits().max(value.denom().bits()) / 4).saturating_add(96)).ok()?;
        Some(Number(value))
    }
}

struct Spelt<T>(T);

impl<'de, T: Word> Deserialize<'de> for Spelt<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Reader<T>(PhantomData<T>);
        impl<T: Word> Visitor<'_> for Reader<T> {
            type Value = Spelt<T>;
            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(T::EXPECTED)
            }
            fn visit_str<E: Error>(self, text: &str) -> Result<Spelt<T>, E> {
                T::parse(text).map(Spelt).ok_or_else(|| E::custom(format_args!("expected {}", T::EXPECTED)))
            }
        }
        deserializer.deserialize_str(Reader(PhantomData))
    }
}

impl<T: fmt::Display> Serialize for Spelt<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

/// The entries of an object, sorted by key.
pub(super) fn object<'de, D: Deserializer<'de>, K: Word + Ord, V: Word>(
    deserializer: D,
) -> Result<Vec<(K, V)>, D::Error> {
    struct Reader<K, V>(PhantomData<(K, V)>);
    impl<'de, K: Word + Ord, V: Word> Visitor<'de> for Reader<K, V> {
        type Value = Vec<(K, V)>;
        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("an object")
        }
        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Vec<(K, V)>, A::Error> {
            let mut entries = Vec::<(K, V)>::new();
            while let Some((Spelt(key), Spelt(value))) = map.next_entry()? {
                entries.push((key, value));
            }
            entries.sort_by(|left, right| left.0.cmp(&right.0));
            let distinct = entries.is_sorted_by(|left, right| left.0 < right.0);
            if distinct { Ok(entries) } else { Err(A::Error::custom("duplicate key")) }
        }
    }
    deserializer.deserialize_map(Reader(PhantomData))
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Number, D::Error> {
        Spelt::deserialize(deserializer).map(|spelt| spelt.0)
    }
}

impl Serialize for Name {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Name, D::Error> {
        Spelt::deserialize(deserializer).map(|spelt| spelt.0)
    }
}

macro_rules! written_as_object {
    ($($name:ident),*) => {$(
        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_map(self.0.iter().map(|(key, value)| (Spelt(key), Spelt(value))))
            }
        }

        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<$name, D::Error> {
                object(deserializer).map($name)
            }
        }
    )*};
}
written_as_object!(Terms, Farkas);

pub(super) mod integer {
    use super::{Deserialize, Deserializer, Int, Serializer, Spelt};

    pub fn serialize<S: Serializer>(value: &Int, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(value)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Int, D::Error> {
        Spelt::deserialize(deserializer).map(|spelt| spelt.0)
    }
}

pub(super) mod row {
    use serde::ser::SerializeMap;

    use super::{Deserializer, Error, Int, Row, RowKey, Serializer, Spelt, object};

    pub fn serialize<S: Serializer>(row: &Row, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        for (column, coefficient) in row.terms() {
            map.serialize_entry(&Spelt(column), &Spelt(coefficient))?;
        }
        map.serialize_entry(row.relation.symbol(), &Spelt(&row.bound))?;
        map.end()
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Row, D::Error> {
        let (mut terms, mut bounds) = (Vec::new(), Vec::new());
        for (key, value) in object::<D, RowKey, Int>(deserializer)? {
            match key {
                RowKey::Term(column) => terms.push((column, value)),
                RowKey::Bound(relation) => bounds.push((relation, value)),
            }
        }
        match <[_; 1]>::try_from(bounds) {
            Ok([(relation, bound)]) => Ok(Row::new(terms, relation, bound)),
            Err(_) => Err(D::Error::custom("a row has exactly one of \"<\" and \"<=\"")),
        }
    }
}

pub(super) mod rows {
    use super::{Deserialize, Deserializer, Row, Serialize, Serializer};

    #[derive(Serialize)]
    struct Borrowed<'a>(#[serde(with = "super::row")] &'a Row);

    #[derive(Deserialize)]
    struct Owned(#[serde(with = "super::row")] Row);

    pub fn serialize<S: Serializer>(rows: &[Row], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(rows.iter().map(Borrowed))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Row>, D::Error> {
        Ok(Vec::<Owned>::deserialize(deserializer)?.into_iter().map(|row| row.0).collect())
    }
}
