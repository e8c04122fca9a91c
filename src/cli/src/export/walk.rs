//! The obligations of an inductive invariant, under the names that the checker's messages give them.
//!
//! Of the certificate only the sets and the cases are read. The premises are the checker's own.

use std::borrow::Cow;

use hycert_check::certificate::{Flowpipe, Lemma, Node, Proof, Reason, Span, Step};
use hycert_check::{Phase, Premises, window};
use hycert_model::number::whole;
use hycert_model::{Column, Constraint, Expr, Int, Network, Relation, Role, Row};

use super::script::Script;

/// Adds the queries of `proof`, or says why it does not fit `network`.
pub fn proof(script: &mut Script, network: &Network, proof: &Proof, at: &str) -> Result<(), String> {
    if let Some(index) = proof.nodes.iter().position(|node| !network.has(&node.location)) {
        return Err(format!("{at}, node {index}: there is no such location"));
    }
    let mut walk = Walk { script, network, proof };
    let origins = network.origins().map_err(|limit| limit.to_string())?;
    for (index, (origin, step)) in paired(&origins, &proof.initial, at)? {
        let mode = network.mode(&origin.place);
        let premises = Premises { given: &origin.constraints, ..Premises::new(Phase::State, network.width(), &mode) };
        walk.step(premises, step, Some(&origin.place), &format!("{at}, initial {index}"))?;
    }
    proof.nodes.iter().enumerate().try_for_each(|(index, node)| walk.node(node, &format!("{at}, node {index}")))
}

fn paired<'a, A, B>(
    wanted: &'a [A],
    found: &'a [B],
    at: &str,
) -> Result<impl Iterator<Item = (usize, (&'a A, &'a B))> + use<'a, A, B>, String> {
    if wanted.len() != found.len() {
        return Err(format!("{at}: expected {} proofs, found {}", wanted.len(), found.len()));
    }
    Ok(wanted.iter().zip(found).enumerate())
}

struct Walk<'a> {
    script: &'a mut Script,
    network: &'a Network<'a>,
    proof: &'a Proof,
}

impl Walk<'_> {
    fn node(&mut self, node: &Node, at: &str) -> Result<(), String> {
        let (network, mode) = (self.network, self.network.mode(&node.location));
        for (index, face) in node.faces().enumerate() {
            let local = vec![Cow::Owned(face.row.negated(Relation::Less))];
            let still = Premises { entry: &node.entry, local, ..Premises::new(Phase::Still, network.width(), &mode) };
            self.step(still, &face.outside, Some(&node.location), &format!("{at}, face {index}, outside"))?;
        }
        node.cell.iter().for_each(|_| self.script.skip(&format!("{at}, cell")));
        let mode = node.confined(mode);
        let start = Premises { entry: &node.entry, ..Premises::new(Phase::Start, network.width(), &mode) };
        let barrier: Vec<Row> = node.barrier.iter().map(|part| part.row.clone()).collect();
        let mut instant = Premises { barrier: &barrier, ..Premises::new(Phase::Instant, network.width(), &mode) };
        for (index, part) in node.barrier.iter().enumerate() {
            let at = format!("{at}, barrier {index}");
            self.claims(&start, [(format!("{at}, start"), part.row.recast(Role::State, Role::Start), &part.start)]);
            let slope =
                Row::new(part.row.recast(Role::State, Role::Rate).terms().to_vec(), Relation::AtMost, Int::ZERO);
            self.script.open(&instant);
            self.script.query(&format!("{at}, slope"), Some(&part.row.with_relation(Relation::Equal)), &slope);
            self.script.close();
        }
        self.lemmas(&mut instant, &node.rates, &format!("{at}, rate"));
        (0..node.ellipsoids.len()).for_each(|index| self.script.skip(&format!("{at}, ellipsoid {index}")));
        let horizon = node.flowpipe.as_ref().map(|it| self.flowpipe(&start, &instant, it, at)).transpose()?;
        let end = horizon.as_ref().map(|horizon| horizon.with_relation(Relation::Equal));
        let rates: Vec<Row> = node.rates.iter().map(|rate| rate.row.clone()).collect();
        let mut stay =
            Premises { phase: Phase::Stay, barrier: &barrier, rates: &rates, horizon: horizon.as_ref(), ..start };

        if let Some(outline) = &node.outline {
            self.lemmas(&mut stay.clone(), &outline.bounds, &format!("{at}, outline, bound"));
            let mut from = None;
            for (index, period) in outline.periods.iter().enumerate() {
                let until = period.until.as_ref().map(|until| &until.0);
                let local = window(std::mem::replace(&mut from, until), until).map(Cow::Owned).into();
                let at = format!("{at}, outline, period {index}, bound");
                self.lemmas(&mut Premises { local, ..stay.clone() }, &period.bounds, &at);
            }
        }
        self.lemmas(&mut stay, &node.lemmas, &format!("{at}, lemma"));
        for (index, face) in node.faces().enumerate() {
            let mut premises = stay.clone();
            premises.local.push(Cow::Owned(face.row.with_relation(Relation::Equal)));
            self.step(premises, &face.reached, Some(&node.location), &format!("{at}, face {index}, reached"))?;
        }
        if let Some(flowpipe) = &node.flowpipe {
            let premises = Premises { horizon: end.as_ref(), ..stay.clone() };
            self.step(premises, &flowpipe.end, Some(&node.location), &format!("{at}, end"))?;
        }
        let jumps = network.jumps(&node.location).map_err(|limit| limit.to_string())?;
        for (index, (jump, step)) in paired(&jumps, &node.jumps, at)? {
            let target = network.mode(&jump.target);
            let premises = Premises { given: &jump.relation, arrival: Some((jump, &target.invariant)), ..stay.clone() };
            self.step(premises, step, Some(&jump.target), &format!("{at}, jump {index}"))?;
        }
        let regions: Vec<_> =
            network.forbidden(&node.location).filter(|it| self.proof.forbidden.contains(&it.0)).collect();
        for (_, (&(region, given), step)) in paired(&regions, &node.forbidden, at)? {
            self.step(Premises { given, ..stay.clone() }, step, None, &format!("{at}, forbidden {region}"))?;
        }
        Ok(())
    }

    /// Adds the bounds on which a flowpipe rests, and gives its horizon.
    fn flowpipe(&mut self, start: &Premises, instant: &Premises, flowpipe: &Flowpipe, at: &str) -> Result<Row, String> {
        hycert_check::limits::RESOLUTION
            .admit(flowpipe.resolution as usize)
            .map_err(|limit| format!("{at}: {limit}"))?;
        let (mut starts, mut always) = (Vec::new(), Vec::new());
        for (index, input) in flowpipe.inputs.iter().enumerate() {
            always.extend(sides(
                Expr::column(Column::state(input.variable)),
                &input.range,
                format!("{at}, flowpipe, input {index}"),
            ));
        }
        for (index, law) in flowpipe.laws.iter().enumerate() {
            let (own, at) =
                (|role| Expr::column(Column::new(role, law.variable)), format!("{at}, flowpipe, law {index}"));
            let drift =
                law.rate.0.iter().fold(own(Role::Rate), |sum, (column, it)| sum - Expr::column(*column).scaled(&it.0));
            always.extend(sides(drift, &law.drift, format!("{at}, drift")));
            starts.extend(sides(own(Role::Start), &law.start, format!("{at}, start")));
        }
        self.claims(instant, always);
        self.claims(start, starts);
        Ok(flowpipe.horizon())
    }

    fn step<'p>(
        &mut self,
        mut premises: Premises<'p>,
        step: &'p Step,
        target: Option<&[usize]>,
        at: &str,
    ) -> Result<(), String> {
        match step {
            Step::Empty(reason) => self.claims(&premises, [(at.to_owned(), Row::falsehood(), reason)]),
            Step::Into { node, rows } => {
                let found = self.proof.nodes.get(*node).filter(|found| Some(found.location.as_slice()) == target);
                let entry =
                    &found.ok_or_else(|| format!("{at}: there is no node {node} in the location reached"))?.entry;
                let rows = paired(entry, rows, at)?;
                self.claims(
                    &premises,
                    rows.map(|(index, (row, by))| (format!("{at}, row {index}"), premises.reached(row), by)),
                );
            }
            Step::Split { row, holds, fails } => {
                let complement = row.complement().ok_or_else(|| format!("{at}: a split needs an inequality"))?;
                for (name, case, step) in [("holds", row.clone(), holds), ("fails", complement, fails)] {
                    let mut premises = premises.clone();
                    premises.local.push(Cow::Owned(case));
                    self.step(premises, step, target, &format!("{at}, {name}"))?;
                }
            }
            Step::Dwell { .. } if premises.phase != Phase::Stay => {
                return Err(format!("{at}: there is no dwell to split on"));
            }
            Step::Dwell { still, moving } => {
                for (name, phase, step) in [("still", Phase::Still, still), ("moving", Phase::Moving, moving)] {
                    self.step(Premises { phase, ..premises.clone() }, step, target, &format!("{at}, {name}"))?;
                }
            }
            Step::Using { lemmas, then } => {
                self.lemmas(&mut premises, lemmas, &format!("{at}, lemma"));
                self.step(premises, then, target, at)?;
            }
        }
        Ok(())
    }

    fn lemmas<'p>(&mut self, premises: &mut Premises<'p>, lemmas: &'p [Lemma], at: &str) {
        self.claims(
            premises,
            lemmas.iter().enumerate().map(|(index, it)| (format!("{at} {index}"), it.row.clone(), &it.by)),
        );
        premises.local.extend(lemmas.iter().map(|lemma| Cow::Borrowed(&lemma.row)));
    }

    /// Asks for each inequality that has a linear proof. Each may use those before it.
    fn claims<'c>(&mut self, premises: &Premises, claims: impl IntoIterator<Item = (String, Row, &'c Reason)>) {
        let claims: Vec<_> = claims.into_iter().collect();
        let asked = claims.iter().rposition(|claim| matches!(claim.2, Reason::Sum(_))).map_or(0, |last| last + 1);
        if asked > 0 {
            self.script.open(premises);
        }
        for (index, (at, row, reason)) in claims.iter().enumerate() {
            match reason {
                Reason::Sum(_) => self.script.query(at, None, row),
                _ => self.script.skip(at),
            }
            if index + 1 < asked {
                self.script.assume(row);
            }
        }
        if asked > 0 {
            self.script.close();
        }
    }
}

/// The claims of a span about `quantity`.
fn sides(quantity: Expr, span: &Span, at: String) -> impl Iterator<Item = (String, Row, &Reason)> {
    [("low", &span.low, -1), ("high", &span.high, 1)].into_iter().filter_map(move |(name, side, sign)| {
        let side = side.as_ref()?;
        let excess = (quantity.clone() - Expr::constant(side.value.0.clone())).scaled(&whole(sign));
        Some((format!("{at}, {name}"), Constraint::new(excess, Relation::AtMost).row()?.clone(), &side.by))
    })
}
