//! Claims about the speed at which a border is reached, on a family of problems whose answers are known in closed form.

use hycert_check::{Certificate, Claim, check};
use hycert_model::read;
use serde_json::json;

use crate::Dice;
use crate::verdicts::refuse;

/// How many problems and claims one trial draws.
const CLAIMS: usize = 40;

/// A claim by the border rule is accepted only where the problem is safe.
pub fn border(dice: &mut Dice) -> usize {
    (0..CLAIMS).filter(|_| offer(dice)).count()
}

/// Offers one claim, and says whether it was a false one.
fn offer(dice: &mut Dice) -> bool {
    let rarely = |dice: &mut Dice, usual: i32, other: i32| if dice.one_in(5) { other } else { usual };
    // `x <= wall` is the invariant, and the region is `-short <= x <= 0` and `side v + reads u < limit`.
    let (wall, start, short) = (rarely(dice, 0, 1), rarely(dice, -2, 0), rarely(dice, 0, 1));
    let (side, reads, push) = (rarely(dice, 1, -1), rarely(dice, 0, 1), dice.within(1..=3));
    let (limit, closed) = (-push + dice.within(-1..=push), dice.one_in(4));
    let text = format!(
        "var x, v input u automaton a {{ controls x, v
           location p {{ flow x' = v + {push}*u and v' = -1 invariant x <= {wall} and -1 <= u <= 1 }} }}
         initial x <= {start}
         forbidden x >= -{short} and ({side})*v + {}*u {} {limit} and x <= 0",
        reads * push,
        if closed { "<=" } else { "<" },
    );
    let problem = read::ha(&text).expect("the text is a model");
    // On the border, after some time, `v` is at least `-push` and may be just that. The input may then be anything.
    let least = -push - reads * push;
    let reachable = wall > 0 || start == 0 || short > 0 || side < 0 || limit > least || closed && limit == least;

    let number = |value: i32| value.to_string();
    let mut row = json!({"x1": number(-side), if closed { "<" } else { "<=" }: number(-limit)});
    let mut slope = json!({"f0": number(side)});
    match reads {
        0 => slope[if side > 0 { "i2" } else { "i1" }] = json!(number(push)),
        _ => row["x2"] = json!(number(-push)),
    }
    let by = json!({"border": {"row": if wall > 0 { "g2" } else { "i0" }, "reached": {"g0": "1"}, "slope": slope}});
    let moving =
        json!({"using": {"lemmas": [{"row": row, "by": by}], "then": {"empty": {"sum": {"g1": "1", "l0": "1"}}}}});
    let still = json!({"empty": {"sum": {"e0": "1", "g0": "1", "z0": "1"}}});
    let step = if start == 0 { moving } else { json!({"dwell": {"still": still, "moving": moving}}) };
    let node = json!({"location": [0], "entry": [{"x0": "1", "<=": number(start)}], "jumps": [], "forbidden": [step]});
    let initial = json!({"into": {"node": 0, "rows": [{"sum": {"g0": "1"}}]}});
    let evidence = json!({"safety": [{"forbidden": [0], "initial": [initial], "nodes": [node]}]});
    let certificate = Certificate::new(&problem, serde_json::from_value(evidence).expect("the JSON is a proof"));
    if reachable {
        refuse(&problem, &certificate);
    } else if reads == 0 {
        check(&problem, &certificate, Claim::Safety).unwrap_or_else(|why| panic!("{why}\n{problem}"));
    }
    reachable
}
