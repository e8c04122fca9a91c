//! **Invariant.** If every initial state lies in a node's entry set, and every state after a jump from a stay that
//! began in one does too, then by induction on the jumps every stay of every run begins in a node. If no such stay
//! meets a forbidden region, no run does.
//!
//! A node with a flowpipe answers only until the flowpipe ends, and hands the rest of the stay over to other nodes.
//! Each flowpipe lasts a positive time and there are finitely many, so a stay is handed over only finitely often.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::{self, ScopedJoinHandle};

use hycert_model::work::{self, Budget};
use hycert_model::{Network, Relation, Row};

use super::flowpipe::{self, Exponentials};
use super::step::{Checker, states_only};
use super::{barrier, cell, ellipsoid, lockstep, outline};
use crate::certificate::{Choices, Landing, Lockstep, Node, Proof};
use crate::premises::{Phase, Premises};
use crate::rejection::{Fault, Rejection, Within, paired, require};
use crate::{Tally, limits};

/// Checks every obligation of `proof` on `network`.
pub fn check(network: &Network, proof: &Proof, tally: &mut Tally) -> Result<(), Rejection> {
    check_with(network, proof, None, tally)
}

/// The same for an invariant whose jumps are answered by the [`lockstep`] rule.
pub fn check_lockstep(network: &Network, rule: &Lockstep, tally: &mut Tally) -> Result<(), Rejection> {
    _ = paired("lists of jump proofs", &rule.proof.nodes, &rule.jumps)?;
    check_with(network, &rule.proof, Some(&rule.jumps), tally)
}

/// For each node, the proofs of its jumps by the [`lockstep`] rule, if that answers them.
type Landings<'a> = Option<&'a [Vec<Choices<Landing>>]>;

fn check_with(network: &Network, proof: &Proof, landings: Landings, tally: &mut Tally) -> Result<(), Rejection> {
    let regions = network.problem().forbidden.as_ref().map_or(0, Vec::len);
    let ordered = proof.forbidden.is_sorted_by(|earlier, later| earlier < later);
    require(ordered && proof.forbidden.iter().all(|&region| region < regions), Fault::Regions)?;
    proof.nodes.iter().enumerate().try_for_each(|(index, node)| well_formed(network, node).at("node", index))?;
    let mut checker = Checker { nodes: &proof.nodes, pipe: None, tally };
    for (index, (origin, step)) in paired("initial proofs", &network.origins()?, &proof.initial)? {
        let mode = network.mode(&origin.place);
        let mut premises =
            Premises { given: &origin.constraints, ..Premises::new(Phase::State, network.width(), &mode) };
        checker.step(&mut premises, step, Some(&origin.place)).at("initial", index)?;
    }
    nodes(network, proof, landings, tally)
}

/// Checks what steps of other nodes will read.
fn well_formed(network: &Network, node: &Node) -> Result<(), Rejection> {
    require(network.has(&node.location), Fault::NoSuchLocation)?;
    limits::LEMMAS.admit(node.lemmas.len())?;
    for (index, row) in node.entry.iter().enumerate() {
        states_only(row, network.width()).at("entry", index)?;
        require(row.relation != Relation::Equal, Fault::Relation).at("entry", index)?;
    }
    Ok(())
}

/// Checks the nodes in lanes, on several cores. No lane stops before the first failure, so that is the one reported.
fn nodes(network: &Network, proof: &Proof, landings: Landings, tally: &mut Tally) -> Result<(), Rejection> {
    // The nodes of one location mostly need the same exponential, so they go to the same lane.
    let mut order: Vec<_> = proof.nodes.iter().enumerate().collect();
    order.sort_by_key(|(_, node)| &node.location);
    let mut lanes: Vec<_> = order.chunks_mut(proof.nodes.len().div_ceil(limits::LANES).max(1)).collect();
    lanes.iter_mut().for_each(|lane| lane.sort_by_key(|(index, _)| *index));
    let (budget, failed) = (Budget::present().shared(lanes.len()), AtomicUsize::new(usize::MAX));
    let lane = |nodes: &[(usize, &Node)]| {
        let (mut tally, mut exponentials) = (Tally::default(), Exponentials::default());
        for &(index, it) in nodes.iter().take_while(|(index, _)| *index < failed.load(Ordering::Relaxed)) {
            let landings = landings.and_then(|all| all.get(index)).map(Vec::as_slice);
            if let Err(rejection) = node(network, proof, it, landings, &mut exponentials, &mut tally).at("node", index)
            {
                failed.fetch_min(index, Ordering::Relaxed);
                return Err((index, rejection));
            }
        }
        Ok(tally)
    };
    work::spend(lanes.len(), 50_000);
    let job = |nodes| budget.charge(|| lane(nodes));
    let results: Vec<_> = thread::scope(|scope| {
        let spawn = |nodes| {
            thread::Builder::new().stack_size(limits::STACK).spawn_scoped(scope, move || job(nodes)).map_err(|_| nodes)
        };
        let (first, others) = lanes.split_at(lanes.len().min(1));
        let others: Vec<_> = others.iter().map(|nodes| spawn(&**nodes)).collect();
        let join = |thread: ScopedJoinHandle<_>| thread.join().unwrap_or_else(|it| std::panic::resume_unwind(it));
        let own = first.iter().map(|nodes| job(nodes));
        own.chain(others.into_iter().map(|other| other.map_or_else(job, join))).collect()
    });
    if let Some((_, rejection)) = results.iter().filter_map(|it| it.as_ref().err()).min_by_key(|failure| failure.0) {
        return Err(rejection.clone());
    }
    results.iter().flatten().flat_map(Tally::iter).for_each(|(rule, count)| tally.add(rule, count));
    Ok(())
}

fn node(
    network: &Network,
    proof: &Proof,
    node: &Node,
    landings: Option<&[Choices<Landing>]>,
    exponentials: &mut Exponentials,
    tally: &mut Tally,
) -> Result<(), Rejection> {
    tally.add("node", 1);
    let (width, mode) = (network.width(), network.mode(&node.location));
    let mut checker = Checker { nodes: &proof.nodes, pipe: None, tally };
    let mode = cell::confine(&mut checker, width, mode, node)?;
    let start = Premises { entry: &node.entry, ..Premises::new(Phase::Start, width, &mode) };
    let barrier = barrier::check(&mut checker, &start, &node.barrier)?;
    let mut instant = Premises { barrier: &barrier, ..Premises::new(Phase::Instant, width, &mode) };
    checker.lemmas(&mut instant, &node.rates, "rate")?;
    let mut ellipsoids = Vec::new();
    for (index, claim) in node.ellipsoids.iter().enumerate() {
        ellipsoids.push(ellipsoid::check(&mut checker, &start, &instant, claim).at("ellipsoid", index)?);
    }
    let rates: Vec<Row> = node.rates.iter().map(|rate| rate.row.clone()).collect();

    let mut horizon = None;
    if let Some(witness) = &node.flowpipe {
        let pipe = flowpipe::check(&mut checker, &start, &instant, witness, exponentials).within("flowpipe")?;
        horizon = Some(witness.horizon());
        checker.pipe = Some(pipe);
    }
    let end = horizon.as_ref().map(|horizon| horizon.with_relation(Relation::Equal));
    let mut stay =
        Premises { phase: Phase::Stay, barrier: &barrier, rates: &rates, horizon: horizon.as_ref(), ..start };
    stay.ellipsoids = &ellipsoids;
    if let Some(claims) = &node.outline {
        outline::check(&mut checker, &stay, claims).within("outline")?;
    }
    checker.lemmas(&mut stay, &node.lemmas, "lemma")?;
    cell::leave(&mut checker, &mut stay, node)?;
    if let Some(witness) = &node.flowpipe {
        let mut premises = Premises { horizon: end.as_ref(), ..stay.clone() };
        checker.step(&mut premises, &witness.end, Some(&node.location)).within("end")?;
    }

    let listed = match landings {
        Some(proofs) => lockstep::check(&mut checker, network, &stay, &node.location, proofs).map(|()| Vec::new())?,
        None => network.jumps(&node.location)?,
    };
    for (index, (jump, step)) in paired("jump proofs", &listed, &node.jumps)? {
        let target = network.mode(&jump.target);
        let mut premises = Premises { given: &jump.relation, arrival: Some((jump, &target.invariant)), ..stay.clone() };
        checker.step(&mut premises, step, Some(&jump.target)).at("jump", index)?;
    }
    let answered = |region: &(usize, _)| proof.forbidden.binary_search(&region.0).is_ok();
    let regions: Vec<_> = network.forbidden(&node.location).filter(answered).collect();
    for (_, (&(region, given), step)) in paired("forbidden proofs", &regions, &node.forbidden)? {
        checker.step(&mut Premises { given, ..stay.clone() }, step, None).at("forbidden", region)?;
    }
    Ok(())
}
