//! Proofs that no run takes a transition.
//!
//! A transition that the property itself rules out, such as one into an error location, is meant to be unused, and so
//! is whatever only it leads to. Those are left alone. So is one with no guard whose label its automaton takes elsewhere:
//! a careful author lets an automaton follow a label in every location, so that it blocks nobody.

use std::collections::{BTreeMap, BTreeSet};

use hycert_check::Finding;
use hycert_model::{Bounds, Column, Constraint, Network, Problem, Region, Relation, Role, Row, Transition};

use super::{Edge, Unused};
use crate::engines::{Engine, Settings};
use crate::explore::Dynamics;
use crate::lp::Lp;
use crate::runtime::{Budget, Interrupt, Progress, Task};

/// The automata as graphs, with what is known of their transitions.
pub struct Graph<'a> {
    problem: &'a Problem,
    /// For each automaton, the locations in which it may start.
    initial: Vec<BTreeSet<usize>>,
    /// The transitions that no run takes.
    dead: BTreeSet<Edge>,
    /// The transitions that the property rules out.
    doomed: BTreeSet<Edge>,
    /// The bounds within which the dead ones are known to be so.
    bounds: Bounds,
}

/// What can be reached if guards are ignored.
struct Closure {
    locations: Vec<BTreeSet<usize>>,
    edges: BTreeSet<Edge>,
}

impl<'a> Graph<'a> {
    /// Looks at each transition that is not `used` on its own.
    pub fn new(problem: &'a Problem, used: &BTreeSet<Edge>, budget: &Budget) -> Result<Graph<'a>, Interrupt> {
        let origins = Network::new(problem, &Bounds::default()).origins().unwrap_or_default();
        let initial = (0..problem.automata.len()).map(|index| origins.iter().map(|it| it.place[index]).collect());
        let (dead, doomed, bounds) = Default::default();
        let mut graph = Graph { problem, initial: initial.collect(), dead, doomed, bounds };
        for edge in edges(problem).filter(|edge| !used.contains(edge)) {
            let (automaton, transition) = (&problem.automata[edge.automaton], graph.transition(edge));
            let assigned: BTreeSet<_> = transition.reset.iter().flat_map(|it| it.variables(Role::Next)).collect();
            let kept = |variable| automaton.controls.contains(&variable) && !assigned.contains(&variable);
            let after = |it: Column| if kept(it.variable()) { it } else { it.recast(Role::State, Role::Next) };
            let [source, target] = [transition.source, transition.target].map(|at| &automaton.locations[at].invariant);
            let relation = transition.guard.iter().chain(&transition.reset).filter_map(Constraint::row).cloned();
            let rows: Vec<_> = relation.chain(target.iter().filter_map(|it| Some(it.row()?.rename(after)))).collect();
            budget.spend(500 * (rows.len() + source.len() + automaton.transitions.len()) as u64)?;
            let mut lp = Lp::new(&rows);
            let possible = lp.refute(budget)?.is_none();
            let sink = automaton.transitions.iter().all(|it| it.source != transition.target || it.target == it.source);
            for region in problem.forbidden.iter().flatten().filter(|_| possible) {
                budget.spend(100)?;
                let only = |at| region.locations.iter().all(|it| *it.0 == edge.automaton && it.1.contains(&at));
                let trap =
                    sink && region.locations.get(&edge.automaton).is_some_and(|it| it.contains(&transition.target));
                if trap
                    || only(transition.target) && implies(&mut lp, region, &after, &transition.guard, budget)?
                    || only(transition.source) && implies(&mut lp, region, &|it| it, &transition.guard, budget)?
                {
                    graph.doomed.insert(edge);
                    break;
                }
            }
            source.iter().filter_map(Constraint::row).for_each(|row| _ = lp.push(row));
            if lp.refute(budget)?.is_some() {
                graph.dead.insert(edge);
            }
        }
        Ok(graph)
    }

    fn transition(&self, edge: Edge) -> &'a Transition {
        &self.problem.automata[edge.automaton].transitions[edge.transition]
    }

    /// What can be reached by the transitions that are not `barred`, each with partners for its label.
    fn closure(&self, barred: &[&BTreeSet<Edge>]) -> Closure {
        let mut closure = Closure { locations: self.initial.clone(), edges: BTreeSet::new() };
        let mut offers = BTreeSet::new();
        let mut waiting: Vec<_> =
            edges(self.problem).filter(|edge| barred.iter().all(|it| !it.contains(edge))).collect();
        loop {
            let before = (waiting.len(), offers.len());
            waiting.retain(|&edge| {
                let &Transition { source, target, label, .. } = self.transition(edge);
                if !closure.locations[edge.automaton].contains(&source) {
                    return true;
                }
                if let Some(label) = label {
                    offers.insert((label, edge.automaton));
                    let mut parties =
                        self.problem.automata.iter().enumerate().filter(|it| it.1.labels.contains(&label));
                    if parties.any(|(party, _)| !offers.contains(&(label, party))) {
                        return true;
                    }
                }
                closure.locations[edge.automaton].insert(target);
                !closure.edges.insert(edge)
            });
            if before == (waiting.len(), offers.len()) {
                return closure;
            }
        }
    }

    /// The transitions that are not `used`, though nothing is known to prevent them.
    pub fn suspects(&self, used: &BTreeSet<Edge>) -> BTreeSet<Edge> {
        let mut suspects = &self.closure(&[&self.dead, &self.doomed]).edges - used;
        let entered: BTreeSet<_> = used.iter().map(|&it| (it.automaton, self.transition(it).target)).collect();
        let labels = self.labels(used);
        suspects.retain(|&it| {
            !(self.listens(it, &labels) && entered.contains(&(it.automaton, self.transition(it).target)))
        });
        suspects
    }

    /// The labels of `edges`, each with the automaton.
    fn labels(&self, edges: &BTreeSet<Edge>) -> BTreeSet<(usize, usize)> {
        edges.iter().filter_map(|&edge| Some((edge.automaton, self.transition(edge).label?))).collect()
    }

    /// Whether `edge` has no guard, and one of these `labels`.
    fn listens(&self, edge: Edge, labels: &BTreeSet<(usize, usize)>) -> bool {
        let transition = self.transition(edge);
        transition.guard.is_empty() && transition.label.is_some_and(|label| labels.contains(&(edge.automaton, label)))
    }

    /// Has an engine decide whether any of `suspects` is taken within `bounds`, and drops those that are.
    pub fn decide(&mut self, suspects: &mut BTreeSet<Edge>, bounds: &Bounds, budget: &Budget) {
        let engine = match Dynamics::of(self.problem) {
            Dynamics::ConstantRates => Engine::Interpolation,
            Dynamics::Affine => Engine::SpaceTime,
            Dynamics::Nonlinear => Engine::TaylorModel,
        };
        while !suspects.is_empty() && budget.spend(100_000).is_ok() {
            let (problem, progress) = (self.trapped(suspects, bounds), Progress::default());
            let task = Task { problem: &problem, budget, progress: &progress };
            let Ok(answer) = engine.run(&task, &Settings::default()).1 else { return };
            let Finding::Unsafe(trace) = answer.verdict.finding() else {
                self.dead.append(suspects);
                self.bounds = bounds.clone();
                return;
            };
            for &(automaton, transition) in trace.stays.iter().flat_map(|stay| &stay.moves) {
                suspects.remove(&Edge { automaton, transition });
            }
        }
    }

    /// The problem in which each of `suspects` leads to a copy of its target, and those copies are forbidden.
    fn trapped(&self, suspects: &BTreeSet<Edge>, bounds: &Bounds) -> Problem {
        let (mut problem, mut traps) = (self.problem.clone(), BTreeMap::<usize, BTreeSet<usize>>::new());
        for region in &mut problem.initial {
            for (index, automaton) in self.problem.automata.iter().enumerate() {
                region.locations.entry(index).or_insert_with(|| (0..automaton.locations.len()).collect());
            }
        }
        for edge in suspects {
            let automaton = &mut problem.automata[edge.automaton];
            let (mut copy, trap) =
                (automaton.locations[self.transition(*edge).target].clone(), automaton.locations.len());
            copy.name = format!("{} after {}", copy.name, edge.transition);
            automaton.locations.push(copy);
            automaton.transitions[edge.transition].target = trap;
            traps.entry(edge.automaton).or_default().insert(trap);
        }
        let regions = traps.into_iter().map(|trap| Region { locations: [trap].into(), constraints: Vec::new() });
        Problem { forbidden: Some(regions.collect()), bounds: bounds.clone(), ..problem }
    }

    /// The locations that no run enters, and the transitions from other locations that no run takes.
    pub fn unused(&self) -> Unused {
        // With nothing barred but the doomed, what is lost is what the property accounts for.
        let (whole, allowed) = (self.closure(&[]), self.closure(&[&self.doomed]));
        let live = self.closure(&[&self.dead, &self.doomed]);
        let mut unused = Unused { bounds: self.bounds.clone(), ..Unused::default() };
        for (index, automaton) in self.problem.automata.iter().enumerate() {
            let named = |at| {
                self.problem
                    .forbidden
                    .iter()
                    .flatten()
                    .any(|it| it.locations.get(&index).is_some_and(|it| it.contains(at)))
            };
            let [whole, allowed, live] = [&whole, &allowed, &live].map(|it| &it.locations[index]);
            let all: BTreeSet<_> = (0..automaton.locations.len()).collect();
            // A forbidden location to which no transition leads has a warning of its own.
            let lost = all.difference(live).filter(|at| allowed.contains(at) || !whole.contains(at) && !named(at));
            unused.locations.extend(lost.map(|&at| (index, at)));
        }
        let (mut excused, labels) = (&whole.edges - &allowed.edges, self.labels(&live.edges));
        excused.extend(edges(self.problem).filter(|&edge| self.listens(edge, &labels)));
        // A guard with `or` is several transitions, and is in use if one of them is.
        let written = |edge: Edge| {
            let it = self.transition(edge);
            (edge.automaton, it.source, it.target, it.label, &it.reset)
        };
        for edge in edges(self.problem).filter(|edge| !live.edges.contains(edge) && !excused.contains(edge)) {
            let mut others = live.edges.iter().chain(&excused).chain(&unused.jumps);
            if live.locations[edge.automaton].contains(&self.transition(edge).source)
                && !others.any(|it| written(*it) == written(edge))
            {
                unused.jumps.push(edge);
            }
        }
        unused
    }
}

/// Every transition of `problem`.
pub fn edges(problem: &Problem) -> impl Iterator<Item = Edge> + '_ {
    let automata = problem.automata.iter().enumerate();
    automata.flat_map(|(automaton, it)| (0..it.transitions.len()).map(move |transition| Edge { automaton, transition }))
}

/// Whether the constraints of `region`, over the columns that `rename` gives, follow from `lp` or stand in `guard`.
fn implies(
    lp: &mut Lp,
    region: &Region,
    rename: &dyn Fn(Column) -> Column,
    guard: &[Constraint],
    budget: &Budget,
) -> Result<bool, Interrupt> {
    for constraint in region.constraints.iter().filter(|it| !guard.contains(&it.rename(rename))) {
        let Some(row) = constraint.row().map(|row| row.rename(rename)) else { return Ok(false) };
        let sides: Vec<Row> = match row.relation {
            Relation::Equal => vec![row.with_relation(Relation::AtMost), row.negated(Relation::AtMost)],
            // A guard on the very border of the forbidden states is as good as in them.
            _ => vec![row.with_relation(Relation::AtMost)],
        };
        for side in &sides {
            if lp.implies(side, budget)?.is_none() {
                return Ok(false);
            }
        }
    }
    Ok(true)
}
