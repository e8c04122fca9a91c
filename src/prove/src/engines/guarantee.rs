//! Assume-guarantee reasoning, for automata that are coupled only through their flows, such as thermostats of adjoining
//! rooms. Each part takes the variables of the others as inputs within guessed bounds, and must keep its own within theirs.

use std::collections::{BTreeMap, BTreeSet};

use hycert_check::certificate::{Case, Cases, End, Evidence, Forget, Polynomial, Reduction, Rule};
use hycert_check::reduce::{Plan, always_driven, continuous, plan};
use hycert_model::number::whole;
use hycert_model::{Automaton, Column, Constraint, Expr, Problem, Rational, Region, Role};
use num_traits::Signed;

use super::auto;
use crate::lp::identities;
use crate::numeric::expression::{constraints, variables};
use crate::runtime::tuning::{ASSUMED_MARGINS, GUARANTEE_WORK};
use crate::runtime::{Decision, Failure, Interrupt, Task};

/// Automata that must be analysed together.
#[derive(Default)]
struct Part {
    automata: BTreeSet<usize>,
    /// Their variables and labels, but for inputs, parameters and those `read`.
    variables: BTreeSet<usize>,
    labels: BTreeSet<usize>,
    /// The continuous variables that their flows read and do not drive.
    read: BTreeSet<usize>,
}

/// The finest division of the network into parts.
fn parts(problem: &Problem) -> Vec<Part> {
    let (continuous, mut parts) = (continuous(problem), Vec::<Part>::new());
    let controlled: BTreeSet<usize> = problem.automata.iter().flat_map(|it| &it.controls).copied().collect();
    for (index, automaton) in problem.automata.iter().enumerate() {
        let tested = variables(constraints(automaton).filter(|it| it.variables(Role::Rate).next().is_none()));
        let all = &variables(constraints(automaton)) & &controlled;
        let read = &(&(&all & &continuous) - &always_driven(automaton)) - &tested;
        let own = (&all - &read).into_iter().filter(|&it| !problem.variables[it].constant).collect();
        let mut part = Part { automata: [index].into(), variables: own, labels: automaton.labels.clone(), read };
        let (joined, apart) = parts
            .into_iter()
            .partition(|it: &Part| !it.variables.is_disjoint(&part.variables) || !it.labels.is_disjoint(&part.labels));
        parts = apart;
        for other in joined {
            part.automata.extend(other.automata);
            part.variables.extend(other.variables);
            part.labels.extend(other.labels);
            part.read.extend(other.read);
        }
        part.read = &part.read - &part.variables;
        parts.push(part);
    }
    parts
}

/// Whether two parts switch, and one reads another.
pub fn applies(problem: &Problem) -> bool {
    let switches = |automaton: &Automaton| !automaton.transitions.is_empty();
    if problem.automata.iter().filter(|it| switches(it)).count() < 2 {
        return false;
    }
    let parts = parts(problem);
    let switching = parts.iter().filter(|part| part.automata.iter().any(|&it| switches(&problem.automata[it])));
    switching.count() > 1 && parts.iter().any(|part| !part.read.is_empty())
}

/// The part that `region` speaks of, if it is only one.
fn owner(parts: &[Part], region: &Region) -> Option<usize> {
    let read = variables(&region.constraints);
    let named = |part: &Part| {
        !part.variables.is_disjoint(&read) || region.locations.keys().any(|it| part.automata.contains(it))
    };
    let [only] = (0..parts.len()).filter(|&it| named(&parts[it])).collect::<Vec<_>>()[..] else { return None };
    Some(only)
}

/// Bounds on `variable`, as what is to be at most zero. They lie where it is forbidden, or else beyond the numbers that
/// the model compares it with, by `margin` times their spread.
fn bounds(problem: &Problem, variable: usize, margin: &Rational) -> Option<[Expr; 2]> {
    let column = Column::state(variable);
    let number = |it: &Constraint| {
        (it.columns() == [column] && it.row().is_some()).then(|| -it.expr().offset() / it.expr().coefficient(column))
    };
    let stated =
        problem.automata.iter().flat_map(constraints).chain(problem.initial.iter().flat_map(|it| &it.constraints));
    let numbers: BTreeSet<Rational> = stated.filter_map(number).collect();
    let (least, most) = (numbers.first()?, numbers.last()?);
    let spread = if least < most { most - least } else { most.abs().max(whole(1)) };
    let mut ends = [least - &spread * margin, most + &spread * margin];
    for region in problem.forbidden.iter().flatten().filter(|it| it.locations.is_empty()) {
        if let [wall] = &region.constraints[..]
            && let Some(end) = number(wall).filter(|it| it < least || it > most)
        {
            ends[usize::from(end > *most)] = end.clone();
        }
    }
    let [low, high] = ends.map(|end| Expr::column(column) - Expr::constant(end));
    Some([-low, high])
}

/// Proves the problem safe, if each forbidden region is about one part.
pub fn run(task: &Task) -> Result<Decision, Failure> {
    let parts = parts(task.problem);
    let owners = task.problem.forbidden.iter().flatten().map(|region| owner(&parts, region));
    let mut pending: Vec<usize> =
        owners.collect::<Option<_>>().ok_or_else(|| Failure::because("a forbidden region is about several parts"))?;
    let mut assumed = BTreeSet::new();
    while let Some(part) = pending.pop() {
        for &variable in parts[part].read.iter().filter(|&&it| assumed.insert(it)) {
            pending.extend(parts.iter().position(|it| it.variables.contains(&variable)));
        }
    }
    for (above, below) in ASSUMED_MARGINS {
        let bounds = assumed.iter().map(|&it| bounds(task.problem, it, &(whole(above) / whole(below))));
        let Some(bounds) = bounds.collect::<Option<Vec<_>>>() else { break };
        let rule = Rule::Assume(bounds.into_iter().flatten().map(Polynomial).collect());
        let Plan { obligations, problem, .. } = plan(task.problem.clone(), &rule)?;
        let Some(proofs) = identities::prove(&obligations, task.budget)? else { continue };
        let mut groups = BTreeMap::<usize, Vec<usize>>::new();
        for (index, region) in problem.forbidden.iter().flatten().enumerate() {
            groups.entry(owner(&parts, region).unwrap_or(0)).or_default().push(index);
        }
        let cases = groups.into_iter().map(|(part, regions)| case(task, &problem, &parts[part], regions));
        if let Some(cases) = cases.collect::<Result<Option<Vec<_>>, _>>()? {
            let cases = Reduction::new(Rule::Cases(Cases::new(End::Forbidden, cases)), Vec::new());
            return task.conclude_after(vec![Reduction::new(rule, proofs), cases], Evidence::Safety(Vec::new()));
        }
    }
    Err(Failure::because("no bounds were found that each part keeps if the others do"))
}

/// The proof that `part` keeps out of `regions` of the `whole` problem, which has the assumptions.
fn case(task: &Task, whole: &Problem, part: &Part, regions: Vec<usize>) -> Result<Option<Case>, Failure> {
    let forbidden: Vec<Region> = regions.iter().filter_map(|&it| whole.forbidden.as_ref()?.get(it).cloned()).collect();
    let own = part.automata.iter().flat_map(|&it| constraints(&whole.automata[it]));
    let visible = variables(own.chain(forbidden.iter().flat_map(|it| &it.constraints)));
    let mut forget = Forget::default();
    forget.automata = (0..whole.automata.len()).filter(|it| !part.automata.contains(it)).collect();
    forget.variables = (0..whole.variables.len()).filter(|it| !visible.contains(it)).collect();
    let rule = Rule::Forget(forget);
    task.budget.spend(3000 * whole.automata.iter().map(|it| constraints(it).count() as u64).sum::<u64>())?;
    let problem = plan(Problem { forbidden: Some(forbidden), ..whole.clone() }, &rule)?.problem;
    tracing::debug!("one part is\n{problem}");
    let attempt = || auto::direct(&problem)[0].attempt(&Task { problem: &problem, ..*task });
    match task.budget.unrecorded(|| task.budget.within(GUARANTEE_WORK, attempt)).map(|it| it.document.evidence) {
        Ok(Evidence::Counterexample(_)) => Ok(None),
        Ok(evidence) => Ok(Some(Case::new(regions, vec![Reduction::new(rule, Vec::new())], evidence))),
        Err(Failure::GaveUp(_) | Failure::Interrupt(Interrupt::Spent)) => Ok(task.budget.spend(0).map(|()| None)?),
        Err(failure) => Err(failure),
    }
}

#[cfg(test)]
mod tests {
    use hycert_check::reduce::apply;
    use hycert_model::read;

    use super::*;
    use crate::runtime::{Budget, Progress};

    /// Three tanks in a ring, each filled by a pump that lags. They leak into one another.
    fn tanks(forbidden: &str) -> Problem {
        let tank = |at: usize| {
            let level = format!("h{at}' = q{at} - d + (h{} - h{at})/8", (at + 1) % 3);
            format!(
                "automaton t{at} {{ controls h{at}  var q{at}
                   location rest {{ flow {level}, q{at}' = -5*q{at}  invariant h{at} >= 4 }}
                   location fill {{ flow {level}, q{at}' = 5*(4 - q{at})  invariant h{at} <= 6 }}
                   jump rest -> fill when h{at} <= 4  jump fill -> rest when h{at} >= 6 }}"
            )
        };
        let start =
            (0..3).map(|at| format!("t{at}.rest and h{at} = 5 and q{at} = 0")).collect::<Vec<_>>().join(" and ");
        let tanks: String = (0..3).map(tank).collect();
        read::ha(&format!("input d in [1, 2]  var h0, h1, h2 {tanks} initial {start} forbidden {forbidden}")).unwrap()
    }

    #[test]
    fn coupled_switches_are_proved_one_at_a_time() {
        let decide = |forbidden| {
            let (problem, budget, progress) = (tanks(forbidden), Budget::unlimited(), Progress::default());
            assert!(applies(&problem));
            let found = run(&Task { problem: &problem, budget: &budget, progress: &progress });
            found.map_or_else(|why| why.to_string(), |it| it.verdict.to_string())
        };
        assert_eq!(decide("h1 <= 3.5"), "safe for all time");
        assert_eq!(decide("h1 <= 3.95"), "no bounds were found that each part keeps if the others do");
        assert_eq!(decide("h1 + h2 <= 3"), "a forbidden region is about several parts");
    }

    #[test]
    fn a_bound_that_a_run_can_pass_without_reaching_it_is_not_assumed() {
        let refusal = |model: &str| {
            let problem = read::ha(&format!("{model} forbidden x >= 5")).unwrap();
            let rule = Rule::Assume(vec![Polynomial(Expr::column(Column::state(0)) - Expr::constant(whole(1)))]);
            apply(problem, &Reduction::new(rule, vec![Default::default()])).unwrap_err().to_string()
        };
        let leaps = "polynomial 0: variable 0 is free in some location, or a jump may change it";
        let still = "automaton a { var x  location p { flow x' = 0 }";
        assert_eq!(refusal(&format!("{still} jump p -> p do x := 5 }} initial x = 0")), leaps);
        assert_eq!(refusal(&format!("{still} location q {{ free x }} jump p -> q }} initial a.p and x = 0")), leaps);
        assert_eq!(refusal("input x  automaton a { location p { } } initial x = 0"), leaps);
        assert_eq!(refusal(&format!("{still} }} initial x = 5")), "proof 0, claim: no summand is strictly positive");
        let two = refusal(&format!("{still} }} initial x = 0 or x = 5"));
        assert_eq!(two, hycert_check::Fault::Count { what: "identities", expected: 2, found: 1 }.to_string());
    }

    #[test]
    fn the_jumps_of_a_forgotten_automaton_stay_if_they_can_show_in_an_input() {
        let loops = |rest: &str| {
            let model = format!(
                "input u in [0, 1]  automaton other {{ location p {{ invariant u <= 0.5 }} location q {{ }} jump p -> q }}
                 automaton own {{ var x  location p {{ flow x' = u }} {rest}"
            );
            let mut forget = Forget::default();
            forget.automata = vec![0];
            let left = plan(read::ha(&model).unwrap(), &Rule::Forget(forget)).unwrap().problem;
            assert_eq!(left.automata[0].locations[0].invariant.len(), 2, "only the input's range is common");
            left.automata[0].transitions.len()
        };
        assert_eq!(loops("} initial u = 0 forbidden x >= 1"), 0);
        assert_eq!(loops("} initial u = 0 forbidden u >= 1"), 1);
        assert_eq!(loops("jump p -> p when u >= 1 } initial u = 0 forbidden x >= 1"), 1);
        assert_eq!(loops("jump p -> p do x := u } initial u = 0 forbidden x >= 1"), 1);
    }
}
