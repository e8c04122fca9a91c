//! A verdict for each named requirement.
//!
//! All are tried together first, as one proof then serves for all. A counterexample settles one, and the rest are tried
//! together again. If a search gives no answer, each of its requirements is tried alone.

use std::time::Instant;

use hycert_check::certificate::{Case, Cases, End, Evidence, Reduction, Rule};
use hycert_check::{Claim, Document, Finding, Verdict, check_document};
use hycert_model::Problem;
use hycert_model::read::Requirement;

use crate::runtime::Decision;
use crate::runtime::tuning::JOINT_SHARE;

/// What is known of the requirements of a problem.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Judgement {
    /// For each, the checker's verdict on a problem that forbids its violation, or why there is none.
    pub verdicts: Vec<Result<Verdict, String>>,
    /// If the first search gave no answer and the later ones together do, a certificate for the whole problem.
    pub combined: Option<Decision>,
}

fn share(deadline: Option<Instant>, share: f64) -> Option<Instant> {
    let now = Instant::now();
    deadline.map(|deadline| now + deadline.saturating_duration_since(now).mul_f64(share))
}

/// When a search for `count` requirements together must end, so that there is time before `deadline` for each alone.
pub fn joint_deadline(deadline: Option<Instant>, count: usize) -> Option<Instant> {
    if count > 1 { share(deadline, JOINT_SHARE) } else { deadline }
}

/// Settles each of the `requirements` of `problem`, given the `first` answer about all of them together.
///
/// `search` decides a problem with fewer forbidden regions, by a deadline. All its calls end by `deadline`.
pub fn judge(
    problem: &Problem,
    requirements: &[Requirement],
    first: Result<&Verdict, String>,
    deadline: Option<Instant>,
    mut search: impl FnMut(Problem, Option<Instant>) -> Result<Decision, String>,
) -> Judgement {
    if requirements.is_empty() {
        return Judgement { verdicts: Vec::new(), combined: None };
    }
    let regions = |group: &[usize]| group.iter().flat_map(|&it| requirements[it].regions.clone()).collect::<Vec<_>>();
    let mut attempt = |group: &[usize], deadline: Option<Instant>| {
        if deadline.is_some_and(|deadline| deadline <= Instant::now()) {
            return Err("out of time".to_owned());
        }
        let forbidden =
            problem.forbidden.as_ref().map(|all| regions(group).iter().map(|&it| all[it].clone()).collect());
        search(Problem { forbidden, ..problem.clone() }, deadline)
    };
    let (undecided, mut latest) = (first.is_err(), first.cloned());
    let (mut verdicts, mut open) = (vec![latest.clone(); requirements.len()], Vec::from_iter(0..requirements.len()));
    while let Ok(Finding::Unsafe(trace)) = latest.as_ref().map(Verdict::finding) {
        let region = regions(&open)[trace.forbidden];
        open.retain(|&it| !requirements[it].regions.contains(&region));
        if open.is_empty() {
            break;
        }
        latest = attempt(&open, joint_deadline(deadline, open.len())).map(|found| found.verdict);
        open.iter().for_each(|&it| verdicts[it] = latest.clone());
    }
    let mut alone = Vec::new();
    if latest.is_err() && open.len() > 1 {
        for (done, &index) in open.iter().enumerate() {
            let found = attempt(&[index], share(deadline, 1.0 / (open.len() - done) as f64));
            verdicts[index] = found.as_ref().map(|it| it.verdict.clone()).map_err(String::clone);
            alone.extend(found.map(|it| (regions(&[index]), it.document)));
        }
    }
    let combined = undecided.then(|| combine(problem, alone, requirements.len())).flatten();
    Judgement { verdicts, combined }
}

/// A checked certificate for `problem`, from those about some of its regions: a counterexample, or all `count` proofs.
fn combine(problem: &Problem, parts: Vec<(Vec<usize>, Document)>, count: usize) -> Option<Decision> {
    let (mut cases, mut whole) = (Vec::new(), None);
    for (regions, mut document) in parts {
        if let Evidence::Counterexample(run) = &mut document.evidence {
            (run.forbidden, document.digest) = (regions[run.forbidden], problem.digest());
            whole = Some(document);
            break;
        }
        cases.push(Case::new(regions, document.reductions, document.evidence));
    }
    let proved =
        (cases.len() == count).then(|| Reduction::new(Rule::Cases(Cases::new(End::Forbidden, cases)), Vec::new()));
    let document = whole.or_else(|| Some(Document::new(problem, vec![proved?], Evidence::Safety(Vec::new()))))?;
    let verdict = check_document(problem, &document, Claim::Safety).ok()?;
    Some(Decision { document, verdict })
}

#[cfg(test)]
mod tests {
    use hycert_model::read::{self, Request};

    use super::*;
    use crate::{Settings, decide};

    /// The verdicts, and that of the combined certificate, if no search for several requirements has an answer.
    fn one_by_one(limits: [i32; 3]) -> (Vec<String>, Option<String>) {
        let [a, b, c] = limits;
        let text = format!(
            "automaton t {{ var x location l {{ flow x' = 1 invariant x <= 5 }} }} initial x = 0
             require a: x < {a} require b: x < {b} require c: x < {c}"
        );
        let read = read::ha_with(&text, &Request::default()).unwrap();
        let search = |problem: Problem, _| match problem.forbidden.as_ref().unwrap().len() {
            1 => decide(&problem, &Settings::default()).answer,
            _ => Err("too many".to_owned()),
        };
        let found = judge(&read.loaded.problem, &read.requirements, Err("too many".to_owned()), None, search);
        let words = found.verdicts.iter().map(|it| it.as_ref().unwrap().to_string()).collect();
        (words, found.combined.map(|it| it.verdict.to_string()))
    }

    #[test]
    fn proofs_of_single_requirements_make_one_certificate() {
        let safe = "safe for all time".to_owned();
        assert_eq!(one_by_one([6, 7, 8]), (vec![safe.clone(); 3], Some(safe)));
    }

    #[test]
    fn a_counterexample_to_one_is_one_to_all() {
        let (words, combined) = one_by_one([6, 4, 8]);
        assert_eq!(words, ["safe for all time", "unsafe", "safe for all time"]);
        assert_eq!(combined.as_deref(), Some("unsafe"));
    }
}
