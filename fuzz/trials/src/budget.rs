//! A check stays within its budget, however its certificate is inflated, and counts the same each time.

use hycert_check::{Budget, Claim, Document, check_document};
use hycert_model::read;
use serde_json::Value;

use crate::{Dice, mutate};

macro_rules! samples {
    ($($name:literal),*) => {
        [$((include_str!(concat!("../../../models/", $name, ".ha")), include_str!(concat!("../../../certs/", $name, ".json")))),*]
    };
}

/// A model and a certificate for each family of rules.
const SAMPLES: [(&str, &str); 8] =
    samples!("buck", "greenhouse", "hill", "pendulum", "springs", "swing", "tank", "watchdog");

/// The units of a trial's budget.
pub const BUDGET: u64 = 2_000_000_000;

/// What the four lanes may spend before each has seen that the budget is passed.
const OVERRUN: u64 = BUDGET / 4;

/// Inflates a certificate and checks it. Each check is run by `watch`, which may measure its time and memory.
pub fn watched_budget(dice: &mut Dice, watch: &dyn Fn(&mut dyn FnMut())) -> usize {
    let (model, certificate) = dice.pick(&SAMPLES);
    let (problem, mut tree) = (read::ha(model).unwrap(), serde_json::from_str::<Value>(certificate).unwrap());
    let part = if tree.get("reductions").is_some() { "reductions" } else { "evidence" };
    for _ in 0..dice.within(1..=2) {
        if dice.one_in(4) { mutate(dice, &mut tree[part]) } else { inflate(dice, &mut tree[part]) }
    }
    let text = tree.to_string();
    let attempt = |most| {
        let (budget, mut accepted) = (Budget::new(most), false);
        let judge = |it: Document| check_document(&problem, &it, Claim::of(&it.evidence)).is_ok();
        watch(&mut || accepted = budget.charge(|| Document::from_json(text.as_bytes()).is_ok_and(judge)));
        assert!(!accepted || budget.spent() <= most, "accepted past its budget: {text}");
        accepted.then(|| budget.spent()).ok_or(budget.spent())
    };
    match attempt(BUDGET) {
        Ok(spent) => {
            assert_eq!(attempt(BUDGET), Ok(spent), "counted differently: {text}");
            assert!(attempt(spent - 1).is_err(), "accepted with too little: {text}");
        }
        // Reading pays ahead, in one sum, for what it then does not do.
        Err(spent) if Budget::new(BUDGET).run(|| Document::from_json(text.as_bytes())).is_ok() => {
            assert!(spent <= BUDGET + OVERRUN, "{spent} units were spent on {text}");
        }
        Err(_) => {}
    }
    1
}

/// The same, unmeasured.
pub fn budget(dice: &mut Dice) -> usize {
    watched_budget(dice, &|check| check())
}

/// Repeats the items of one list, or makes one number long or large.
fn inflate(dice: &mut Dice, value: &mut Value) {
    let size = value.to_string().len();
    let children: Vec<&mut Value> = match value {
        Value::Array(items) if dice.one_in(3) => {
            let count = items.len() * dice.pick(&[2, 30, 1000]).min(1 + 200_000 / size);
            return *items = items.iter().cycle().take(count).cloned().collect();
        }
        Value::Array(items) => items.iter_mut().collect(),
        Value::Object(fields) => fields.values_mut().collect(),
        Value::String(text) => return text.push_str(dice.pick(&["000", "e900", &"7".repeat(3000)])),
        Value::Number(count) => {
            return *count = count.as_i64().unwrap_or(0).saturating_mul(dice.pick(&[2, 9, 999])).into();
        }
        _ => return,
    };
    let chosen = dice.below(children.len().max(1));
    children.into_iter().skip(chosen).take(1).for_each(|child| inflate(dice, child));
}
