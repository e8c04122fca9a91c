//! Problems with quadratic constraints or undamped motion and a planted run, each with twins that forbid less.

use hycert_model::{Problem, read};
use hycert_prove::Engine;

use crate::Dice;
use crate::verdicts::{forge, is_safe, solve};

/// A model up to the bound of its forbidden set, and a bound with which the planted run reaches that set.
pub(crate) struct Hazard {
    pub text: String,
    pub bound: f64,
    /// The same model, but for a flow that makes it unsafe with any bound.
    runaway: Option<String>,
}

pub(crate) fn problem(text: &str, bound: f64) -> Problem {
    let text = format!("{text} {bound}");
    read::ha(&text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

/// Eighths, so that the little arithmetic done on them is exact.
fn point(dice: &mut Dice) -> [f64; 2] {
    [(); 2].map(|()| f64::from(dice.within(-16..=16)) / 8.0)
}

/// A quadratic function of two `names`, more often convex than not, and its value `at` a point.
fn quadric(dice: &mut Dice, [x, y]: [&str; 2], at: [f64; 2]) -> (String, f64) {
    let ([p, q], shear) = (point(dice), f64::from(dice.within(-1..=1)));
    let (first, second) = dice.pick(&[(1.0, 1.0), (1.0, 1.0), (1.0, 4.0), (2.0, 0.0), (1.0, -1.0), (-1.0, -1.0)]);
    let (left, right) = (at[0] + shear * at[1] - p, at[1] - q);
    let text = format!("({first})*({x} + ({shear})*{y} - ({p}))^2 + ({second})*({y} - ({q}))^2");
    (text, first * left * left + second * right * right)
}

/// A constraint that holds `at` a point, often only just.
fn around(dice: &mut Dice, names: [&str; 2], at: [f64; 2]) -> String {
    let (text, value) = quadric(dice, names, at);
    let (relation, slack) = dice.pick(&[("<=", 0.0), ("<=", 0.25), ("<=", 1.0), ("<", 1.0 / 64.0), ("=", 0.0)]);
    format!("{text} {relation} {}", value + slack)
}

/// Two stays of one unit of time each, at constant rates.
pub(crate) fn straight(dice: &mut Dice) -> Hazard {
    let (mut at, state) = (point(dice), ["x", "y"]);
    let (initial, mut locations, mut guard) = (around(dice, state, at), String::new(), String::new());
    for name in ["p", "q"] {
        guard = around(dice, state, at);
        let rate = point(dice);
        let flow = around(dice, ["x'", "y'"], rate) + ", -4 <= x' <= 4, -4 <= y' <= 4";
        let end = [at[0] + rate[0], at[1] + rate[1]];
        let radius = [at, end].map(|it| it[0] * it[0] + it[1] * it[1]).into_iter().fold(0.0, f64::max);
        locations +=
            &format!("location {name} {{ flow {flow}, t' = 1  invariant t <= 1, x^2 + y^2 <= {} }}\n", radius + 9.0);
        at = end;
    }
    let (function, value) = quadric(dice, state, at);
    let text = format!(
        "automaton a {{ var x, y, t\n{locations}jump p -> q when t = 1 and {guard} do t := 0 }}
         initial a.p and t = 0 and {initial}\nforbidden a.q and -({function}) >="
    );
    Hazard { text, bound: -value, runaway: None }
}

/// A rotation in sheared coordinates about any centre, beside a variable that decays, drifts or is pushed.
pub(crate) fn turning(dice: &mut Dice) -> Hazard {
    let ([p, q], [x, y], shear) = (point(dice), point(dice), f64::from(dice.within(-2..=2)));
    let (spring, damping) = (f64::from(dice.within(1..=5)), dice.pick(&[0.0, 0.0, 1.0 / 4096.0]));
    let beside = dice.pick(&["z' = 0", "z' = -z", "z' = u - z", "-1 <= z' + 2*z <= 1"]);
    let (width, slant) = (dice.pick(&[0.0, 0.125]), f64::from(dice.within(-2..=2)));
    // With `a = x - p + shear b` and `b = y - q`, the flow is `a' = b - damping a` and `b' = -spring a - damping b`.
    let model = |damping: f64| {
        let (a, b) = (format!("(x - ({p}) + ({shear})*(y - ({q})))"), format!("(y - ({q}))"));
        let rate = format!("(-{spring}*{a} - ({damping})*{b})");
        format!(
            "input u in [-1, 1] automaton a {{ var x, y, z
             location p {{ flow x' = {b} - ({damping})*{a} - ({shear})*{rate}, y' = {rate}, {beside} }} }}
             initial x in [{x}, {}] and y = {y} and z in [0, 1]\nforbidden z + x + ({slant})*y >=",
            x + width
        )
    };
    let (a, b) = (x - p + shear * (y - q), y - q);
    let amplitude = ((a * a + b * b / spring) * (1.0 + (slant - shear).powi(2) * spring)).sqrt();
    // `z` can stay at zero, and the first turn loses less than this to damping.
    let bound = p + slant * q + amplitude * (1.0 - 8.0 * damping) - 1e-9;
    Hazard { text: model(damping), bound, runaway: (amplitude > 0.0).then(|| model(-1.0 / 4096.0)) }
}

/// No engine calls such a problem safe, and the proof of its nearest safe twin is refused for it, however it is changed.
pub fn quadratic(dice: &mut Dice) -> usize {
    let (hazard, engine) = match dice.one_in(2) {
        true => (turning(dice), Engine::Auto),
        false => (straight(dice), dice.pick(&[Engine::Auto, Engine::Interpolation])),
    };
    let hazardous = problem(&hazard.text, hazard.bound);
    let answer = solve(&hazardous, engine);
    assert!(!answer.as_ref().is_some_and(is_safe), "a planted run is missed\n{hazardous}");
    let mut count = usize::from(answer.is_some());
    for bound in [1.0 / 64.0, 0.5, 2.0, 8.0, 64.0].map(|amount| hazard.bound + amount) {
        let Some(proof) = solve(&problem(&hazard.text, bound), engine).filter(is_safe) else { continue };
        count += forge(dice, &hazardous, &proof.certificate);
        return count + hazard.runaway.map_or(0, |text| forge(dice, &problem(&text, bound), &proof.certificate));
    }
    count
}
