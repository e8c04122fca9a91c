//! The `key = value` lines of a SpaceEx configuration.

use std::collections::BTreeMap;

use crate::read::message::{Log, Place, ReadError, Source, unknown};

/// The keys that are part of the problem, or say what to plot.
const MEANINGFUL: &str =
    "system initially forbidden time-horizon global-time-horizon scenario output-variables additional-options";
/// The keys that only steer SpaceEx's own analysis, as do all that start with `nonlinear.`.
const TUNING: &str = "abs-err clustering compact-sections directions error-model flowpipe-filename \
    flowpipe-simplify-concave flowpipe-simplify-convex flowpipe-tolerance flowpipe-tolerance-rel intersection-error \
    intersection-error-rel intersection-method iter-max list-components minbrak model-file ode-abs-tol ode-rel-tol \
    output-error output-file output-format output-format-sfm output-system-file override-model-initial-states PLWL \
    quantify-unused-jump-variables refine-max-iter rel-err sampling-time set-aggregation show-option-values \
    simu-init-sampling-points simu-intern-algo split use-all-dirs verbosity";
/// The one-letter forms of SpaceEx's command line.
const SHORT: [(&str, &str); 8] = [
    ("a", "output-variables"),
    ("c", "scenario"),
    ("f", "output-format"),
    ("g", "config"),
    ("i", "initially"),
    ("m", "model-file"),
    ("o", "output-file"),
    ("v", "verbosity"),
];

#[derive(Default)]
struct Config<'a> {
    values: BTreeMap<&'static str, Source<'a>>,
    /// Set if an unknown key looks like `initially`.
    misspelt: Option<ReadError>,
}

/// The value of each meaningful key that has one.
pub(super) fn read<'a>(source: Source<'a>, log: &mut Log) -> Result<BTreeMap<&'static str, Source<'a>>, ReadError> {
    let offset = |rest: &str| source.text.len() - rest.len();
    let (mut config, mut section, mut additional) = (Config::default(), "", None);
    let mut rest = source.text.trim_start();
    while !rest.is_empty() {
        let place = source.at(offset(rest));
        if let Some(header) = rest.strip_prefix('[') {
            (section, rest) = split(header, |c| !in_key(c));
            rest = skip_blanks(rest.strip_prefix(']').ok_or_else(|| place.error("expected `[section]`"))?);
            if !rest.is_empty() && !rest.starts_with(['#', '\n']) {
                return Err(place.error("text follows the name of the section"));
            }
        } else if !rest.starts_with('#') {
            place.locate(log.grow(1 + section.len()))?;
            let (key, after) = split(rest, |c| !in_key(c));
            let after = skip_blanks(after).strip_prefix('=').filter(|after| !key.is_empty() && !after.starts_with('='));
            let advice = "expected `key = value`; a value of several lines needs double quotes";
            let start = skip_blanks(after.ok_or_else(|| place.error(advice))?);
            let (value, within);
            (within, (value, rest)) = match start.strip_prefix('"') {
                Some(quoted) => (quoted, unquote(quoted).ok_or_else(|| place.error("the quotes are never closed"))?),
                None => (start, split(start, |c| c == '#' || c == '\n')),
            };
            rest = skip_blanks(rest);
            if !rest.is_empty() && !rest.starts_with(['#', '\n']) {
                return Err(source.at(offset(rest)).error(format!("text follows the closing quote of `{key}`")));
            }
            if !section.is_empty() && find(MEANINGFUL, key).is_some() {
                return Err(place.error(format!("under `[{section}]` this is `{section}.{key}`: move it above")));
            }
            let key = if section.is_empty() { key.to_owned() } else { format!("{section}.{key}") };
            config.set(&key, source.part(offset(within), value), place, log)?;
            if key.eq_ignore_ascii_case("additional-options") {
                additional = Some((offset(within), value));
            }
        }
        rest = split(rest, |c| c == '\n').1.trim_start();
    }
    if let Some((start, line)) = additional {
        config.command_line(line, |word| source.part(start, word), log)?;
    }
    config.values.retain(|_, value| !value.text.trim().is_empty());
    match config.misspelt {
        Some(error) if !config.values.contains_key("initially") => Err(error),
        _ => Ok(config.values),
    }
}

impl<'a> Config<'a> {
    fn set(&mut self, key: &str, value: Source<'a>, place: Place, log: &mut Log) -> Result<(), ReadError> {
        if let Some(key) = find(MEANINGFUL, key) {
            if self.values.insert(key, value).is_some_and(|earlier| earlier.text.trim() != value.text.trim()) {
                return Err(place.error(format!("`{key}` is given twice, with different values")));
            }
        } else if key == "config" {
            return Err(place.error("a configuration cannot name another: join the two"));
        } else if find(TUNING, key).is_none() && !key.starts_with("nonlinear.") {
            let cause = unknown("key", key, TUNING.split(' ').chain(MEANINGFUL.split(' ')));
            log.warn(place, &cause);
            if self.misspelt.is_none() && cause.ends_with("`initially`?") {
                self.misspelt = Some(place.error(cause));
            }
        }
        Ok(())
    }

    /// The options in `line`: `--key value`, `--key=value` or `-k value`, where a key may be cut short.
    fn command_line(
        &mut self,
        line: &'a str,
        source: impl Fn(&'a str) -> Source<'a>,
        log: &mut Log,
    ) -> Result<(), ReadError> {
        let place = source(line).at(0);
        let is_option = |text: &str| text.strip_prefix('-').is_some_and(|it| !it.starts_with(|c: char| c.is_numeric()));
        self.values.retain(|_, value| !value.text.trim().is_empty());
        let mut rest = line.trim_start();
        while !rest.is_empty() {
            place.locate(log.grow(TUNING.len() / 8))?;
            let (key, after) = match (rest.strip_prefix("--"), rest.strip_prefix('-')) {
                (Some(long), _) => Some(split(long, |c| !in_key(c))).map(|(key, after)| (completed(key), after)),
                (_, Some(short)) => SHORT.iter().find_map(|(letter, key)| Some((*key, short.strip_prefix(letter)?))),
                _ => None,
            }
            .ok_or_else(|| place.error("`additional-options` must have the form `--key value ...`"))?;
            let start = after.strip_prefix('=').unwrap_or(after).trim_start();
            let value;
            (value, rest) = match ["\\\"", "\"", "'"].iter().find_map(|quote| Some((start.strip_prefix(quote)?, quote)))
            {
                Some((text, quote)) => text.split_once(quote).ok_or_else(|| place.error("a quote is never closed"))?,
                None if is_option(start) => ("", start),
                None => split(start, char::is_whitespace),
            };
            if value.is_empty() && find(MEANINGFUL, key).is_some() {
                return Err(place.error(format!("`--{key}` has no value")));
            }
            self.set(key, source(value), place, log)?;
            rest = rest.trim_start();
        }
        Ok(())
    }
}

fn in_key(character: char) -> bool {
    character.is_ascii_alphanumeric() || "-_.".contains(character)
}

fn find(keys: &'static str, key: &str) -> Option<&'static str> {
    keys.split(' ').find(|known| known.eq_ignore_ascii_case(key))
}

/// The only known key that starts with `key`, or else `key`.
fn completed(key: &str) -> &str {
    let mut known = MEANINGFUL.split(' ').chain(TUNING.split(' ')).filter(|known| known.starts_with(key));
    if let (Some(only), None) = (known.next(), known.next()) { only } else { key }
}

/// Splits around the first double quote that has no backslash before it.
fn unquote(text: &str) -> Option<(&str, &str)> {
    let mut previous = ' ';
    text.split_once(|c| std::mem::replace(&mut previous, c) != '\\' && c == '"')
}

/// Splits before the first character that `ends` the first part.
fn split(text: &str, ends: impl Fn(char) -> bool) -> (&str, &str) {
    text.find(ends).and_then(|end| text.split_at_checked(end)).unwrap_or((text, ""))
}

fn skip_blanks(text: &str) -> &str {
    text.trim_start_matches(|c: char| c.is_whitespace() && c != '\n')
}
