//! Inner ranges: how far some run surely takes each variable.
//!
//! An end is a counterexample to the property that the variable stays short of it, so the checker needs no rule for it.
//! It is found by bisection between a start value and the end of the enclosure, with a short search at each step.

use hycert_check::Range;
use hycert_check::certificate::{Evidence, Run};
use hycert_model::{Column, Constraint, Expr, Problem, Rational, Region, Relation, number};
use num_traits::Signed;

use crate::engines::Settings;
use crate::falsify;
use crate::numeric::round::float;
use crate::runtime::tuning::{INNER_GROWTHS, INNER_SEARCH_WORK, INNER_STEPS};
use crate::runtime::{Answer, Budget, Failure, Interrupt, Task};

/// A value that a run reaches or passes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attained {
    /// The value.
    pub value: Rational,
    /// The run, checked against the problem that forbids this value and those beyond it.
    pub run: Answer,
}

/// The least and the greatest value of a variable that runs were found to reach.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct InnerRange {
    /// The variable.
    pub variable: usize,
    /// The lower end and the upper.
    pub ends: [Attained; 2],
}

/// Inner ranges of `variables`, given the `outer` ranges of all. They are narrower or missing if the deadline passes, and
/// there are none if no run is found.
pub fn inner_ranges(problem: &Problem, variables: &[usize], outer: &[Range], settings: &Settings) -> Vec<InnerRange> {
    let budget = Budget::new(settings.deadline, Default::default());
    let task = Task { problem, budget: &budget, progress: &settings.progress };
    let Some(start) = find(&task, &Problem { forbidden: Some(vec![Region::default()]), ..problem.clone() }) else {
        return Vec::new();
    };
    let range = |&variable: &usize| {
        let end = |sign| Side { task: &task, variable, sign }.farthest(&start, outer.get(variable)?);
        Some(InnerRange { variable, ends: [end(-1)?, end(1)?] })
    };
    variables.iter().filter_map(range).collect()
}

/// A run of `problem` to a forbidden state, if a short search finds one.
fn find(task: &Task, problem: &Problem) -> Option<Run> {
    let work = INNER_SEARCH_WORK * (1 + problem.variables.len() as u64 / 8);
    task.budget.within(work, || task.budget.running().and_then(|()| falsify::search(problem, task.budget))).ok()?
}

/// One end of one variable. Values are times `sign`, so that greater is farther.
struct Side<'a> {
    task: &'a Task<'a>,
    variable: usize,
    sign: i64,
}

impl Side<'_> {
    fn forbidding(&self, value: &Rational) -> Problem {
        let signed = Expr::column(Column::state(self.variable)).scaled(&number::whole(self.sign));
        let constraints = vec![Constraint::compare(Expr::constant(value.clone()), Relation::AtMost, signed)];
        Problem { forbidden: Some(vec![Region { constraints, ..Region::default() }]), ..self.task.problem.clone() }
    }

    fn farthest(&self, start: &Run, outer: &Range) -> Option<Attained> {
        let sign = number::whole(self.sign);
        let first = &start.start.get(self.variable)?.0 * &sign;
        let mut beyond = (if self.sign > 0 { &outer.high } else { &outer.low }).as_ref().map(|end| end * &sign);
        let width = outer.high.as_ref().zip(outer.low.as_ref()).map(|(high, low)| high - low);
        let size = width.filter(Signed::is_positive).unwrap_or_else(|| first.abs().max(number::whole(1)));
        let unit = number::whole(10).pow((float(&size) / INNER_STEPS).log10().floor().clamp(-300.0, 300.0) as i32);
        let short = |value: Rational| (value / &unit).floor() * &unit;
        let standing = Run { visits: vec![Default::default()], forbidden: 0, ..start.clone() };
        let (mut best, mut growths) = ((first, standing), 0);
        // An invariant or an initial set often gives the enclosure's end itself.
        let mut next = beyond.clone().map_or_else(|| short(&best.0 + &size), short);
        while next > best.0 && self.task.budget.running() != Err(Interrupt::Timeout) {
            self.task.progress.report(format!(
                "seeking a run on which {} is {}",
                self.name(),
                number::format(&(&next * &sign))
            ));
            match find(self.task, &self.forbidding(&next)) {
                Some(run) => best = (next, run),
                None => beyond = Some(next),
            }
            growths += 1;
            next = match &beyond {
                Some(beyond) => short((&best.0 + beyond) / number::whole(2)),
                None if growths < INNER_GROWTHS => short(&best.0 + &size * number::whole(1 << (2 * growths))),
                None => break,
            };
        }
        let (value, run) = best;
        let checked: Result<Answer, Failure> =
            Task { problem: &self.forbidding(&value), ..*self.task }.conclude(Evidence::Counterexample(run));
        Some(Attained { value: value * sign, run: checked.ok()? })
    }

    fn name(&self) -> &str {
        &self.task.problem.variables[self.variable].name
    }
}
