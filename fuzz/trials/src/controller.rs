//! Controllers, changed and offered for plants that are a little harsher. Whatever the checker accepts is played out
//! on closed-form solutions, from the edges of the initial set and of every zone.

use std::time::{Duration, Instant};

use hycert_check::certificate::{Action, Controller, Evidence, Zone};
use hycert_check::{Certificate, Claim, check};
use hycert_model::number::whole;
use hycert_model::{Int, Rational, read};
use hycert_prove::Settings;
use hycert_prove::synthesis::synthesize;
use num_traits::ToPrimitive;

use crate::{Dice, mutate};

/// How long the search for one controller may take.
const PATIENCE: Duration = Duration::from_secs(1);
/// How many changed plants or certificates are offered.
const OFFERS: usize = 60;
/// The readings in one run.
const READINGS: usize = 6;
/// What floating point may be off by.
const SLACK: f64 = 1e-9;

/// The least and the greatest of some whole numbers.
type Span = [i32; 2];

/// A location with `x' = -decay*x + rate` for any rate in a span, and its jump to the other location.
#[derive(Clone)]
struct Mode {
    decay: f64,
    rate: Span,
    invariant: Span,
    guard: Span,
    /// What the jump may add to `x`.
    kick: Span,
}

#[derive(Clone)]
struct Plant {
    modes: [Mode; 2],
    initial: Span,
    /// All else is forbidden.
    safe: Span,
}

fn within([low, high]: Span, value: f64) -> bool {
    f64::from(low) - SLACK <= value && value <= f64::from(high) + SLACK
}

fn float(value: &Rational) -> f64 {
    value.to_f64().unwrap_or(f64::NAN)
}

impl Plant {
    fn new(dice: &mut Dice) -> Plant {
        let around = |dice: &mut Dice, least: i32, most: i32| [-dice.within(least..=most), dice.within(least..=most)];
        let modes = [1, -1].map(|sign| {
            let speed = sign * dice.within(5..=9);
            let rate = around(dice, 0, 2).map(|it| speed + it);
            let (invariant, guard, kick) = (around(dice, 12, 36), around(dice, 10, 36), around(dice, 0, 2));
            Mode { decay: dice.pick(&[0.0, 0.125, -0.125]), rate, invariant, guard, kick }
        });
        Plant { modes, initial: around(dice, 0, 4), safe: around(dice, 16, 32) }
    }

    /// Moves one bound of the plant. A span may become empty, which blocks the plant.
    fn change(&mut self, dice: &mut Dice) {
        let modes = self.modes.iter_mut().flat_map(|it| [&mut it.rate, &mut it.invariant, &mut it.guard, &mut it.kick]);
        let mut bounds: Vec<&mut i32> = modes.chain([&mut self.initial, &mut self.safe]).flatten().collect();
        let at = dice.below(bounds.len());
        *bounds[at] += dice.pick(&[-1, 1]) * dice.pick(&[1, 1, 2, 3, 5, 9, 20]);
    }

    fn text(&self) -> String {
        // The reader refuses an interval that is empty, and takes two such bounds.
        let bounds = |of: &str, [low, high]: Span| format!("{of} >= {low} and {of} <= {high}");
        let location = |at: usize| {
            let Mode { decay, rate, invariant, guard, kick } = self.modes[at];
            let (rate, invariant) = (bounds("u", rate), bounds("x", invariant));
            let (guard, kick, other) = (bounds("x", guard), bounds("x' - x", kick), 1 - at);
            format!(
                "location p{at} {{ flow x' = u - ({decay})*x invariant {rate} and {invariant} }}
                 jump p{at} -> p{other} when {guard} do {kick}\n"
            )
        };
        let (locations, initial, [low, high]) = (location(0) + &location(1), bounds("x", self.initial), self.safe);
        format!(
            "var x input u automaton a {{ controls x {locations} }}
             initial a.p0 and {initial} forbidden x < {low} or x > {high}"
        )
    }

    /// The state after `time` at one extreme rate. It is monotone, so it is safe throughout if it is at both ends.
    fn hold(&self, dice: &mut Dice, at: usize, start: f64, time: f64) -> Result<f64, String> {
        let Mode { decay, rate, invariant, .. } = self.modes[at];
        let push = f64::from(dice.pick(&rate));
        let end = if decay == 0.0 {
            start + push * time
        } else {
            push / decay + (start - push / decay) * (-decay * time).exp()
        };
        let allowed = [start, end].iter().all(|&it| within(invariant, it) && within(self.safe, it));
        let passes = time > 0.0 && rate[0] <= rate[1];
        if allowed && passes { Ok(end) } else { Err(format!("p{at} is held for {time}, from {start} to {end}")) }
    }

    /// Plays `controller` from a reading of `value` at the location `at`.
    fn play(&self, dice: &mut Dice, controller: &Controller, mut at: usize, mut value: f64) -> Result<(), String> {
        for _ in 0..READINGS {
            let own = controller.policies.iter().filter(|policy| policy.location == [at]).flat_map(|it| &it.actions);
            let input = f64::from(self.modes[at].rate[0]);
            let open: Vec<&Action> = own.filter(|it| it.zones.iter().any(|zone| holds(zone, [value, input]))).collect();
            if open.is_empty() {
                return Err(format!("no zone of p{at} holds {value}"));
            }
            let (action, Mode { guard, kick, .. }) = (dice.pick(&open), &self.modes[at]);
            if let Some(jump) = action.jump {
                if jump != 0 || !within(*guard, value) || kick[0] > kick[1] || action.hold.0 < controller.dwell.0 {
                    return Err(format!("the jump from p{at} is taken at {value}"));
                }
                (at, value) = (1 - at, value + f64::from(dice.pick(kick)));
            }
            value = self.hold(dice, at, value, float(&action.hold.0))?;
        }
        Ok(())
    }

    /// Plays `controller` from the ends of the initial set, and from the faces of its zones.
    fn judge(&self, dice: &mut Dice, controller: &Controller) -> Result<(), String> {
        let ends = self.initial.into_iter().filter(|_| self.initial[0] <= self.initial[1]).map(f64::from);
        for start in ends.filter(|&it| within(self.modes[0].invariant, it)).flat_map(|it| [it; 4]) {
            let value = self.hold(dice, 0, start, float(&controller.dwell.0))?;
            self.play(dice, controller, 0, value)?;
        }
        for policy in &controller.policies {
            let mode = &self.modes[policy.location[0]];
            for zone in policy.actions.iter().flat_map(|action| &action.zones) {
                let faces =
                    zone.0.iter().filter_map(|row| Some(integer(&row.bound) / integer(&row.terms().first()?.1)));
                let faces = faces.filter(|&it| holds(zone, [it, mode.rate[0].into()]) && within(mode.invariant, it));
                faces.flat_map(|it| [it; 4]).try_for_each(|it| self.play(dice, controller, policy.location[0], it))?;
            }
        }
        Ok(())
    }
}

fn integer(value: &Int) -> f64 {
    float(&value.big().into())
}

fn holds(zone: &Zone, state: [f64; 2]) -> bool {
    zone.0.iter().all(|row| {
        let terms = || row.terms().iter().map(|(column, factor)| integer(factor) * state[column.variable()]);
        let size: f64 = row.terms().iter().map(|term| integer(&term.1).abs()).sum();
        terms().sum::<f64>() <= integer(&row.bound) + size * SLACK / 8.0
    })
}

/// Synthesises a controller for a random plant, and offers it, changed or not, for plants that differ in a bound or two.
pub fn controller(dice: &mut Dice) -> usize {
    let problem = |plant: &Plant| read::ha(&plant.text()).unwrap_or_else(|error| panic!("{error}\n{}", plant.text()));
    let (plant, mut settings) = (Plant::new(dice), Settings::default());
    settings.deadline = Some(Instant::now() + PATIENCE);
    let outcome = synthesize(&problem(&plant), &(whole(dice.within(0..=4).into()) / whole(4)), &settings);
    assert!(!outcome.internal_error, "{:?}\n{}", outcome.answer.err(), plant.text());
    let Ok(answer) = outcome.answer else { return 0 };
    let honest = serde_json::to_value(&answer.certificate.evidence).expect("a certificate is JSON");
    let offer = |number: usize| {
        let (mut plant, mut tree) = (plant.clone(), honest.clone());
        (0..number % 3).for_each(|_| plant.change(dice));
        if number % 2 == 1 {
            let part = dice.pick(&["/controller", "/controller/controller"]);
            mutate(dice, tree.pointer_mut(part)?);
        }
        let problem = problem(&plant);
        let certificate = Certificate::new(&problem, serde_json::from_value(tree.clone()).ok()?);
        if let (Ok(_), Evidence::Controller(it)) =
            (check(&problem, &certificate, Claim::Controller), &certificate.evidence)
            && let Err(why) = plant.judge(dice, &it.controller)
        {
            panic!("a false claim is accepted: {why}\n{}\n{tree}", plant.text());
        }
        Some(())
    };
    (0..OFFERS).filter_map(offer).count()
}
