//! What an `unknown` of `verify` says beyond its reason: what stood in the way, what was shown, and what to try.

use hycert_check::command::Answer;
use hycert_model::{Bounds, Problem, number};
use hycert_prove::{Account, Engine, Miss, Settings};
use serde_json::json;

use crate::supervise::Abort;

/// Adds to `answer` the `account` of a search with these `settings` that ended in `abort`.
pub fn unknown(problem: &Problem, settings: &Settings, abort: &Abort, account: &Account, answer: &mut Answer) {
    let method = account.method.unwrap_or(settings.engine.name());
    // A named engine that gave up has said why in the reason.
    let obstacle = account.obstacle.as_ref().filter(|_| account.method.is_some() || abort.is_cut_short());
    answer.set("obstacle", obstacle.map(|text| json!({ "method": method, "text": text })));
    if let Some(text) = obstacle.filter(|text| !abort.to_string().contains(*text)) {
        answer.detail("obstacle", format_args!("{method}: {text}"));
    }
    let exact = |bound: &Option<_>| bound.as_ref().map(number::format);
    let safe = account.safe.as_ref();
    answer.set(
        "safe_within",
        safe.map(|it| json!({ "time": exact(&it.time), "visit": exact(&it.visit), "jumps": it.jumps })),
    );
    if let Some(bounds) = safe {
        answer.detail("shown", format_args!("safe {bounds}, by a proof that the checker accepted"));
    }
    let miss = account.nearest.filter(|_| account.passed_over.is_none());
    answer.set("nearest_run", miss.map(|it| json!({ "distance": it.distance, "time": it.time })));
    if let Some(miss) = miss {
        answer.detail("nearest run", nearest(miss));
    }
    let passed = account.passed_over.as_ref();
    answer.set(
        "passed_over",
        passed.map(|it| json!({ "statement": it.to_string(), "uncovered": it.rules().uncovered() })),
    );
    if let Some(verdict) = passed {
        answer.detail("passed over", format_args!("{verdict}, but {}", verdict.rules().coverage()));
    }
    let advice = advice(problem, settings, abort, account);
    advice.iter().enumerate().for_each(|(index, line)| answer.detail(if index == 0 { "try" } else { "" }, line));
    answer.set("advice", advice);
}

fn nearest(Miss { distance, time, .. }: Miss) -> String {
    let when = time.map(|time| format!(" at time {}", rounded(time, 3))).unwrap_or_default();
    if distance > 0.0 {
        format!("a simulation misses the forbidden states by about {}{when}", rounded(distance, 2))
    } else {
        format!("a simulation touches the forbidden states{when}, but exact arithmetic does not confirm that")
    }
}

/// `value` with so many significant digits.
fn rounded(value: f64, digits: usize) -> String {
    let short = format!("{value:.*e}", digits - 1);
    if value == 0.0 || (1e-4..1e6).contains(&value) { short.parse().unwrap_or(value).to_string() } else { short }
}

fn advice(problem: &Problem, settings: &Settings, abort: &Abort, account: &Account) -> Vec<String> {
    let mut advice = Vec::new();
    if settings.verified {
        advice.push("leaving out --verified, so that every rule may be used".to_owned());
    }
    if account.passed_over.is_some() {
        return advice;
    }
    if settings.engine != Engine::Auto {
        advice.push("leaving out --engine, so that the other methods take part".to_owned());
    }
    match abort {
        Abort::Memory(_) => advice.push("a larger --memory".to_owned()),
        Abort::Interrupted => advice.push("a longer wait".to_owned()),
        _ if abort.is_cut_short() => advice.push("a longer --timeout".to_owned()),
        _ => {}
    }
    advice.push(match (&account.safe, &problem.bounds) {
        (Some(safe), own) => format!("{}, for a certificate of what was shown", flags(safe, own)),
        (None, Bounds { time: None, jumps: None, .. }) => "a bound such as --time 10 or --jumps 10".to_owned(),
        (None, Bounds { time: None, .. }) => "a lower --jumps".to_owned(),
        (None, _) => "a shorter --time".to_owned(),
    });
    advice.push(match account.nearest {
        Some(miss) if miss.distance == 0.0 => "a slightly larger forbidden set, which that run would enter".to_owned(),
        _ => "a smaller initial set, or a property with more margin".to_owned(),
    });
    advice
}

/// The flags that narrow the bounds `own` to `safe`.
fn flags(safe: &Bounds, own: &Bounds) -> String {
    let time = safe.time.as_ref().filter(|_| safe.time != own.time).map(|it| format!("--time {}", number::format(it)));
    let jumps = safe.jumps.filter(|_| safe.jumps != own.jumps).map(|it| format!("--jumps {it}"));
    time.into_iter().chain(jumps).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_has_few_digits() {
        let figures =
            [(0.012_345, 2), (1234.5, 3), (0.0, 3), (2.54e-9, 2)].map(|(value, digits)| rounded(value, digits));
        assert_eq!(figures, ["0.012", "1230", "0", "2.5e-9"]);
    }
}
