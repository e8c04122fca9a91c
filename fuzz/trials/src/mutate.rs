//! Changes to a certificate that know JSON but no rule, so that they apply to every rule alike.

use std::collections::BTreeMap;

use hycert_model::{Rational, number};
use serde_json::{Map, Value};

use crate::Dice;

/// A value, as a JSON pointer and the kind of place that it has.
type Site = (String, String);

/// The values of a tree: each kind of place, with the JSON pointers of those that have it.
pub struct Sites(pub Vec<(String, Vec<String>)>);

impl Sites {
    /// Those of `tree`.
    pub fn of(tree: &Value) -> Sites {
        let (mut sites, mut kinds) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        survey(tree, String::new(), "", &mut sites);
        sites.into_iter().for_each(|(pointer, kind)| kinds.entry(kind).or_default().push(pointer));
        Sites(kinds.into_iter().collect())
    }

    /// Changes one value of `tree`, or all those that have the same kind of place. One that is gone is passed over.
    pub fn mutate(&self, dice: &mut Dice, tree: &mut Value) {
        // Drawing the kind first keeps a rare field from being drowned by the multipliers.
        let mut pointers = self.0[dice.below(self.0.len())].1.as_slice();
        let other = tree.pointer(&pointers[dice.below(pointers.len())]).cloned().unwrap_or_default();
        if !dice.one_in(3) {
            pointers = std::slice::from_ref(&pointers[dice.below(pointers.len())]);
        }
        let seed = dice.below(1 << 30) as u64;
        for pointer in pointers.iter().rev() {
            if let Some(value) = tree.pointer_mut(pointer) {
                change(&mut Dice::seeded(seed), value, &other);
            }
        }
    }
}

/// Changes one value of `tree`, or all those that have the same kind of place.
pub fn mutate(dice: &mut Dice, tree: &mut Value) {
    Sites::of(tree).mutate(dice, tree);
}

fn survey(value: &Value, pointer: String, kind: &str, sites: &mut Vec<Site>) {
    match value {
        Value::Array(items) => {
            let kind = format!("{kind}[]");
            items.iter().enumerate().for_each(|(at, it)| survey(it, format!("{pointer}/{at}"), &kind, sites));
        }
        Value::Object(fields) => {
            for (key, it) in fields {
                survey(it, format!("{pointer}/{key}"), key.trim_end_matches(|it: char| it.is_ascii_digit()), sites);
            }
        }
        _ => {}
    }
    sites.push((pointer, kind.to_owned()));
}

fn change(dice: &mut Dice, value: &mut Value, other: &Value) {
    if dice.one_in(6) {
        return *value = other.clone();
    }
    match value {
        Value::Array(items) if !items.is_empty() => rearrange(dice, items),
        Value::Object(fields) if !fields.is_empty() => rekey(dice, fields),
        Value::Bool(flag) => *flag = !*flag,
        Value::Number(count) => {
            let nudged = nudge(dice, number::whole(count.as_i64().unwrap_or(0))).to_integer();
            *count = i64::try_from(nudged).unwrap_or(i64::MAX).into();
        }
        Value::String(text) => {
            let Ok(old) = number::parse(text) else { return };
            let new = nudge(dice, old.clone());
            *text = if old.is_integer() { new.ceil() } else { new }.to_string();
        }
        _ => {}
    }
}

fn nudge(dice: &mut Dice, value: Rational) -> Rational {
    let whole = number::whole;
    match dice.below(8) {
        0 => whole(0),
        1 => -value,
        2 => value + whole(1),
        3 => value - whole(1),
        4 => value * whole(2),
        5 => value / whole(2),
        6 => value * whole(dice.pick(&[15, 17])) / whole(16),
        _ => whole(dice.pick(&[1, 2, 64, 1 << 31, i64::MAX])),
    }
}

fn rearrange(dice: &mut Dice, items: &mut Vec<Value>) {
    let (one, other) = (dice.below(items.len()), dice.below(items.len()));
    match dice.below(7) {
        0 => drop(items.remove(one)),
        1 => items.swap(one, other),
        2 => items.insert(one, items[other].clone()),
        3 => items.truncate(one),
        4 => drop(items.drain(..items.len() - 1)),
        5 => drop(items.drain(one.min(other)..one.max(other))),
        _ => drop(items.pop()),
    }
}

/// Drops a field, or re-aims a key such as `x1`, `e0` or `<=`.
fn rekey(dice: &mut Dice, fields: &mut Map<String, Value>) {
    let key = dice.pick(&fields.keys().cloned().collect::<Vec<_>>());
    let Some(value) = fields.remove(&key).filter(|_| !dice.one_in(3)) else { return };
    let (letter, index) = key.split_at(key.trim_end_matches(|it: char| it.is_ascii_digit()).len());
    let key = match letter {
        "<" => "<=".to_owned(),
        "<=" => "<".to_owned(),
        _ if index.is_empty() => return,
        _ if dice.one_in(2) => format!("{letter}{}", dice.below(4)),
        "x" | "s" | "n" | "d" => format!("{}{index}", dice.pick(&['x', 's', 'n', 'd'])),
        _ => format!("{}{index}", dice.pick(&hycert_check::certificate::Group::ALL) as u8 as char),
    };
    fields.insert(key, value);
}
