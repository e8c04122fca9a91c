//! The certificate of a fixpoint, with only the states that the origins lead to and the rows that some proof uses.
//!
//! A row is needed when a proof at its node names it. It must then be proved for every image that enters the node,
//! which may need rows of the nodes before, and so on backwards.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hycert_check::certificate::{Farkas, Flowpipe, Group, Lemma, Name, Node, Proof, Reason, Span, Step};
use hycert_model::Row;
use parking_lot::Mutex;

use super::states::WHOLE_EXIT;
use super::workers::JobQueue;
use super::{ExactImage, Exit, Explorer, Flow, Image, ProductLocation, prune};
use crate::runtime::{Budget, Failure};
use crate::sets::quadratic::using;

/// A node in the making.
struct Draft {
    state: usize,
    location: Arc<ProductLocation>,
    rows: Vec<Row>,
    /// The positions in `rows` of those that are needed, in the certificate's order.
    needed: Vec<u32>,
    /// The witness, once made.
    node: Option<Node>,
    /// The step of each exit. Until the end, `Step::Into` holds the number of its case in place of a node.
    steps: BTreeMap<Exit, Step>,
    /// For each case, its node and the proofs so far of that node's needed rows.
    cases: BTreeMap<(Exit, usize), (usize, Vec<Reason>)>,
    callers: BTreeSet<usize>,
}

impl Explorer<'_> {
    /// The proof of the fixpoint that [`Explorer::advance`] reached.
    pub fn certify(&mut self, flow: &mut dyn Flow) -> Result<Proof, Failure> {
        self.task.progress.report("writing the certificate".to_owned());
        self.task.budget.finishing(|| self.write(flow))
    }

    fn write(&mut self, flow: &mut dyn Flow) -> Result<Proof, Failure> {
        let (drafts, roots) = self.drafts();
        let queue = Queue { waiting: (0..drafts.len()).collect(), cursor: drafts.len(), taken: Vec::new() };
        let (jobs, drafts): (_, Vec<_>) = (JobQueue::new(queue), drafts.into_iter().map(Mutex::new).collect());
        let encloses = self.encloses;
        self.workers.run(flow, self.task.budget, &|flow, budget| {
            jobs.work(Queue::take, |index| {
                let callers = complete(flow, &drafts, index, encloses, budget)?;
                jobs.with(|queue| queue.put_back(index, callers));
                Ok(())
            })
        })?;
        let drafts: Vec<_> = drafts.into_iter().map(Mutex::into_inner).collect();

        let mut initial = Vec::new();
        for (origin, root) in roots.into_iter().enumerate() {
            let (mut system, cuts) = self.graph.opening(origin);
            let step = match root {
                None => Step::Empty(Reason::Sum(system.refute(self.task.budget)?.unwrap_or_default())),
                Some(node) => {
                    let mut image = ExactImage { system: &mut system, jump: None };
                    let rows = drafts[node].entry().map(|row| image.prove(row, self.task.budget));
                    Step::Into { node, rows: rows.collect::<Result<_, _>>()? }
                }
            };
            initial.push(using(cuts, step));
        }
        initial.iter_mut().for_each(|step| prune::step(step, 0));
        let regions = self.graph.network.problem().forbidden.as_ref().filter(|_| !encloses).map_or(0, Vec::len);
        let nodes = drafts.into_iter().map(Draft::finish).collect();
        Ok(Proof { forbidden: (0..regions).collect(), assumes: (&self.task.problem.bounds).into(), initial, nodes })
    }

    /// A draft for each state that the origins lead to, and the draft of each origin.
    fn drafts(&self) -> (Vec<Draft>, Vec<Option<usize>>) {
        let (history, states) = (self.history(), &self.states);
        let (mut drafts, mut numbers) = (Vec::new(), vec![None; states.states.len()]);
        let mut number = |state: usize, drafts: &mut Vec<Draft>| {
            let state = states.absorber(state);
            *numbers[state].get_or_insert_with(|| {
                let version = states.states[state].version;
                drafts.push(Draft::new(state, history.location(version), history.entry(version)));
                drafts.len() - 1
            })
        };
        let roots = states.roots.iter().map(|root| root.map(|state| number(state, &mut drafts))).collect();
        let mut index = 0;
        while index < drafts.len() {
            for &(exit, case, target) in &states.states[drafts[index].state].links {
                let target = number(target, &mut drafts);
                drafts[index].cases.insert((exit, case), (target, Vec::new()));
                drafts[target].callers.insert(index);
            }
            index += 1;
        }
        (drafts, roots)
    }
}

/// The drafts that may owe proofs. Sweeping backwards lets most learn what their successors need before their turn.
struct Queue {
    waiting: BTreeSet<usize>,
    cursor: usize,
    /// Those that a thread is completing.
    taken: Vec<usize>,
}

impl Queue {
    fn take(&mut self) -> Option<usize> {
        let mut order = self.waiting.range(..self.cursor).rev().chain(self.waiting.range(self.cursor..).rev());
        self.cursor = *order.find(|index| !self.taken.contains(index))?;
        self.waiting.remove(&self.cursor);
        self.taken.push(self.cursor);
        Some(self.cursor)
    }

    fn put_back(&mut self, index: usize, owing: BTreeSet<usize>) {
        self.taken.retain(|&other| other != index);
        self.waiting.extend(owing);
    }
}

/// Proves all that one draft owes so far, and gives the drafts that owe more because of it.
/// No two drafts are ever locked at once.
fn complete(
    flow: &mut dyn Flow,
    drafts: &[Mutex<Draft>],
    index: usize,
    encloses: bool,
    budget: &Budget,
) -> Result<BTreeSet<usize>, Failure> {
    let own = || drafts[index].lock();
    let (location, rows, first, known) = {
        let own = own();
        (own.location.clone(), own.rows.clone(), own.node.is_none(), own.needed.len())
    };
    let owes = |exit| {
        let cases: Vec<_> =
            own().cases.range((exit, 0)..=(exit, usize::MAX)).map(|(_, it)| (it.0, it.1.len())).collect();
        first || cases.into_iter().any(|(target, proved)| proved < drafts[target].lock().needed.len())
    };
    let lost = || Failure::because("a case appeared that the exploration had excluded");
    let enter = |exit, case, prove: &mut dyn FnMut(&Row) -> Result<Reason, Failure>| {
        let (target, mut proofs) = own().cases.remove(&(exit, case)).ok_or_else(lost)?;
        let needed = |position| {
            let target = drafts[target].lock();
            target.needed.get(position).map(|&at: &u32| target.rows[at as usize].clone())
        };
        while let Some(row) = needed(proofs.len()) {
            let mut reason = prove(&row)?;
            own().adopt_reason(&mut reason);
            proofs.push(reason);
        }
        own().cases.insert((exit, case), (target, proofs));
        Ok::<_, Failure>(Step::Into { node: case, rows: Vec::new() })
    };
    let mut stay = flow.stay(&location, rows, budget)?;
    for exit in location.exits_of(&*stay, encloses).filter(|&exit| owes(exit)) {
        let whole = own().cases.contains_key(&(exit, WHOLE_EXIT));
        let mut step = match whole {
            true => enter(exit, WHOLE_EXIT, &mut |row| {
                let mut proof = Farkas::default();
                stay.lands_within(exit, row, Some(&mut proof), budget)?.then_some(Reason::Sum(proof)).ok_or_else(lost)
            })?,
            false => {
                stay.leave(exit, budget, &mut |case, image| enter(exit, case, &mut |row| image.prove(row, budget)))?
            }
        };
        if first {
            let mut own = own();
            own.adopt_step(&mut step);
            own.steps.insert(exit, step);
        }
    }
    let witness = first.then(|| stay.witness(budget)).transpose()?;
    let mut own = own();
    if let Some(mut node) = witness {
        own.adopt_witness(&mut node);
        own.node = Some(Node { location: location.place.clone(), ..node });
    }
    Ok(if own.needed.len() > known { own.callers.clone() } else { BTreeSet::new() })
}

impl Draft {
    fn new(state: usize, location: Arc<ProductLocation>, rows: Vec<Row>) -> Draft {
        let (needed, node, steps, cases, callers) = Default::default();
        Draft { state, location, rows, needed, node, steps, cases, callers }
    }

    fn entry(&self) -> impl Iterator<Item = &Row> {
        self.needed.iter().map(|&position| &self.rows[position as usize])
    }

    /// Marks the entry rows that `farkas` names as needed, and gives them their names in the certificate.
    fn adopt(&mut self, farkas: &mut Farkas) {
        self.adopt_names(farkas.0.iter_mut().map(|term| &mut term.0));
        farkas.0.sort_by_key(|term| term.0);
    }

    fn adopt_names<'a>(&mut self, names: impl Iterator<Item = &'a mut Name>) {
        for name in names.filter(|name| name.0 == Group::Entry) {
            name.1 = self.needed.iter().position(|&position| position == name.1).unwrap_or_else(|| {
                self.needed.push(name.1);
                self.needed.len() - 1
            }) as u32;
        }
    }

    fn adopt_reason(&mut self, reason: &mut Reason) {
        match reason {
            Reason::Sum(farkas) => self.adopt(farkas),
            Reason::Border(border) => self.adopt(&mut border.reached),
            Reason::Product(products) => self.adopt_names(prune::factors(products)),
            Reason::Sweep(pieces) => {
                for piece in pieces {
                    [&mut piece.by].into_iter().chain(&mut piece.start).for_each(|farkas| self.adopt(farkas));
                }
            }
        }
    }

    fn adopt_lemmas(&mut self, lemmas: &mut [Lemma]) {
        lemmas.iter_mut().for_each(|lemma| self.adopt_reason(&mut lemma.by));
    }

    fn adopt_step(&mut self, step: &mut Step) {
        match step {
            Step::Empty(reason) => self.adopt_reason(reason),
            Step::Using { lemmas, .. } => self.adopt_lemmas(lemmas),
            _ => {}
        }
        branches(step).into_iter().for_each(|branch| self.adopt_step(branch));
    }

    fn adopt_witness(&mut self, node: &mut Node) {
        node.barrier.iter_mut().for_each(|part| self.adopt_reason(&mut part.start));
        node.ellipsoids.iter_mut().for_each(|ellipsoid| self.adopt_lemmas(&mut ellipsoid.lemmas));
        self.adopt_lemmas(&mut node.lemmas);
        if let Some(outline) = &mut node.outline {
            self.adopt_lemmas(&mut outline.bounds);
            outline.periods.iter_mut().for_each(|period| self.adopt_lemmas(&mut period.bounds));
        }
        for law in node.flowpipe.iter_mut().flat_map(|flowpipe| &mut flowpipe.laws) {
            let Span { low, high } = &mut law.start;
            low.iter_mut().chain(high).for_each(|side| self.adopt_reason(&mut side.by));
        }
    }

    fn finish(mut self) -> Node {
        let mut node = Node { entry: self.entry().cloned().collect(), ..self.node.take().unwrap_or_default() };
        for (exit, mut step) in self.steps {
            let mut pending = vec![&mut step];
            while let Some(step) = pending.pop() {
                match step {
                    Step::Into { node, rows } => (*node, *rows) = self.cases.remove(&(exit, *node)).unwrap_or_default(),
                    _ => pending.extend(branches(step)),
                }
            }
            match (exit, node.flowpipe.as_deref_mut(), &mut node.cell) {
                (Exit::Forbidden(_), ..) => node.forbidden.push(step),
                (Exit::Jump(_), ..) => node.jumps.push(step),
                (Exit::End, Some(Flowpipe { end, .. }), _) => *end = step,
                (Exit::Outside(face), _, Some(cell)) => cell.faces[face].outside = step,
                (Exit::Face(face), _, Some(cell)) => cell.faces[face].reached = step,
                _ => {}
            }
        }
        prune::node(&mut node);
        node
    }
}

/// The steps directly below `step`.
pub(super) fn branches(step: &mut Step) -> Vec<&mut Step> {
    match step {
        Step::Empty(_) | Step::Into { .. } => Vec::new(),
        Step::Split { holds: first, fails: second, .. } | Step::Dwell { still: first, moving: second } => {
            vec![first, second]
        }
        Step::Using { then, .. } => vec![then],
    }
}
