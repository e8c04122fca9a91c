//! The page of a report. Every text goes through the template's escaping, and the page may load and run nothing.

use std::path::PathBuf;

use hycert_check::command::printable;
use hycert_check::{Finding, Verdict};
use hycert_model::read::Requirement;
use hycert_model::{Automaton, Bounds, Constraint, Problem, Region, Transition};
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::ranges;
use crate::picture::{self, legible};

/// The most automata that are drawn.
const DIAGRAMS: usize = 12;

/// What each rule establishes, by the name under which the checker counts it.
const RULES: &[(&str, &str)] = &[
    ("node", "A convex set in one location: every jump from it leads into such sets, and it meets no forbidden state."),
    ("sum", "A linear inequality, as a sum of multiples of known ones."),
    ("split", "Both sides of an inequality are covered."),
    ("dwell", "Both cases are covered: that no time has passed, and that some has."),
    ("barrier", "The flow cannot cross an inequality."),
    ("flowpipe", "A linear differential equation holds during a stay, and its exponential is enclosed."),
    ("sweep", "An inequality holds at every instant of a flowpipe."),
    ("product", "An inequality, from quadratic constraints and products of linear ones."),
    ("ellipsoid", "The flow cannot cross a quadratic inequality."),
    ("border", "A stay that has reached a border, which it may not cross, was not moving away from it."),
    ("cell", "A stay is confined to a convex cell, and handed over at its faces."),
    ("outline", "The stated bounds hold throughout a stay."),
    ("leg", "A part of the run obeys the flow and the invariant at every instant."),
    ("jump", "A jump of the run is enabled, and obeys its reset."),
    ("formula", "A choice of the run is a function of the state that is not affine."),
    ("energy", "A norm is given, in which the errors of a large linear system are bounded."),
    ("crossing", "A guard is met at an instant that is enclosed."),
    ("affine curve", "The solution of a linear differential equation is enclosed along the run."),
    (
        "sparse curve",
        "The solution of a large linear system is enclosed along the run, in a norm that bounds its errors.",
    ),
    ("polynomial curve", "A solution that is a polynomial in time is followed exactly."),
    ("taylor-model curve", "The solution of a nonlinear differential equation is enclosed along the run."),
    ("taylor-model function", "The value of an elementary function is enclosed."),
    ("taylor-model reversal", "The runs are followed backward, from the forbidden states."),
    ("taylor-model scaling", "Time and the variables are measured in powers of two that suit their sizes."),
    ("taylor-model pipe", "Successive enclosures cover a stay, and all that leaves it is followed."),
    ("taylor-model step", "A polynomial with a remainder encloses the solutions for one step of time."),
    ("identity", "A polynomial inequality, by multiplying out products of known ones with squares."),
    (
        "strengthen",
        "Polynomial constraints hold at the start, after each jump and along each flow, and join the invariants.",
    ),
    ("derive", "A constraint follows from those beside it. One that is false removes its region or its jump."),
    ("split region", "An initial or forbidden region is replaced by its parts."),
    ("lockstep", "The jumps of a label are answered together, without listing every combination of transitions."),
    ("choice", "A claim about a jump is proved in one case of the transitions that a few automata take."),
    ("copy", "Some jumps lead to a copy of their target, so that an invariant can tell how it was entered."),
    ("name", "A new variable stands for a term, which is defined wherever the invariant holds."),
    ("forget", "Automata, variables or constraints are left out, which only adds runs."),
    ("urgent", "Time cannot pass where an urgent jump is enabled. The verdict rests on that urgency."),
    ("adjoint", "Some variables obey one linear system on every run, whose outputs stay out of the forbidden regions."),
    ("assume", "Some bounds are taken for granted, since no run can be the first to reach one."),
    ("cases", "Some initial or forbidden regions have proofs of their own."),
];

/// All that a report shows.
pub struct Page<'a> {
    /// The problem.
    pub problem: &'a Problem,
    /// What the checker found.
    pub verdict: &'a Verdict,
    /// Of the readers, and of a vacuous verdict.
    pub warnings: Vec<&'a str>,
    /// The section on the sets or the run.
    pub evidence: Markup,
    /// Each named requirement, with its verdict in words.
    pub requirements: Vec<(Requirement, String)>,
    /// That of the certificate.
    pub format: u32,
    /// Each input with its hash, the model first.
    pub files: Vec<(PathBuf, String)>,
    /// The files of the model, each with its text.
    pub sources: Vec<(PathBuf, String)>,
    /// When the check was made, in the form of RFC 3339.
    pub date: String,
    /// The command that repeats the check.
    pub command: String,
    /// That command's exit code.
    pub exit_code: u8,
}

/// A table of texts.
pub fn table(header: &[impl AsRef<str>], rows: impl IntoIterator<Item = Vec<String>>) -> Markup {
    // Only a cell with a long word may be broken anywhere, or a browser would break the short words too.
    let long = |cell: &str| cell.split(' ').any(|word| word.len() > 20).then_some("long");
    html! {
        div class="table" {
            table {
                thead { tr { @for cell in header { th scope="col" class=[long(cell.as_ref())] { (legible(cell.as_ref())) } } } }
                tbody { @for row in rows { tr { @for cell in row { td class=[long(&cell)] { (legible(&cell)) } } } } }
            }
        }
    }
}

impl Page<'_> {
    /// The whole document.
    pub fn render(&self) -> Markup {
        let model = self.files.first().and_then(|file| file.0.file_name()).unwrap_or_default();
        let model = legible(&printable(model.as_ref()));
        html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (model) ": " (self.verdict) }
                    style { (PreEscaped(include_str!("style.css"))) }
                }
                body {
                    header { p { "hycert audit report, " time datetime=(self.date) { (self.date.replace('T', " ").replace('Z', " UTC")) } } h1 { (model) } }
                    section { (self.claim()) }
                    section { (self.evidence) }
                    section { (self.assumptions()) }
                    section { (self.obligations()) }
                    section { (self.provenance()) }
                    section { (self.source()) }
                    section { (self.model()) }
                }
            }
        }
    }

    fn claim(&self) -> Markup {
        let (problem, bounds) = (self.problem, self.verdict.bounds());
        let (class, meaning) = match self.verdict.finding() {
            Finding::Safe => ("safe", "No run within these bounds leads from an initial state to a forbidden one."),
            Finding::Unsafe(_) => ("unsafe", "The run below leads from an initial state to a forbidden one."),
            Finding::Enclosed => {
                ("other", "Every run within these bounds stays in the sets below. This is no claim of safety.")
            }
            _ => ("other", "This is no claim that the model is safe."),
        };
        let regions = |regions: &[Region]| {
            let lines: Vec<_> = regions.iter().map(|region| problem.show_region(region)).collect();
            html! { pre { @if lines.is_empty() { "none" } @else { (legible(&lines.join("\nor "))) } } }
        };
        html! {
            div class={ "verdict " (class) } { p id="verdict" { (self.verdict) } p { (meaning) } }
            @if !self.requirements.is_empty() { div id="requirements" { (self.requirements()) } }
            @if !self.warnings.is_empty() {
                div class="warnings" { h2 { "Warnings" } ul { @for warning in &self.warnings { li { (legible(warning)) } } } }
            }
            dl {
                dt { "Initial states" } dd { (regions(&problem.initial)) }
                @if let Some(forbidden) = &problem.forbidden { dt { "Forbidden states" } dd { (regions(forbidden)) } }
                dt { "Bounds" }
                dd {
                    @if *bounds == Bounds::default() { "none: runs of any length count" } @else { "runs " (bounds) }
                    @if *bounds != problem.bounds { "; the question was asked " (problem.bounds) }
                }
                @if self.warnings.is_empty() { dt { "Warnings" } dd { "none" } }
            }
        }
    }

    fn requirements(&self) -> Markup {
        let row = |(requirement, statement): &(Requirement, String)| {
            let covered = match self.verdict.finding() {
                Finding::Unsafe(trace) => requirement.regions.contains(&trace.forbidden),
                _ => true,
            };
            let basis = if covered { "this certificate" } else { "a search for this report; not this certificate" };
            vec![requirement.name.clone(), statement.clone(), basis.to_owned()]
        };
        table(&["requirement", "verdict", "rests on"], self.requirements.iter().map(row))
    }

    fn assumptions(&self) -> Markup {
        let problem = self.problem;
        let ranges = ranges::rows(problem);
        let mut transitions = problem.automata.iter().flat_map(|automaton| &automaton.transitions);
        html! {
            h2 { "Assumptions" }
            ul {
                li { "The verdict is about the model as understood, which ends this report. That it describes the real system is not checked." }
                li { "Variables are real numbers, and constants are exact. What the initial set does not mention may have any value." }
                li { "A run stays within the invariant of its location. A run that can neither stay nor jump ends there, and is not a violation. Sample runs are searched for such a state, and one that is found is a warning." }
                @if transitions.any(|transition| transition.urgent) {
                    li { "Time may not pass while an urgent jump is enabled. A proof may ignore this, as that only adds runs." }
                } @else {
                    li { "An enabled jump may be taken, and need not be. It takes no time." }
                }
                li { "The checker and its readers are trusted. The prover that wrote the certificate is not." }
            }
            @if !ranges.is_empty() {
                h3 { "Inputs and parameters" }
                p {
                    "An input may change at any instant, as the invariants and flows allow. A parameter never changes. "
                    "The ranges are rounded outward."
                }
                div id="ranges" { (table(&ranges::HEADER, ranges)) }
            }
        }
    }

    fn obligations(&self) -> Markup {
        let meaning = |rule: &str| RULES.iter().find(|known| known.0 == rule).map_or("", |known| known.1).to_owned();
        let rows =
            self.verdict.rules().iter().map(|(rule, count)| vec![rule.to_owned(), count.to_string(), meaning(rule)]);
        html! {
            h2 { "Obligations checked" }
            p { "The checker derived every obligation from the model, and found each one met, in exact or outward-rounded arithmetic." }
            div class="prose" { (table(&["rule", "times", "what it shows"], rows)) }
            p id="coverage" {
                "A second checker is proved correct in Coq, and was not run for this report: "
                (self.verdict.rules().coverage()) "."
            }
        }
    }

    fn provenance(&self) -> Markup {
        html! {
            h2 { "Checking it again" }
            p { "With these files, this command repeats the check and exits with code " (self.exit_code) ":" }
            pre id="command" { (legible(&self.command)) }
            (table(&["file", "SHA-256"], self.files.iter().map(|(path, hash)| vec![printable(path), hash.clone()])))
            dl {
                dt { "Problem digest" } dd { code { (self.problem.digest()) } }
                dt { "Versions" }
                dd { "hycert " (env!("CARGO_PKG_VERSION")) ", checker " (hycert_check::VERSION) ", certificate format " (self.format) }
            }
        }
    }

    fn source(&self) -> Markup {
        html! {
            h2 { "The model as written" }
            p { "The command above may replace its forbidden states and its bounds. Those at the top of this report count." }
            @for (path, text) in &self.sources {
                h3 { (legible(&printable(path))) }
                pre class="source" { (legible(text.replace("\r\n", "\n").replace('\r', "\n").replace('\t', "    ").trim_end())) }
            }
        }
    }

    fn model(&self) -> Markup {
        let problem = self.problem;
        html! {
            h2 { "The model as understood" }
            p {
                "A heavy border marks an initial location, and red one that a forbidden region names. "
                "Flows are upright and invariants slanted."
            }
            @for (index, automaton) in problem.automata.iter().enumerate().take(DIAGRAMS) {
                div class="automaton" {
                    h3 { "Automaton " (legible(&automaton.name)) }
                    @match picture::automaton(problem, index) {
                        Some(diagram) => {
                            figure { (diagram) }
                            @if !automaton.transitions.is_empty() { (self.transitions(automaton)) }
                        }
                        None => p { "Its " (automaton.locations.len()) " locations are too many to draw. They are in the text below." },
                    }
                }
            }
            h3 { "Full text" @if problem.automata.len() > DIAGRAMS { ", with the automata that are not drawn" } }
            pre id="model" { (legible(problem.to_string().trim())) }
        }
    }

    fn transitions(&self, automaton: &Automaton) -> Markup {
        let problem = self.problem;
        let list = |constraints: &[Constraint], show: fn(&Problem, &Constraint) -> String| {
            constraints.iter().map(|constraint| show(problem, constraint)).collect::<Vec<_>>().join(", ")
        };
        let row = |(number, it): (usize, &Transition)| {
            let [source, target] = [it.source, it.target].map(|location| &automaton.locations[location].name);
            let jump = format!("{source} → {target}{}", if it.urgent { " (urgent)" } else { "" });
            let label = it.label.map(|label| problem.labels[label].clone()).unwrap_or_default();
            vec![
                number.to_string(),
                jump,
                label,
                list(&it.guard, Problem::show_constraint),
                list(&it.reset, Problem::show_reset),
            ]
        };
        table(&["arrow", "jump", "label", "guard", "reset"], (1..).zip(&automaton.transitions).map(row))
    }
}
