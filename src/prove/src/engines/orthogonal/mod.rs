//! Face lifting on orthogonal polyhedra, up to a fixpoint, for linear ODEs with inputs. The method goes back to
//! Asarin, Dang and Maler, "The d/dt Tool for Verification of Hybrid Systems", 2002.
//!
//! The states that enter a location are an orthogonal polyhedron, and each cuboid that has enlarged it is a node. What
//! leaves a cuboid is split into parts, and each face of a part is moved out as far as the inputs can push it: its
//! normal follows the adjoint ODE, and the maximum principle gives the input. When a forbidden state is met, the search
//! starts again with a finer grid and one more level of splits.

mod grid;

use std::collections::{HashMap, VecDeque};

use hycert_check::certificate::{Node, Proof};
use hycert_model::{Jump, Network, Path};

use self::grid::Grid;
use super::refinement::{self, Abstraction, Exploration, Refinement};
use crate::explore::{Dynamics, Exit, Graph, ModelAnalysis, View, periods};
use crate::flow::Affine;
use crate::flow::orthogonal::{Endpoint, Outline, Parts, Stays, Tracer, exactly, rows};
use crate::runtime::tuning::{FIRST_CUBOID_GRID, ORTHOGONAL_ROUNDS};
use crate::runtime::{Answer, Failure, Task};
use crate::sets::cuboid::{Cuboid, Orthogonal, contains};

/// Proves the problem safe, or finds a run along a path that it cannot exclude.
pub fn run(task: &Task) -> Result<Answer, Failure> {
    if Dynamics::of(task.problem) == Dynamics::Nonlinear {
        return Err(Failure::because("the ODEs are not linear"));
    }
    let network = Network::new(task.problem, &task.problem.bounds);
    let analysis = ModelAnalysis::of(&network);
    refinement::decide(task, &mut Search::new(task, network, &analysis, 0)?)
}

/// A cuboid of states that enter a location.
struct Block {
    location: usize,
    cuboid: Cuboid<Endpoint>,
    source: Source,
    /// Once it is explored: its node, and what leaves it.
    explored: Option<(Node, Vec<Departure>)>,
}

/// What leaves a block by one exit.
struct Departure {
    exit: Exit,
    target: usize,
    image: Outline,
}

/// How a block was first reached.
#[derive(Clone, Copy)]
enum Source {
    Origin(usize),
    Block(usize, Exit),
}

/// The search on one grid.
struct Search<'a> {
    task: &'a Task<'a>,
    analysis: &'a ModelAnalysis,
    round: i32,
    graph: Graph<'a>,
    flow: Affine,
    grid: Grid,
    blocks: Vec<Block>,
    /// For each location, the states that enter it, and blocks that make them up.
    entered: HashMap<usize, (Orthogonal<Endpoint>, Vec<usize>)>,
    waiting: VecDeque<usize>,
    /// The location and the states of each origin.
    origins: Vec<(usize, Outline)>,
}

impl<'a> Abstraction<'a> for Search<'a> {
    fn explore(&mut self) -> Result<Exploration, Failure> {
        match self.admit_origins().and_then(|()| self.advance(false)) {
            Ok(None) => Ok(Exploration::Fixpoint),
            Ok(Some(path)) => Ok(Exploration::Forbidden { paths: vec![path], closed: false }),
            Err(Failure::GaveUp(why)) if self.round + 1 < ORTHOGONAL_ROUNDS => {
                tracing::info!("the grid is too coarse: {why}");
                Ok(Exploration::Open)
            }
            Err(failure) => Err(failure),
        }
    }

    fn certify(&mut self) -> Result<Proof, Failure> {
        self.proof()
    }

    fn enclose(&mut self, view: &View) -> Result<Proof, Failure> {
        self.advance(true)?;
        let mut proof = Proof { forbidden: Vec::new(), ..self.proof()? };
        let periods = periods(&self.graph.network, proof.nodes.len());
        for node in &mut proof.nodes {
            let number = self.graph.number(&node.location);
            let location = self.graph.location(number)?;
            let outline =
                (location.width > 0).then(|| self.flow.outline(&location, node, view, periods, self.task.budget));
            (node.outline, node.forbidden) = (outline.transpose()?.map(Box::new), Vec::new());
        }
        Ok(proof)
    }

    fn refine(&mut self) -> Result<Refinement<'a>, Failure> {
        if self.round + 1 == ORTHOGONAL_ROUNDS {
            return Ok(Refinement::Exhausted(
                "the orthogonal polyhedra meet a forbidden state at the finest grid tried",
            ));
        }
        *self = Search::new(self.task, Network::clone(&self.graph.network), self.analysis, self.round + 1)?;
        Ok(Refinement::Finer(Vec::new()))
    }
}

impl<'a> Search<'a> {
    fn new(task: &'a Task, network: Network<'a>, analysis: &'a ModelAnalysis, round: i32) -> Result<Self, Failure> {
        tracing::info!("round {round}");
        let resolution =
            analysis.resolution(FIRST_CUBOID_GRID * 0.5_f64.powi(2 * round / 3), 8.0 * 2.0_f64.powi(round / 2));
        let flow = Affine::new(resolution, analysis.relevant.clone(), Vec::new());
        let grid = Grid::new(task.problem, analysis, flow.resolution.clone(), round as usize);
        let (graph, (blocks, entered, waiting, origins)) = (Graph::new(network)?, Default::default());
        Ok(Search { task, analysis, round, graph, flow, grid, blocks, entered, waiting, origins })
    }

    fn admit_origins(&mut self) -> Result<(), Failure> {
        for origin in 0..self.graph.origins.len() {
            let (location, initially) = (self.graph.origins[origin].1, self.graph.initially(origin));
            let parts: &Parts = &|cases, visit| exactly(initially.clone(), cases, self.task.budget, visit);
            let outline = self.outline(location, None, parts)?;
            self.admit(location, &outline, Source::Origin(origin))?;
            self.origins.push((location, outline));
        }
        Ok(())
    }

    /// Explores to the fixpoint, or unless it is for an `enclosure`, to a path on which a forbidden state is met.
    fn advance(&mut self, enclosure: bool) -> Result<Option<Path>, Failure> {
        while let Some(&block) = self.waiting.front() {
            if self.entered[&self.blocks[block].location].1.contains(&block)
                && let Some(region) = self.expand(block, enclosure)?
            {
                return Ok(Some(self.path(block, region)));
            }
            self.waiting.pop_front();
        }
        Ok(None)
    }

    fn outline(&self, location: usize, jump: Option<&Jump>, parts: &Parts) -> Result<Outline, Failure> {
        let known =
            |cuboid: &Cuboid<Endpoint>| self.entered.get(&location).is_some_and(|entered| entered.0.covers(cuboid));
        let tracer = Tracer {
            axes: &self.grid.axes,
            jump,
            round: &|form, upper| self.grid.round(form, upper),
            split: &|cuboid, splits| Ok(self.grid.halve(cuboid, splits).filter(|_| !known(cuboid))),
            budget: self.task.budget,
        };
        tracer.outline(parts)
    }

    /// Adds an image to the states that enter `location`. A block takes the place of those that it contains.
    fn admit(&mut self, location: usize, outline: &Outline, source: Source) -> Result<(), Failure> {
        let (entered, members) = self.entered.entry(location).or_insert((Orthogonal::EMPTY, Vec::new()));
        let image = Orthogonal::of(&outline.cuboids);
        let cuboids = std::cmp::min_by_key(outline.cuboids.clone(), image.cuboids(self.grid.axes.len()), Vec::len);
        for cuboid in cuboids {
            if entered.covers(&cuboid) {
                continue;
            }
            *entered = entered.union(&Orthogonal::cuboid(&cuboid));
            self.task.budget.spend(50 * members.len() as u64)?;
            members.retain(|&member| !contains(&cuboid, &self.blocks[member].cuboid));
            members.push(self.blocks.len());
            self.waiting.push_back(self.blocks.len());
            self.blocks.push(Block { location, cuboid, source, explored: None });
        }
        Ok(())
    }

    /// Admits all that leaves `block`, unless its stays may meet a forbidden region.
    fn expand(&mut self, block: usize, enclosure: bool) -> Result<Option<usize>, Failure> {
        let (location, budget) = (self.graph.location(self.blocks[block].location)?, self.task.budget);
        self.task.progress.report(format!("{} cuboids, {} waiting", self.blocks.len(), self.waiting.len()));
        let mut stays =
            Stays::new(&mut self.flow, location.clone(), rows(&self.blocks[block].cuboid, &self.grid.axes), budget)?;
        stays.lift_faces(budget)?;
        if !enclosure && let Some(region) = stays.avoid(budget)? {
            return Ok(Some(region));
        }
        let mut images = Vec::new();
        for (exit, target) in stays.exits().filter_map(|exit| Some((exit, location.target(exit)?))) {
            let outline =
                self.outline(target, location.jump(exit), &|cases, visit| stays.leave(exit, cases, budget, visit))?;
            self.admit(target, &outline, Source::Block(block, exit))?;
            images.push(Departure { exit, target, image: outline });
        }
        self.blocks[block].explored = Some((stays.node, images));
        Ok(None)
    }

    fn path(&self, mut block: usize, forbidden: usize) -> Path {
        let mut jumps = Vec::new();
        loop {
            match self.blocks[block].source {
                Source::Origin(origin) => return Path { origin, jumps: jumps.into_iter().rev().collect(), forbidden },
                Source::Block(earlier, exit) => {
                    jumps.extend(if let Exit::Jump(jump) = exit { Some(jump) } else { None });
                    block = earlier;
                }
            }
        }
    }

    /// The proof, with the blocks that the origins lead to.
    fn proof(&self) -> Result<Proof, Failure> {
        self.task.progress.report("writing the certificate".to_owned());
        let mut numbers = HashMap::new();
        let mut place = |location: usize, outline: &Outline, locals: usize, used: &mut Vec<usize>| {
            let members = self.entered.get(&location).into_iter().flat_map(|entered| &entered.1);
            let targets: Vec<_> = members.map(|&member| (member, &self.blocks[member].cuboid)).collect();
            self.task.budget.spend(50 * (targets.len() * outline.cuboids.len()) as u64)?;
            outline.step(&targets, locals, &mut |block| {
                *numbers.entry(block).or_insert_with(|| {
                    used.push(block);
                    used.len() - 1
                })
            })
        };
        let (mut used, mut nodes) = (Vec::new(), Vec::new());
        let initial = self
            .origins
            .iter()
            .map(|(location, outline)| place(*location, outline, 0, &mut used))
            .collect::<Result<_, _>>()?;
        while let Some((node, images)) = used.get(nodes.len()).and_then(|&block| self.blocks[block].explored.as_ref()) {
            let mut node = node.clone();
            for Departure { exit, target, image } in images {
                let step = place(*target, image, node.lemmas.len(), &mut used)?;
                Stays::record(&mut node, *exit, step);
            }
            nodes.push(node);
        }
        let regions = self.task.problem.forbidden.as_ref().map_or(0, Vec::len);
        Ok(Proof { forbidden: (0..regions).collect(), assumes: (&self.task.problem.bounds).into(), initial, nodes })
    }
}
