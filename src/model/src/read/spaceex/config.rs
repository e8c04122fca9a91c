//! The `key = value` lines of a SpaceEx configuration.

use std::collections::BTreeMap;

use crate::read::message::{Log, ReadError, Source, unknown};

/// The keys that are part of the problem, or say what to plot.
const MEANINGFUL: [&str; 6] = ["system", "initially", "forbidden", "time-horizon", "scenario", "output-variables"];
/// The keys that only steer SpaceEx's own analysis.
const TUNING: &str = "abs-err additional-options clustering directions flowpipe-tolerance flowpipe-tolerance-rel \
    intersection-error intersection-method iter-max minbrak model-file ode-abs-tol ode-rel-tol output-error \
    output-file output-format rel-err sampling-time set-aggregation simu-init-sampling-points verbosity";

/// The value of each meaningful key that has one.
pub(super) fn read<'a>(source: Source<'a>, log: &mut Log) -> Result<BTreeMap<&'a str, Source<'a>>, ReadError> {
    let offset = |rest: &str| source.text.len() - rest.len();
    let (mut values, mut misspelt) = (BTreeMap::new(), None);
    let mut rest = source.text.trim_start();
    while !rest.is_empty() {
        if !rest.starts_with('#') {
            let place = source.at(offset(rest));
            place.locate(log.grow(1))?;
            let (key, after) = split(rest, |c| !c.is_ascii_alphanumeric() && !"-_.".contains(c));
            let after = skip_blanks(after).strip_prefix('=').filter(|after| !key.is_empty() && !after.starts_with('='));
            let advice = "expected `key = value`; a value of several lines needs double quotes";
            let start = skip_blanks(after.ok_or_else(|| place.error(advice))?);
            let value;
            (value, rest) = match start.strip_prefix('"') {
                Some(quoted) => quoted.split_once('"').ok_or_else(|| place.error("the quotes are never closed"))?,
                None => split(start, |c| c == '#' || c == '\n'),
            };
            rest = skip_blanks(rest);
            if !rest.is_empty() && !rest.starts_with(['#', '\n']) {
                return Err(source.at(offset(rest)).error(format!("text follows the closing quote of `{key}`")));
            }
            if let Some(&key) = MEANINGFUL.iter().find(|known| known.eq_ignore_ascii_case(key)) {
                let earlier = values.insert(key, source.part(offset(start), value));
                if earlier.is_some_and(|earlier: Source| earlier.text.trim() != value.trim()) {
                    return Err(place.error(format!("`{key}` is given twice, with different values")));
                }
            } else if !TUNING.split(' ').any(|known| known.eq_ignore_ascii_case(key)) {
                let cause = unknown("key", key, TUNING.split(' ').chain(MEANINGFUL));
                log.warn(place, &cause);
                misspelt = misspelt.or(cause.ends_with("`initially`?").then_some((place, cause)));
            }
        }
        rest = split(rest, |c| c == '\n').1.trim_start();
    }
    values.retain(|_, value| !value.text.trim().is_empty());
    match misspelt {
        Some((place, cause)) if !values.contains_key("initially") => Err(place.error(cause)),
        _ => Ok(values),
    }
}

/// Splits before the first character that `ends` the first part.
fn split(text: &str, ends: impl Fn(char) -> bool) -> (&str, &str) {
    text.find(ends).and_then(|end| text.split_at_checked(end)).unwrap_or((text, ""))
}

fn skip_blanks(text: &str) -> &str {
    text.trim_start_matches(|c: char| c.is_whitespace() && c != '\n')
}
