//! The proof of a controller's round. Floating point has chosen the zones; here each is followed exactly.

use std::collections::VecDeque;

use hycert_check::Round;
use hycert_check::certificate::{Action, Controller, ControllerProof, Node, Number, Policy, Proof, Step, Zone};
use hycert_model::{Bounds, Jump, Network};

use super::arena::Arena;
use super::game::Game;
use crate::explore::{Graph, ModelAnalysis};
use crate::flow::Affine;
use crate::flow::orthogonal::{Endpoint, Parts, Stays, Tracer, closed, exactly, rows, separation};
use crate::numeric::Fraction;
use crate::runtime::tuning::LANDING_SPLITS;
use crate::runtime::{Budget, Failure, Task};
use crate::sets::cuboid::{Cuboid, Orthogonal};

/// The zones of one policy.
type Zones = Vec<Cuboid<Endpoint>>;

/// Nodes of one location that are fixed before the images that lead there are known.
struct Landing {
    /// The index of the first.
    first: usize,
    cuboids: Vec<Cuboid<Endpoint>>,
    union: Orthogonal<Endpoint>,
}

impl Landing {
    fn new(first: usize, cuboids: Vec<Cuboid<Endpoint>>) -> Landing {
        Landing { first, union: Orthogonal::of(&cuboids), cuboids }
    }

    /// The step that places an image in these nodes.
    fn receive(
        &self,
        axes: &[usize],
        jump: Option<&Jump>,
        parts: &Parts,
        locals: usize,
        budget: &Budget,
    ) -> Result<Step, Failure> {
        budget.spend(50 * self.cuboids.len() as u64)?;
        let targets: Vec<_> = (self.first..).zip(&self.cuboids).collect();
        let split = |cuboid: &Cuboid<Endpoint>, splits: usize| {
            if self.union.covers(cuboid) {
                return Ok(None);
            }
            let plane = separation(cuboid, &targets).filter(|_| splits < LANDING_SPLITS);
            plane.map(Some).ok_or_else(|| Failure::because("a hold may end outside the winning set"))
        };
        let tracer = Tracer { axes, jump, round: &|_, upper| Some(upper), split: &split, budget };
        tracer.outline(parts)?.step(&targets, locals, &mut |node| node)
    }
}

/// The nodes that are numbered and not yet proved, each with its location.
struct PendingNodes {
    waiting: VecDeque<(usize, Cuboid<Endpoint>)>,
    /// The number of the next.
    next: usize,
}

impl PendingNodes {
    fn add(&mut self, location: usize, cuboids: Vec<Cuboid<Endpoint>>) -> Landing {
        self.waiting.extend(cuboids.iter().map(|cuboid| (location, cuboid.clone())));
        self.next += cuboids.len();
        Landing::new(self.next - cuboids.len(), cuboids)
    }

    /// The step that places an image in nodes made for it.
    fn receive(
        &mut self,
        location: usize,
        axes: &[usize],
        jump: Option<&Jump>,
        parts: &Parts,
        budget: &Budget,
    ) -> Result<Step, Failure> {
        let tracer = Tracer { axes, jump, round: &|_, upper| Some(upper), split: &|_, _| Ok(None), budget };
        let outline = tracer.outline(parts)?;
        let Landing { first, cuboids, .. } = self.add(location, outline.cuboids.clone());
        outline.step(&(first..).zip(&cuboids).collect::<Vec<_>>(), 0, &mut |node| node)
    }
}

/// The controller of a game at its fixpoint, and the zones of each of its policies.
fn controller(arena: &Arena, game: &Game) -> Result<(Controller, Vec<Zones>), Failure> {
    let (mut policies, mut winning) = (Vec::new(), Vec::new());
    for (index, station) in arena.stations.iter().enumerate() {
        let (zones, mut actions) = (game.zones(index)?, Vec::new());
        for (number, it) in game.moves[index].iter().enumerate() {
            let own = zones.iter().filter(|zone| zone.1 == number);
            let zones: Vec<_> = own.map(|zone| Zone(rows(&game.grid.exact(&zone.0), &arena.axes))).collect();
            let (jump, after) = it.switch.map(|it| (it.action.jump, it.action.after.clone())).unwrap_or_default();
            actions.extend((!zones.is_empty()).then(|| Action { jump, after, hold: Number(it.hold.clone()), zones }));
        }
        if !actions.is_empty() || arena.starts.contains(&index) {
            policies.push(Policy { actions, ..station.policy.clone() });
            winning.push(zones.iter().map(|zone| game.grid.exact(&zone.0)).collect());
        }
    }
    Ok((Controller { dwell: Number(game.dwell.clone()), policies }, winning))
}

/// The controller of `game` with its proof. `openings` cover the origins, and bounds are found within `tolerance`.
pub fn certify(
    task: &Task,
    arena: &Arena,
    game: &Game,
    openings: &[Vec<Cuboid<Endpoint>>],
    tolerance: f64,
) -> Result<ControllerProof, Failure> {
    let ((controller, winning), budget) = (controller(arena, game)?, task.budget);
    let round = Round::problem(task.problem, &controller)?;
    let mut graph = Graph::new(Network::new(&round, &Bounds::default()))?;
    let timed = [arena.axes.as_slice(), &[task.problem.variables.len()]].concat();
    let resolution = ModelAnalysis::of(&graph.network).resolution(tolerance, 1e6);
    for (&axis, [low, high]) in arena.axes.iter().zip(game.grid.floats(&game.grid.whole())) {
        resolution.observe(axis, low, high);
    }
    let mut flow = Affine::new(resolution, arena.relevant.iter().chain(&timed).copied().collect(), Vec::new());

    let (mut nodes, mut readings) = (Vec::new(), Vec::new());
    for (policy, zones) in winning.into_iter().enumerate() {
        let reading = |zone: &Cuboid<Endpoint>| Node {
            location: vec![2 * policy + 1],
            entry: rows(zone, &arena.axes),
            ..Node::default()
        };
        let first = nodes.len();
        nodes.extend(zones.iter().map(reading));
        readings.push(Landing::new(first, zones));
    }
    let (mut agenda, mut initial) = (PendingNodes { waiting: VecDeque::new(), next: nodes.len() }, Vec::new());
    let timer = closed(Fraction::from(&game.dwell), Fraction::from(&game.dwell));
    for (origin, (_, location)) in graph.origins.iter().enumerate() {
        let parts: &Parts = &|cases, visit| exactly(graph.initially(origin), cases, budget, visit);
        initial.push(match openings.get(origin) {
            Some(cuboids) => {
                let cuboids = cuboids.iter().map(|cuboid| cuboid.iter().chain([&timer]).cloned().collect());
                agenda.add(*location, cuboids.collect()).receive(&timed, None, parts, 0, budget)?
            }
            None => agenda.receive(*location, &timed, None, parts, budget)?,
        });
    }
    while let Some((location, cuboid)) = agenda.waiting.pop_front() {
        task.progress.report(format!("proving the controller: {} sets to go", agenda.waiting.len()));
        let location = graph.location(location)?;
        let mut stays = Stays::new(&mut flow, location.clone(), rows(&cuboid, &timed), budget)?;
        if stays.avoid(budget)?.is_some() {
            return Err(Failure::because("a hold may meet a forbidden state or leave the invariant"));
        }
        let mut node = stays.node.clone();
        for (exit, target) in stays.exits().filter_map(|exit| Some((exit, location.target(exit)?))) {
            let parts: &Parts = &|cases, visit| stays.leave(exit, cases, budget, visit);
            let entered = graph.place(target)[0];
            let step = match readings.get(entered / 2).filter(|_| entered % 2 == 1) {
                Some(zones) => zones.receive(&arena.axes, location.jump(exit), parts, node.lemmas.len(), budget)?,
                None => agenda.receive(target, &timed, location.jump(exit), parts, budget)?,
            };
            Stays::record(&mut node, exit, step);
        }
        nodes.push(node);
    }
    let forbidden = (0..round.forbidden.as_ref().map_or(0, Vec::len)).collect();
    Ok(ControllerProof { controller, proof: Proof { forbidden, initial, nodes, ..Proof::default() } })
}
