//! Joins sets along a line.

use hycert_check::certificate::{Gather, ONE};
use hycert_check::taylor::{Form, Set, gather};

use super::effort::{Scale, grains};

/// The longest prefix of two or more `sets` that can be joined with a relative loss of `most`: their keys, the line and
/// the join. They are joined in the order of their keys.
pub fn prefix<K: Copy + Ord>(sets: &[(K, Set)], scale: &Scale, most: f64) -> Option<(Vec<K>, Gather, Set)> {
    let (mut good, mut bad, mut best, mut count) = (1, sets.len() + 1, None, sets.len());
    while good + 1 < bad {
        let mut parts = sets[..count].to_vec();
        parts.sort_by_key(|it| it.0);
        let (keys, parts): (Vec<_>, Vec<_>) = parts.into_iter().unzip();
        let line = line(&parts, scale);
        match gather(&parts, &line).ok().filter(|set| loss(set, &parts, scale) <= most) {
            Some(set) => (good, best) = (count, Some((keys, line, set))),
            None => bad = count,
        }
        count = good.midpoint(bad);
    }
    best
}

/// The greatest relative error that `joined` has beyond those of its `parts`.
fn loss(joined: &Set, parts: &[Set], scale: &Scale) -> f64 {
    let radius = |set: &Set, variable| set.value(variable).map_or(0, Form::radius);
    let lost = |variable| radius(joined, variable) - parts.iter().map(|it| radius(it, variable)).max().unwrap_or(0);
    (0..joined.values().len()).map(|variable| scale.relative(variable, lost(variable) as f64)).fold(0.0, f64::max)
}

/// The line that fits the middles of `sets` best, their positions being taken from the variable that moves most.
fn line(sets: &[Set], scale: &Scale) -> Gather {
    let (one, variables) = (sets[0].space().precision().one().high() as f64, 0..sets[0].values().len());
    let middles = |variable| sets.iter().map(move |set| set.value(variable).map_or(0.0, |form| form.term(0) as f64));
    let ends = |variable| (middles(variable).fold(f64::MAX, f64::min), middles(variable).fold(f64::MIN, f64::max));
    let movement = |&variable: &usize| scale.relative(variable, ends(variable).1 - ends(variable).0);
    let lead = variables.clone().max_by(|left, right| movement(left).total_cmp(&movement(right))).unwrap_or(0);
    let (low, high) = ends(lead);
    let positions: Vec<f64> = middles(lead).map(|it| (2.0 * it - low - high) / (high - low).max(1.0)).collect();
    let mean = positions.iter().sum::<f64>() / sets.len() as f64;
    let variance = positions.iter().map(|it| (it - mean).powi(2)).sum::<f64>().max(1e-9);
    let slope = |variable| middles(variable).zip(&positions).map(|(middle, it)| middle * (it - mean)).sum::<f64>();
    Gather {
        drift: variables.map(|variable| grains(slope(variable) / variance / one)).collect(),
        positions: positions.iter().map(|&it| grains(it).clamp(-ONE, ONE)).collect(),
    }
}
