//! Which two quantities a picture of sets shows.

use hycert_check::command::Refusal;
use hycert_model::read::{self, Loaded};
use hycert_model::{Bounds, Problem, Role};

/// In a model with more variables than this, only the prominent ones get bounds unless others are named.
const VARIABLES: usize = 40;

/// The flag that chooses them.
#[derive(clap::Args)]
pub struct Axes {
    /// The two variables of the plot. With a time bound, one may be `time` [default: the file's output variables]
    #[arg(long, value_name = "X,Y", value_delimiter = ',')]
    axes: Vec<String>,
}

/// Two variables of a network, and what they are called. The same one twice stands for it and the location.
#[derive(Clone)]
pub struct Plane {
    /// The horizontal variable and the vertical one.
    pub axes: [usize; 2],
    /// Their names.
    pub names: [String; 2],
}

/// The variable called `name`, which was given to `flag`.
pub fn variable(problem: &Problem, flag: &str, name: &str) -> Result<usize, Refusal> {
    read::variable(problem, name.trim()).map_err(|cause| Refusal(format!("{flag}: {cause}")))
}

/// The variables that `--variables` names, each once.
pub fn named(problem: &Problem, names: &[String]) -> Result<Vec<usize>, Refusal> {
    names.iter().map(|name| variable(problem, "--variables", name)).collect::<Result<Vec<_>, _>>().map(distinct)
}

/// The variables that get bounds in an enclosure, if these are named.
pub fn enclosed(loaded: &Loaded, names: &[String]) -> Result<Vec<usize>, Refusal> {
    match loaded.problem.variables.len() {
        _ if !names.is_empty() => named(&loaded.problem, names),
        count @ ..=VARIABLES => Ok((0..count).collect()),
        _ => Ok(prominent(loaded).into_iter().take(VARIABLES).collect()),
    }
}

/// The variables that are most worth showing first: the file's outputs, then those that the property mentions.
pub fn prominent(loaded: &Loaded) -> Vec<usize> {
    let forbidden = loaded.problem.forbidden.iter().flatten().flat_map(|region| &region.constraints);
    distinct(loaded.outputs.iter().copied().chain(forbidden.flat_map(|it| it.variables(Role::State))))
}

/// The variables that have a flow, then the others that are not parameters, then those.
pub fn ranked(problem: &Problem) -> Vec<usize> {
    let flows = problem.automata.iter().flat_map(|it| &it.locations).flat_map(|it| &it.flow);
    let moving = flows.filter(|flow| flow.row().is_none_or(|row| row.terms().len() > 1 || !row.bound.is_zero()));
    let moving = distinct(moving.flat_map(|flow| flow.variables(Role::Rate)));
    let mut variables: Vec<_> = (0..problem.variables.len()).collect();
    variables.sort_by_cached_key(|variable| (!moving.contains(variable), problem.variables[*variable].constant));
    variables
}

/// `variables` in their order, without repetitions.
pub fn distinct(variables: impl IntoIterator<Item = usize>) -> Vec<usize> {
    let mut seen = std::collections::HashSet::new();
    variables.into_iter().filter(|&variable| seen.insert(variable)).collect()
}

impl Axes {
    /// As if the flag had these names.
    pub fn new(axes: Vec<String>) -> Axes {
        Axes { axes }
    }

    /// Whether the flag was given.
    pub fn given(&self) -> bool {
        !self.axes.is_empty()
    }

    /// The variables that were named, for a plot of each against the time.
    pub fn over_time(&self, problem: &Problem) -> Result<Vec<usize>, Refusal> {
        let named = self.axes.iter().map(|name| (name, variable(problem, "--axes", name)));
        let variables = named.filter(|(name, found)| found.is_ok() || name.trim() != "time").map(|it| it.1);
        variables.collect::<Result<Vec<_>, _>>().map(distinct)
    }

    /// The plane for sets that hold within `bounds`, unless there is nothing to show.
    pub fn plane(&self, loaded: &Loaded, bounds: &Bounds) -> Result<Option<Plane>, Refusal> {
        let problem = &loaded.problem;
        // The first variable of the bounds follows the model's.
        let clock = (bounds.time.is_some() || bounds.visit.is_some()).then_some(problem.variables.len());
        let named = |name: &String| match (variable(problem, "--axes", name), name.trim()) {
            (Err(_), "time") => {
                clock.ok_or(Refusal("--axes: `time` needs a bound on the time, such as --time 10".into()))
            }
            (found, _) => found,
        };
        let mut chosen = distinct(self.axes.iter().map(named).collect::<Result<Vec<_>, _>>()?);
        if self.axes.len() > 2 {
            return Err(Refusal("--axes: a plot has two axes, so name at most two variables".to_owned()));
        }
        if chosen.is_empty() {
            chosen = prominent(loaded);
        }
        if chosen.is_empty() {
            chosen = ranked(problem);
        }
        match (chosen.as_slice(), clock) {
            (&[only], Some(clock)) if only != clock => chosen.insert(0, clock),
            ([_], _) if self.axes.is_empty() || chosen.first() == clock.as_ref() => {
                chosen = distinct(chosen.into_iter().chain(ranked(problem)));
            }
            _ => {}
        }
        let Some(&first) = chosen.first() else { return Ok(None) };
        let axes = [first, chosen.get(1).copied().unwrap_or(first)];
        let jumps = problem.automata.iter().any(|automaton| !automaton.transitions.is_empty());
        let time = if bounds.time.is_none() && jumps { "time since the last jump" } else { "time" };
        let name = |axis: usize| problem.variables.get(axis).map_or(time, |variable| &variable.name).to_owned();
        Ok(Some(Plane { axes, names: axes.map(name) }))
    }
}
