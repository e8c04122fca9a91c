//! A dishonest prover. It explores a problem with boxes and finds its multipliers by LP, but allows itself one mistake.
//!
//! Changing a finished certificate at random seldom keeps all its sums in balance. These certificates are consistent in
//! everything but the mistake, so a checker that makes the same one accepts them.

use std::borrow::Cow;

use hycert_check::certificate::{Cell, Evidence, Face, Farkas, Flowpipe, Group, Node, Proof, Reason, Step};
use hycert_check::{Certificate, Phase, Premises};
use hycert_model::{Column, Constraint, Int, Network, Relation, Row, number};
use hycert_prove::budget::Budget;
use hycert_prove::lp::{Lp, Optimum};

use crate::Dice;
use crate::plant::Style;
use crate::verdicts::{plant, refuse};

/// The most nodes that one attempt makes.
const NODES: usize = 8;

#[derive(Clone, Copy, PartialEq)]
enum Mistake {
    /// None, except what the checker's own premises and composition get wrong.
    None,
    /// The inequalities of a group are equalities, so their multipliers may be negative.
    Sign(Group),
    /// The inequalities of a group are strict.
    Strict(Group),
    /// The inequalities of a group are tighter.
    Tight(Group),
    /// A stay has the premises of another phase.
    Phase(Phase),
    /// A jump changes nothing.
    NoReset,
    /// The last jump of each node has no step.
    SkipJump,
    /// The last row of an entry set has no proof.
    SkipRow,
    /// A node of any location will do.
    Anywhere,
    /// A node hands over after no time.
    ZeroTime,
    /// A node is confined to its entry set, whose faces hand over whatever the rank.
    Circle,
    /// The proof assumes half the time and no jumps.
    Horizon,
}

struct Forger<'a> {
    network: &'a Network<'a>,
    mistake: Mistake,
    /// Whether every obligation of a stay splits on the dwell.
    dwell: bool,
    nodes: Vec<Node>,
}

/// No proof with one mistake in it is accepted for a problem with a planted run.
pub fn cheat(dice: &mut Dice) -> usize {
    let problem = plant(dice).problem(&Style::default());
    let groups = [Group::Entry, Group::Invariant, Group::Rate, Group::Time, Group::Given];
    let mistakes = [
        Mistake::None,
        Mistake::Sign(dice.pick(&groups)),
        Mistake::Strict(dice.pick(&groups)),
        Mistake::Tight(dice.pick(&groups)),
        Mistake::Phase(dice.pick(&[Phase::Still, Phase::Moving])),
        Mistake::NoReset,
        Mistake::SkipJump,
        Mistake::SkipRow,
        Mistake::Anywhere,
        Mistake::ZeroTime,
        Mistake::Circle,
        Mistake::Horizon,
    ];
    let proofs = mistakes.into_iter().filter_map(|mistake| {
        let mut bounds = problem.bounds.clone();
        if mistake == Mistake::Horizon {
            (bounds.time, bounds.jumps) = (Some(bounds.time.unwrap_or_default() / number::whole(2)), Some(0));
        }
        let network = Network::new(&problem, &bounds);
        let proof = Forger { network: &network, mistake, dwell: dice.one_in(2), nodes: Vec::new() }.prove()?;
        Some(Proof { assumes: (&bounds).into(), ..proof })
    });
    proofs.map(|proof| refuse(&problem, &Certificate::new(&problem, Evidence::Safety(vec![proof])))).count()
}

impl Forger<'_> {
    fn prove(mut self) -> Option<Proof> {
        let (network, mut initial) = (self.network, Vec::new());
        for origin in network.origins().ok()? {
            let mode = network.mode(&origin.place);
            let premises =
                Premises { given: &origin.constraints, ..Premises::new(Phase::State, network.width(), &mode) };
            initial.push(self.step(&premises, Some(&origin.place))?);
        }
        let mut done = 0;
        while let Some(node) = self.nodes.get(done).cloned() {
            self.nodes[done] = self.complete(node)?;
            done += 1;
        }
        let forbidden = (0..network.problem().forbidden.as_ref()?.len()).collect();
        Some(Proof { forbidden, initial, nodes: self.nodes, ..Proof::default() })
    }

    fn complete(&mut self, mut node: Node) -> Option<Node> {
        let (network, mut mode) = (self.network, self.network.mode(&node.location));
        if self.mistake == Mistake::Circle {
            let (whole, mut faces) = (mode.clone(), Vec::new());
            mode.invariant.extend(node.entry.iter().map(Constraint::from));
            for row in &node.entry {
                let mut step = |phase, mode, row| {
                    let known =
                        Premises { local: vec![Cow::Owned(row)], ..Premises::new(phase, network.width(), mode) };
                    self.step(&Premises { entry: &node.entry, ..known }, Some(&node.location))
                };
                let outside = step(Phase::Still, &whole, row.negated(Relation::Less))?;
                let reached = step(Phase::Stay, &mode, row.with_relation(Relation::Equal))?;
                faces.push(Face { row: row.clone(), outside, reached });
            }
            node.cell = Some(Cell { rank: self.nodes.len() as u64, faces });
        }
        let phase = if let Mistake::Phase(phase) = self.mistake { phase } else { Phase::Stay };
        let [horizon, end] =
            [Relation::AtMost, Relation::Equal].map(|it| Row::new(vec![(Column::DWELL, Int::ONE)], it, Int::ZERO));
        let mut stay = Premises { entry: &node.entry, ..Premises::new(phase, network.width(), &mode) };
        if self.mistake == Mistake::ZeroTime {
            let end = self.step(&Premises { horizon: Some(&end), ..stay.clone() }, Some(&node.location))?;
            let (laws, inputs, grid) = Default::default();
            node.flowpipe =
                Some(Box::new(Flowpipe { precision: 32, guard: 0, resolution: 0, laws, inputs, grid, until: 0, end }));
            stay.horizon = Some(&horizon);
        }
        for (_, given) in network.forbidden(&node.location) {
            node.forbidden.push(self.step(&Premises { given, ..stay.clone() }, None)?);
        }
        let jumps = network.jumps(&node.location).ok()?;
        for jump in jumps.iter().take(jumps.len().saturating_sub(usize::from(self.mistake == Mistake::SkipJump))) {
            let target = network.mode(&jump.target);
            let arrival = Some((jump, target.invariant.as_slice())).filter(|_| self.mistake != Mistake::NoReset);
            node.jumps
                .push(self.step(&Premises { given: &jump.relation, arrival, ..stay.clone() }, Some(&jump.target))?);
        }
        Some(node)
    }

    fn step(&mut self, premises: &Premises, target: Option<&[usize]>) -> Option<Step> {
        if self.dwell && premises.phase == Phase::Stay {
            let mut case = |phase| self.step(&Premises { phase, ..premises.clone() }, target).map(Box::new);
            return Some(Step::Dwell { still: case(Phase::Still)?, moving: case(Phase::Moving)? });
        }
        let known = Group::ALL.into_iter().flat_map(|group| premises.rows(group));
        let (names, rows): (Vec<_>, Vec<_>) = known.map(|(name, row)| (name, self.distort(name.0, &row))).unzip();
        let (mut lp, budget) = (Lp::new(&rows), Budget::unlimited());
        let reason = |lp: &mut Lp, row: &Row| {
            let multipliers = lp.implies(row, &budget).ok()??;
            Some(Reason::Sum(Farkas(multipliers.into_iter().map(|(index, factor)| (names[index], factor)).collect())))
        };
        if let Some(reason) = reason(&mut lp, &Row::falsehood()) {
            return Some(Step::Empty(reason));
        }
        let (target, mistake) = (target?, self.mistake);
        let enter = |lp: &mut Lp, (node, it): (usize, &Node)| {
            let shown = it.entry.iter().take(it.entry.len().saturating_sub(usize::from(mistake == Mistake::SkipRow)));
            let rows = shown.map(|row| reason(lp, &premises.reached(row))).collect::<Option<_>>()?;
            (it.location == target || mistake == Mistake::Anywhere).then_some(Step::Into { node, rows })
        };
        if let Some(step) = self.nodes.iter().enumerate().find_map(|node| enter(&mut lp, node)) {
            return Some(step);
        }
        let mut entry = Vec::new();
        for (variable, sign) in (0..premises.width).flat_map(|variable| [(variable, 1), (variable, -1)]) {
            let side = |factor: Int, bound| {
                Row::new(vec![(Column::state(variable), &factor * &sign.into())], Relation::AtMost, bound)
            };
            if let Ok(Optimum::Bounded(bound)) =
                lp.maximize(premises.reached(&side(Int::ONE, Int::ZERO)).terms(), &budget)
            {
                entry.push(side(bound.value.denominator(), bound.value.numerator()));
            }
        }
        self.nodes.push(Node { location: target.to_vec(), entry, ..Node::default() });
        enter(&mut lp, self.nodes.iter().enumerate().next_back().filter(|last| last.0 < NODES)?)
    }

    fn distort(&self, group: Group, row: &Row) -> Row {
        let mut row = row.clone();
        match self.mistake {
            _ if row.relation == Relation::Equal => {}
            Mistake::Sign(it) if it == group && row.relation == Relation::AtMost => row.relation = Relation::Equal,
            Mistake::Strict(it) if it == group => row.relation = Relation::Less,
            Mistake::Tight(it) if it == group => row.bound = &row.bound - &Int::ONE,
            _ => {}
        }
        row
    }
}
