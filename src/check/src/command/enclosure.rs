//! The ranges of an enclosure as a table and as JSON.

use hycert_model::{Problem, Rational, number};
use num_traits::{Signed, Zero};
use serde_json::{Map, Value, json};

use crate::Range;

/// Each variable that has a bound, with its ends rounded outward to six digits.
pub fn rounded<'a>(problem: &'a Problem, ranges: &[Range]) -> Vec<(&'a str, [String; 2])> {
    let ends = |range: &Range| {
        let low = range.low.as_ref().map_or("-inf".to_owned(), |low| number::format(&-raised(&-low)));
        [low, range.high.as_ref().map_or("inf".to_owned(), |high| number::format(&raised(high)))]
    };
    let known = problem.variables.iter().zip(ranges).filter(|(_, range)| **range != Range::default());
    known.map(|(variable, range)| (variable.name.as_str(), ends(range))).collect()
}

/// The least number of six digits, and at most thirty decimals, that is no less than `value`.
fn raised(value: &Rational) -> Rational {
    let mut scales = std::iter::successors(Some(number::whole(1)), |scale| Some(scale * number::whole(10))).enumerate();
    let enough = |(places, scale): &(usize, Rational)| *places == 30 || value.abs() * scale >= number::whole(100_000);
    scales.find(enough).map_or_else(Rational::zero, |(_, scale)| (value * &scale).ceil() / scale)
}

/// One line for each variable that has a bound.
pub(super) fn table(problem: &Problem, ranges: Option<&[Range]>) -> Vec<String> {
    let Some(ranges) = ranges else { return vec!["  No state is reachable.".to_owned()] };
    let rows = rounded(problem, ranges);
    let width = rows.iter().map(|row| row.0.chars().count()).max().unwrap_or(0).min(40);
    let mut lines: Vec<_> =
        rows.iter().map(|(name, [low, high])| format!("  {name:width$}  [{low}, {high}]")).collect();
    let open = problem.variables.iter().zip(ranges).filter(|(_, range)| **range == Range::default());
    match open.map(|(variable, _)| variable.name.as_str()).collect::<Vec<_>>().as_slice() {
        [] => {}
        few if few.len() <= 8 => lines.push(format!("  No bound is given for {}.", few.join(", "))),
        many => lines.push(format!("  No bound is given for {} other variables.", many.len())),
    }
    lines
}

/// For each variable its two exact ends, `null` being no bound.
pub(super) fn json(problem: &Problem, ranges: Option<&[Range]>) -> Value {
    let ends = |range: &Range| json!([&range.low, &range.high].map(|end| end.as_ref().map(number::format)));
    let object = |ranges: &[Range]| -> Map<_, _> {
        problem.variables.iter().zip(ranges).map(|(variable, range)| (variable.name.clone(), ends(range))).collect()
    };
    ranges.map(object).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ends_are_rounded_outward() {
        let problem = hycert_model::read::ha("param x, y automaton a { location l {} } initial true").unwrap();
        let end = |text| number::parse(text).ok();
        let ranges = [Range { low: end("-1/3"), high: end("1/3") }, Range { low: end("2/3000"), high: None }];
        let expected = [("x", ["-0.333334", "0.333334"]), ("y", ["0.000666666", "inf"])];
        assert_eq!(rounded(&problem, &ranges), expected.map(|(name, ends)| (name, ends.map(str::to_owned))));
    }
}
