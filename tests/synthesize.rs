//! `hycert synthesize`, and its controllers at work on plants that are simulated here.

use serde_json::Value;

use crate::harness::Desk;

/// The steps of integration in one hold.
const STEPS: usize = 16;

/// A plant with two locations, unguarded jumps between them, and one input in `[-1, 1]`.
struct Plant {
    /// Each variable with its initial and its safe range.
    variables: &'static [(&'static str, [f64; 2], [f64; 2])],
    /// For each location and variable: the factors of the variables, of the input, and the constant.
    rates: [&'static [&'static [f64]]; 2],
}

const THERMOSTAT: Plant =
    Plant { variables: &[("x", [19.5, 20.5], [18.0, 22.0])], rates: [&[&[-0.1, 0.3, 1.0]], &[&[-0.1, 0.3, 3.0]]] };
const CONVERTER: Plant = Plant {
    variables: &[("i", [1.3, 1.4], [1.15, 1.55]), ("v", [5.6, 5.7], [5.45, 5.85])],
    rates: [
        &[&[-0.0167, 0.0, 0.0, 0.3333], &[0.0, -0.0142, 0.0, 0.0]],
        &[&[-0.0183, -0.0663, 0.0, 0.3333], &[0.0711, -0.0142, 0.0, 0.0]],
    ],
};
const SADDLES: Plant = Plant {
    variables: &[("x", [-0.5, 0.5], [-1.0, 1.0]), ("y", [-0.5, 0.5], [-1.0, 1.0])],
    rates: [&[&[0.5, 0.0, 0.0, 0.0], &[0.0, -2.0, 0.0, 0.0]], &[&[-2.0, 0.0, 0.0, 0.0], &[0.0, 0.5, 0.0, 0.0]]],
};
const GREENHOUSE: Plant = Plant {
    variables: &[("air", [19.0, 21.0], [16.0, 24.0]), ("soil", [20.0, 22.0], [18.0, 26.0])],
    rates: [&[&[-0.5, 0.5, 0.25, 0.25], &[0.2, -0.2, 0.0, 2.0]], &[&[-0.7, 0.5, 0.25, 2.25], &[0.2, -0.2, 0.0, -0.5]]],
};

/// Numbers in `[0, 1)`, the same on every run.
struct Random(u64);

impl Random {
    fn next(&mut self) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }
}

fn number(value: &Value) -> f64 {
    value.as_str().unwrap().parse().unwrap()
}

impl Plant {
    fn text(&self) -> String {
        let names: Vec<_> = self.variables.iter().map(|it| it.0).collect();
        let flow = |rates: &[&[f64]]| {
            let law = |(name, factors): (&&str, &&[f64])| {
                let terms = factors.iter().zip(names.iter().chain(&["u", "1"])).map(|(it, by)| format!("({it})*{by}"));
                format!("{name}' = {}", terms.collect::<Vec<_>>().join(" + "))
            };
            names.iter().zip(rates).map(law).collect::<Vec<_>>().join(", ")
        };
        let mut text = format!("input u in [-1, 1] automaton a {{ var {}", names.join(", "));
        text +=
            &format!(" location p0 {{ flow {} }} location p1 {{ flow {} }}", flow(self.rates[0]), flow(self.rates[1]));
        text += " jump p0 -> p1 jump p1 -> p0 } initial a.p0";
        text.extend(self.variables.iter().map(|(name, [low, high], _)| format!(" and {name} in [{low}, {high}]")));
        text.extend(
            self.variables
                .iter()
                .map(|(name, _, [low, high])| format!(" forbidden {name} <= {low} or {name} >= {high}")),
        );
        text
    }

    /// The state after `time`, by the Taylor series of the flow.
    fn advance(&self, location: usize, state: &[f64], input: f64, time: f64) -> Vec<f64> {
        let (mut sum, mut term) = (state.to_vec(), [state, &[input, 1.0]].concat());
        for order in 1..12 {
            let rate =
                |row: &&[f64]| row.iter().zip(&term).map(|(it, by)| it * by).sum::<f64>() * time / f64::from(order);
            term = self.rates[location].iter().map(rate).collect();
            sum.iter_mut().zip(&term).for_each(|(sum, term)| *sum += term);
        }
        sum
    }

    /// How far inside the safe ranges the state is.
    fn room(&self, state: &[f64]) -> f64 {
        let room =
            self.variables.iter().zip(state).map(|((_, _, [low, high]), it)| (it - low).min(high - it) / (high - low));
        room.fold(f64::INFINITY, f64::min)
    }

    /// Runs the rule from the corners of the initial set and from within it, and gives the number of switches.
    fn simulate(&self, rule: &Value, least: f64) -> usize {
        let (mut random, mut switches) = (Random(1), 0);
        for run in 0..40 {
            let mut start = |axis: usize| if run < 20 { f64::from(((run / 5) >> axis) & 1) } else { random.next() };
            let ranges = self.variables.iter().enumerate();
            let mut state: Vec<f64> =
                ranges.map(|(axis, (_, [low, high], _))| low + (high - low) * start(axis)).collect();
            let (mut location, mut hold, mut stayed) = (0, number(&rule["dwell"]), 0.0);
            for _ in 0..100 {
                for _ in 0..STEPS {
                    let after = |input| self.advance(location, &state, input, hold / STEPS as f64);
                    state = match run % 5 {
                        0 => after(-1.0),
                        1 => after(1.0),
                        2 => after(2.0 * random.next() - 1.0),
                        3 => after((random.next() - 0.5).signum()),
                        _ => std::cmp::min_by(after(-1.0), after(1.0), |one, other| {
                            self.room(one).total_cmp(&self.room(other))
                        }),
                    };
                    assert!(self.room(&state) > 0.0, "run {run} reaches {state:?}");
                }
                stayed += hold;
                let holds = |zone: &Value| {
                    let within =
                        |(range, value): (&Value, &f64)| (number(&range[0])..=number(&range[1])).contains(value);
                    self.variables.iter().map(|it| &zone[it.0]).zip(&state).all(within)
                };
                let actions = rule["policies"][location]["actions"].as_array().unwrap().iter();
                let open: Vec<_> =
                    actions.filter(|action| action["zones"].as_array().unwrap().iter().any(holds)).collect();
                assert!(!open.is_empty(), "run {run} is blocked at {state:?}");
                let action = open[(random.next() * open.len() as f64) as usize];
                hold = number(&action["hold"]);
                if !action["jump"].is_null() {
                    assert!(stayed >= least, "run {run} switches after {stayed}");
                    (location, stayed, switches) = (1 - location, 0.0, switches + 1);
                }
                assert_eq!(action["target"], rule["policies"][location]["location"]);
            }
        }
        switches
    }
}

#[test]
fn each_controller_withstands_random_and_worst_case_inputs() {
    let desk = Desk::new();
    for plant in [THERMOSTAT, CONVERTER, SADDLES, GREENHOUSE] {
        desk.write("plant.ha", &plant.text());
        let outputs = ["--rule", "rule.json", "--certificate", "proof.json", "--json"];
        let answer = desk.hycert(&[&["synthesize", "plant.ha", "--min-dwell", "0.25"], &outputs[..]].concat()).exits(0);
        assert_eq!(answer.json()["verdict"], "controller");
        desk.check(&["plant.ha", "proof.json", "--claim", "controller", "--min-dwell", "0.25"]).exits(0);
        assert!(plant.simulate(&serde_json::from_str(&desk.read("rule.json")).unwrap(), 0.25) > 100);
    }
}

#[test]
fn the_closed_loop_is_a_model_that_is_safe_and_moves() {
    let desk = Desk::new();
    desk.write("plant.ha", &THERMOSTAT.text());
    desk.hycert(&["synthesize", "plant.ha", "--min-dwell", "0.25", "--closed-loop", "loop.ha"]).exits(0);
    desk.hycert(&["verify", "plant.ha"]).exits(1);
    desk.hycert(&["verify", "loop.ha", "--engine", "orthogonal"]).exits(0).says("safe for all time");
    desk.hycert(&["verify", "loop.ha", "--forbidden", "a.p1"]).exits(1);
}

#[test]
fn the_checker_holds_the_controller_to_the_claim_and_the_dwell() {
    let desk = Desk::new();
    desk.hycert(&["synthesize", "greenhouse.ha", "--min-dwell", "0.5", "--certificate", "proof.json"]).exits(0);
    let check = |flags: &[&str]| desk.check(&[&["greenhouse.ha", "proof.json"], flags].concat());
    check(&["--claim", "controller"]).exits(0);
    let hasty = "rejected: dwell: the controller may leave a location before the least dwell time has passed";
    check(&["--claim", "controller", "--min-dwell", "9"]).exits(3).says(hasty);
    check(&[]).exits(3);
    check(&["--min-dwell", "0.5"]).refuses("--claim controller");
    desk.hycert(&["synthesize", "greenhouse.ha", "--min-dwell", "-1"]).refuses("a time cannot be negative");
}

#[test]
fn losing_is_told_from_running_out_of_time() {
    let desk = Desk::new();
    desk.write("weak.ha", &Plant { rates: [&[&[-0.1, 0.3, 1.0]], &[&[-0.1, 0.3, 2.0]]], ..THERMOSTAT }.text());
    desk.hycert(&["synthesize", "weak.ha", "--rule", "rule.json"]).exits(3).says(
        "unknown for all time: these initial states lose at the finest grid tried (4096 cells along each axis): \
         a.p0 and x >= 19.5 and x <= 20.5",
    );
    assert!(!desk.path("rule.json").exists());
    desk.hycert(&["synthesize", "weak.ha", "--timeout", "1e-9"]).exits(3).says("unknown for all time: out of time");
}
