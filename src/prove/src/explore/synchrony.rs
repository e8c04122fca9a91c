//! How many composed jumps one label can stand for.

use std::collections::BTreeMap;

use hycert_model::{Family, Network, Problem, limits};

use crate::runtime::tuning::WIDE_LABEL;

/// How many jumps a family has, as far as a word can say.
pub fn count_jumps(family: &Family) -> usize {
    family.iter().fold(1, |count, offers| count.saturating_mul(offers.len()))
}

/// The work of listing the jumps from `place` with the modes that they enter. Past the limit, listing fails at once.
pub fn listing_work(network: &Network, place: &[usize]) -> u64 {
    let (families, mode) = (network.families(place).unwrap_or_default(), 30 * (place.len() + network.width()));
    let jumps = families.iter().map(count_jumps).fold(0, usize::saturating_add);
    let work = || families.iter().map(|family| count_jumps(family) * (mode + 800 * family.len())).sum::<usize>() as u64;
    limits::JUMPS.admit(jumps).map_or(0, |()| work())
}

/// Whether some label may stand for so many jumps from one location that they should not be listed.
pub fn has_wide_label(problem: &Problem) -> bool {
    widths(problem).into_iter().any(|(jumps, written)| jumps > WIDE_LABEL && jumps > written)
}

/// Whether it stands for as many, even if they are all written out in one automaton.
pub fn has_busy_label(problem: &Problem) -> bool {
    widths(problem).into_iter().any(|(jumps, _)| jumps > WIDE_LABEL)
}

/// For each label, the most jumps from one location of the network, and from one of a single automaton.
fn widths(problem: &Problem) -> Vec<(usize, usize)> {
    let mut jumps = vec![(1_usize, 1); problem.labels.len()];
    for automaton in &problem.automata {
        let (mut offers, mut most) = (BTreeMap::new(), BTreeMap::new());
        for (label, source) in automaton.transitions.iter().filter_map(|it| Some((it.label?, it.source))) {
            let count = offers.entry((label, source)).and_modify(|it| *it += 1).or_insert(1_usize);
            most.entry(label).and_modify(|it: &mut usize| *it = (*it).max(*count)).or_insert(*count);
        }
        most.into_iter()
            .for_each(|(label, most)| jumps[label] = (jumps[label].0.saturating_mul(most), jumps[label].1.max(most)));
    }
    jumps
}

#[cfg(test)]
mod tests {
    use hycert_model::read;

    use super::*;

    #[test]
    fn a_label_is_wide_only_if_automata_multiply_its_jumps() {
        let kind = |automata: usize, jumps: usize| {
            let body = format!("label go  location p {{ }} {}", "jump p -> p on go ".repeat(jumps));
            let model: String = (0..automata).map(|index| format!("automaton a{index} {{ {body} }}")).collect();
            let problem = read::ha(&(model + "initial true")).unwrap();
            (has_busy_label(&problem), has_wide_label(&problem))
        };
        assert_eq!([kind(2, 10), kind(2, 20), kind(1, 400)], [(false, false), (true, true), (true, false)]);
    }
}
