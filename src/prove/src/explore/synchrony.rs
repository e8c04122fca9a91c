//! How many composed jumps one label can stand for.

use std::collections::BTreeMap;

use hycert_model::Problem;

use crate::runtime::tuning::WIDE_LABEL;

/// Whether some label may stand for so many jumps from one location that they should not be listed.
pub fn has_wide_label(problem: &Problem) -> bool {
    let mut jumps = vec![1_usize; problem.labels.len()];
    for automaton in &problem.automata {
        let (mut offers, mut most) = (BTreeMap::new(), BTreeMap::new());
        for (label, source) in automaton.transitions.iter().filter_map(|it| Some((it.label?, it.source))) {
            let count = offers.entry((label, source)).and_modify(|it| *it += 1).or_insert(1_usize);
            most.entry(label).and_modify(|it: &mut usize| *it = (*it).max(*count)).or_insert(*count);
        }
        most.into_iter().for_each(|(label, most)| jumps[label] = jumps[label].saturating_mul(most));
    }
    jumps.into_iter().any(|count| count > WIDE_LABEL)
}
