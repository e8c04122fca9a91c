//! A certificate for a case: valid in everything but its sweep, whose choices are random.

use hycert_check::Certificate;
use hycert_model::Problem;
use serde_json::{Value, json};

use super::{Case, GRAIN, SCALE};
use crate::Dice;

/// An object from names to integers, without the zeros.
fn integers(entries: impl IntoIterator<Item = (String, i32)>) -> Value {
    entries.into_iter().filter(|entry| entry.1 != 0).map(|(name, value)| (name, value.to_string())).collect()
}

fn premise(group: char, index: usize) -> Value {
    json!({ "sum": { format!("{group}{index}"): "1" } })
}

/// The bounds `ends / divisor`, which are the premise `first` of `group` and the next.
fn span(ends: [i32; 2], divisor: i32, group: char, first: usize) -> Value {
    let side = |end: usize| json!({ "value": format!("{}/{divisor}", ends[end]), "by": premise(group, first + end) });
    json!({ "low": side(0), "high": side(1) })
}

impl Case {
    pub(super) fn certificate(&self, dice: &mut Dice, problem: &Problem) -> Certificate {
        let clock = self.laws.len();
        let starts = self.laws.iter().map(|law| law.start).chain([[0, 0]]).enumerate();
        let sides = starts.flat_map(|(index, [low, high])| [(index, -4, -low), (index, 4, high)]);
        let row = |(index, factor, bound): (_, i32, i32)| json!({ format!("x{index}"): factor.to_string(), "<=": bound.to_string() });
        let entry: Vec<_> = sides.map(row).collect();
        let rows: Vec<_> = (0..entry.len()).map(|index| premise('g', index)).collect();
        let node = json!({
            "location": [0], "entry": entry, "flowpipe": self.flowpipe(dice), "jumps": [],
            "forbidden": [self.refutation(dice, problem, clock)],
        });
        let proof = json!({ "forbidden": [0], "initial": [{ "into": { "node": 0, "rows": rows } }], "nodes": [node] });
        Certificate::new(problem, serde_json::from_value(json!({ "safety": [proof] })).expect("it has the format"))
    }

    fn flowpipe(&self, dice: &mut Dice) -> Value {
        let (clock, input) = (self.laws.len(), self.laws.len() + 1);
        let laws = self.laws.iter().enumerate().map(|(index, law)| {
            let terms = law.rates.iter().enumerate().chain([(input, &law.gain)]);
            let rate: Value = terms.map(|(column, weight)| (format!("x{column}"), format!("{weight}/3"))).collect();
            let (drift, start) = (span(law.drift, 3, 'f', 2 * index), span(law.start, 4, 'e', 2 * index));
            json!({ "variable": index, "rate": rate, "drift": drift, "start": start })
        });
        let grid: Vec<_> = (1..=self.until).filter(|&tick| !dice.one_in(4) || tick == self.until).collect();
        let (rate, start) = (format!("r{}", 2 * clock), format!("e{}", 2 * clock));
        let end = json!({ "i1": "4", "t1": "-4", rate: "-4", start: "1" });
        json!({
            "precision": dice.pick(&[40, 40, 70, 12, 6, 2]), "guard": dice.pick(&[0, 30]), "resolution": self.resolution,
            "laws": laws.collect::<Value>(), "inputs": [{ "variable": input, "range": span([-1, 1], 1, 'i', 2) }],
            "grid": grid, "until": self.until, "end": { "empty": { "sum": end } },
        })
    }

    /// The forbidden region is refuted directly, or by a lemma that says the opposite.
    fn refutation(&self, dice: &mut Dice, problem: &Problem, clock: usize) -> Value {
        let by = integers([("g1".into(), 4), (format!("r{}", 2 * clock), 4), (format!("e{}", 2 * clock + 1), 1)]);
        let mut pieces: Vec<_> = (self.from > 0).then(|| json!({ "until": self.from, "by": by })).into_iter().collect();
        let (lemma, mut from) = (dice.one_in(2), self.from);
        while from < self.until {
            let until = dice.pick(&[self.until, from + 1]);
            pieces.push(self.piece(dice, lemma, from, until));
            from = until;
        }
        if !lemma {
            return json!({ "empty": { "sweep": pieces } });
        }
        let region = problem.forbidden.iter().flatten().flat_map(|region| &region.constraints);
        let row = region.filter_map(|it| it.row()?.complement()).next().expect("the region is a halfspace");
        let terms = row.terms().iter().map(|(column, value)| (column.to_string(), value.to_string()));
        let row: Value = terms.chain([("<".to_owned(), row.bound.to_string())]).collect();
        let then = json!({ "empty": { "sum": { "l0": "1", "g0": "1" } } });
        json!({ "using": { "lemmas": [{ "row": row, "by": { "sweep": pieces } }], "then": then } })
    }

    fn piece(&self, dice: &mut Dice, lemma: bool, from: usize, until: usize) -> Value {
        let (wall, side) = (dice.pick(&[0, 0, 0, 1, 4]), dice.below(2 * self.laws.len()));
        let (entry, claim) = (dice.pick(&[0, 0, 0, 1]), if lemma { 0 } else { SCALE });
        let by = integers([("g0".into(), claim), ("i0".into(), wall), (format!("e{side}"), entry * GRAIN as i32 / 4)]);
        let mut piece = json!({ "until": until, "scale": (SCALE - claim).to_string(), "by": by });
        if from == 0 && dice.one_in(2) {
            let weights = self.direction.iter().zip(&self.wall).enumerate().map(|(index, (along, across))| {
                let used = if side / 2 == index { [-entry, entry][side % 2] } else { 0 };
                let weight = SCALE * along - wall * across - used;
                (format!("e{}", 2 * index + usize::from(weight > 0)), weight.abs())
            });
            piece["start"] = integers(weights);
        }
        if dice.one_in(if self.earlier.0 > 0 { 2 } else { 4 }) {
            let stray = (dice.pick(&[0, 1, from, from + 1, until]), dice.pick(&[-4, -1, 1, 4, 4, 16]));
            let (tick, price) = if dice.one_in(3) { stray } else { self.earlier };
            piece["earlier"] = json!([{ "tick": tick, "by": integers([("i0".into(), price)]) }]);
        }
        piece
    }
}
