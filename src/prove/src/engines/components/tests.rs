//! Networks whose proofs need a known few of their automata.

use hycert_model::read;

use super::*;
use crate::runtime::{Budget, Progress};

/// For each case of the proof, the automata that it keeps.
fn parts(model: &str) -> Result<Vec<Vec<usize>>, String> {
    let (problem, budget, progress) = (read::ha(model).unwrap(), Budget::unlimited(), Progress::default());
    assert!(applies(&problem));
    let found =
        run(&Task { problem: &problem, budget: &budget, progress: &progress }).map_err(|why| why.to_string())?;
    let Rule::Cases(Cases { cases, .. }) = &found.document.reductions[0].rule else { panic!() };
    let kept = |case: &Case| {
        let Rule::Forget(forget) = &case.reductions[0].rule else { panic!() };
        (0..problem.automata.len()).filter(|it| !forget.automata.contains(it)).collect()
    };
    Ok(cases.iter().map(kept).collect())
}

/// A dispatcher, last, that lends one key to eight workers. A worker keeps it for at most `longest`.
fn workshop(longest: u32, forbidden: &str) -> String {
    let each = |text: &dyn Fn(usize) -> String| (0..8).map(text).collect::<Vec<_>>().join(" ");
    let workers = each(&|i| {
        format!(
            "automaton w{i} {{ var x{i}  label take{i}, give{i}
               location idle {{ flow x{i}' = 0 }}  location busy {{ flow x{i}' = 1  invariant x{i} <= {longest} }}
               jump idle -> busy on take{i} do x{i} := 0  jump busy -> idle on give{i} }}"
        )
    });
    let labels = each(&|i| format!("label take{i}, give{i}"));
    let lent = each(&|i| format!("location lent{i} {{ }}"));
    let jumps = each(&|i| format!("jump home -> lent{i} on take{i}  jump lent{i} -> home on give{i}"));
    let start = each(&|i| format!("and w{i}.idle and x{i} = 0"));
    format!(
        "{workers} automaton key {{ {labels} location home {{ }} {lent} {jumps} }} initial key.home {start} forbidden {forbidden}"
    )
}

#[test]
fn each_region_gets_only_the_automata_that_its_runs_ask_for() {
    let model = workshop(3, "x2 > 3 or w0.busy and w5.busy or x2 < 0");
    assert_eq!(parts(&model).unwrap(), [vec![0, 5, 8], vec![2]]);
}

#[test]
fn a_region_that_names_every_automaton_may_need_few() {
    let all = (0..8).map(|i| format!("w{i}.busy")).collect::<Vec<_>>().join(" and ");
    assert!(matches!(&parts(&workshop(3, &all)).unwrap()[..], [part] if part.len() == 3 && part.contains(&8)));
}

#[test]
fn a_run_of_a_part_is_extended_to_the_whole_network() {
    let (problem, budget) = (read::ha(&workshop(4, "x5 < 0 or x2 > 3")).unwrap(), Budget::unlimited());
    let found = run(&Task { problem: &problem, budget: &budget, progress: &Progress::default() }).unwrap();
    let Finding::Unsafe(trace) = found.verdict.finding() else { panic!("{}", found.verdict) };
    assert_eq!((trace.forbidden, &trace.stays[0].moves[..]), (1, &[(2, 0), (8, 4)][..]));
}
