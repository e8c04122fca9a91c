//! `hycert synthesize`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use hycert_check::certificate::{Action, Controller, Evidence, Policy, Zone};
use hycert_check::command::{self, Answer, Refusal, Union};
use hycert_model::limits::Limit;
use hycert_model::{Bounds, Network, Problem, Rational, number};
use hycert_prove::synthesis::{closed_loop, synthesize};
use hycert_prove::{Engine, Settings};
use serde_json::{Value, json};

use crate::answer::{self, Ending};
use crate::destination::{Destination, unwritten};
use crate::flags;
use crate::memory::Memory;
use crate::supervise::{Timeout, supervise};
use crate::vacuity::Effort;

const EXAMPLES: &str = "\
Examples:
  hycert synthesize greenhouse.ha --min-dwell 0.5 --certificate greenhouse.json
  hycert synthesize greenhouse.ha --min-dwell 0.5 --rule rule.json --closed-loop loop.ha

Exit codes: 0 a controller was found, 2 bad usage or unreadable input, 3 none was found";

/// Find a switching controller that keeps the model out of its forbidden states
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
pub struct Arguments {
    #[command(flatten)]
    problem: Union,
    /// Stay at least this long in each location [default: any positive time]
    #[arg(long, value_name = "D", value_parser = command::time, allow_negative_numbers = true, help_heading = "Problem")]
    min_dwell: Option<Rational>,
    #[command(flatten)]
    timeout: Timeout,
    #[command(flatten)]
    memory: Memory,
    /// Write the controller and its proof here, for hycert-check. A name that ends in .gz is compressed
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Write the winning set and the switching rule here, as JSON
    #[arg(long, value_name = "FILE")]
    rule: Option<PathBuf>,
    /// Write the plant under the controller here, as a .ha model
    #[arg(long, value_name = "FILE")]
    closed_loop: Option<PathBuf>,
}

/// Runs the command.
pub fn run(arguments: &Arguments) -> Result<Answer, Refusal> {
    arguments.memory.impose();
    let (start, mut settings) = (Instant::now(), Settings::default());
    let overridden = flags::repeats::<Arguments>();
    settings.deadline = arguments.timeout.deadline();
    let mut loaded = arguments.problem.load_plant()?;
    arguments.problem.require_property(&loaded)?;
    let bounded = std::mem::take(&mut loaded.problem.bounds) != Bounds::default();
    let outputs = [&arguments.certificate, &arguments.rule, &arguments.closed_loop];
    let [certificate_file, rule_file, loop_file] = Destination::all(outputs, &loaded.files)?;

    let (loaded, least) = (Arc::new(loaded), arguments.min_dwell.clone().unwrap_or_default());
    let (progress, shared) = (Arc::clone(&settings.progress), Arc::clone(&loaded));
    let outcome =
        supervise(settings.deadline, || progress.line(), move || synthesize(&shared.problem, &least, &settings));
    let Ending { result, engine } = Ending::new(outcome, Engine::Orthogonal.name());
    let mut answer = answer::searched(&loaded, &result, engine, start, Effort::default());
    overridden.iter().for_each(|warning| answer::warn(&mut answer, warning));
    if bounded {
        answer::warn(&mut answer, "the bounds play no part: a controller has to work for all time");
    }
    let Ok(found) = result else {
        unwritten([&certificate_file, &rule_file, &loop_file], &mut answer);
        return Ok(answer);
    };
    let Evidence::Controller(evidence) = &found.certificate.evidence else { return Ok(answer) };
    let (plant, controller) = (&loaded.problem, &evidence.controller);
    let too_large = |limit: Limit| Refusal::file(&arguments.problem.model, limit);
    answer.set("dwell", number::format(&controller.dwell.0));
    summarize(plant, controller, &mut answer);
    if let Some(file) = certificate_file {
        file.certificate(&found.certificate, &mut answer)?;
    }
    if let Some(file) = rule_file {
        file.text("rule", &rule(plant, controller).map_err(too_large)?.to_string(), &mut answer)?;
    }
    if let Some(file) = loop_file {
        let model = closed_loop(plant, controller).map_err(too_large)?.to_string();
        file.text("closed_loop", model.trim_end(), &mut answer)?;
    }
    Ok(answer)
}

/// For each variable that the controller reads, its least and greatest value in `zones`, which are cuboids.
fn ranges<'a>(plant: &'a Problem, zones: impl IntoIterator<Item = &'a Zone>) -> BTreeMap<&'a str, [String; 2]> {
    let mut ranges = BTreeMap::<&str, [Rational; 2]>::new();
    for row in zones.into_iter().flat_map(|zone| &zone.0) {
        let [(column, factor)] = row.terms() else { continue };
        let value = Rational::new(row.bound.big(), factor.big());
        let [low, high] =
            ranges.entry(&plant.variables[column.variable()].name).or_insert([value.clone(), value.clone()]);
        (*low, *high) = (value.clone().min(low.clone()), value.max(high.clone()));
    }
    ranges.into_iter().map(|(name, ends)| (name, ends.each_ref().map(number::format))).collect()
}

/// Says where each location wins.
fn summarize(plant: &Problem, controller: &Controller, answer: &mut Answer) {
    let mut winning = Vec::new();
    for policy in &controller.policies {
        let zones: Vec<&Zone> = policy.actions.iter().flat_map(|action| &action.zones).collect();
        let (count, within) = (zones.len(), ranges(plant, zones));
        let names = plant.automata.iter().zip(&policy.location).map(|(it, &at)| it.locations[at].name.as_str());
        let sides: Vec<_> = within.iter().map(|(name, [low, high])| format!(", {name} in [{low}, {high}]")).collect();
        let (names, plural) = (names.collect::<Vec<_>>().join(", "), if count == 1 { "" } else { "s" });
        answer.detail("winning", format_args!("{names}: {count} zone{plural}{}", sides.concat()));
        winning
            .push(json!({ "location": answer::location(plant, &policy.location), "zones": count, "within": within }));
    }
    answer.set("winning", winning);
}

/// The controller under the model's names, with its zones as ranges.
fn rule(plant: &Problem, controller: &Controller) -> Result<Value, Limit> {
    let network = Network::new(plant, &Bounds::default());
    let policy = |policy: &Policy| {
        let jumps = network.jumps(&policy.location)?;
        let action = |action: &Action| {
            json!({
                "jump": action.jump,
                "target": answer::location(plant, action.jump.map_or(&policy.location, |jump| &jumps[jump].target)),
                "hold": number::format(&action.hold.0),
                "zones": action.zones.iter().map(|zone| ranges(plant, [zone])).collect::<Vec<_>>(),
            })
        };
        let actions: Vec<_> = policy.actions.iter().map(action).collect();
        Ok(json!({ "location": answer::location(plant, &policy.location), "actions": actions }))
    };
    let policies = controller.policies.iter().map(policy).collect::<Result<Vec<_>, Limit>>()?;
    Ok(json!({ "dwell": number::format(&controller.dwell.0), "policies": policies }))
}
