//! The certificate of a fixpoint, with only the rows that some proof uses.

use std::collections::BTreeSet;

use hycert_check::Premises;
use hycert_check::certificate::{Choices, Group, Landing, Lockstep, Node, Proof, Reason, Step};
use hycert_model::Row;

use super::Fixpoint;
use super::jumps::Jumps;
use crate::runtime::{Budget, Failure};

/// The proofs of the sets, and what they ask of one another.
struct Writer<'a> {
    fixpoint: &'a Fixpoint<'a>,
    /// For each set, the directions whose bounds are used, in the certificate's order.
    needed: Vec<Vec<u32>>,
    budget: &'a Budget,
}

fn lost() -> Failure {
    Failure::because("a bound found earlier could not be proved again")
}

/// Proves the last set first, and a set again whenever one of its successors comes to need more rows.
pub fn write(fixpoint: &Fixpoint, budget: &Budget) -> Result<Lockstep, Failure> {
    let (sets, network) = (&fixpoint.sets, fixpoint.network);
    let mut sources = vec![Vec::new(); sets.len()];
    for (source, set) in sets.iter().enumerate() {
        set.successors.values().for_each(|&target| sources[target].push(source));
    }
    let mut writer = Writer { fixpoint, needed: vec![Vec::new(); sets.len()], budget };
    let (mut nodes, mut jumps) = (vec![Node::default(); sets.len()], vec![Vec::new(); sets.len()]);
    let mut waiting: BTreeSet<usize> = (0..sets.len()).collect();
    while let Some(set) = waiting.pop_last() {
        let known = writer.needed[set].len();
        (nodes[set], jumps[set]) = writer.node(set)?;
        waiting.extend(sources[set].iter().filter(|_| writer.needed[set].len() > known));
    }
    let mut initial = Vec::new();
    for origin in network.origins()? {
        let mut system = fixpoint.opening(&origin);
        initial.push(match system.refute(budget)? {
            Some(proof) => Step::Empty(Reason::Sum(proof)),
            None => {
                let node = *fixpoint.roots.get(&origin.place).ok_or_else(lost)?;
                let prove = |row| system.implies(row, budget)?.map(Reason::Sum).ok_or_else(lost);
                Step::Into { node, rows: nodes[node].entry.iter().map(prove).collect::<Result<_, _>>()? }
            }
        });
    }
    let problem = network.problem();
    let forbidden = (0..problem.forbidden.as_ref().map_or(0, Vec::len)).collect();
    Ok(Lockstep::new(Proof { forbidden, assumes: (&problem.bounds).into(), initial, nodes }, jumps))
}

impl Writer<'_> {
    fn entry(&self, set: usize) -> Vec<Row> {
        let Fixpoint { sets, template, .. } = self.fixpoint;
        let row = |&it: &u32| Some(sets[set].hull[it as usize].as_ref()?.on(&template[it as usize]));
        self.needed[set].iter().filter_map(row).collect()
    }

    fn node(&mut self, set: usize) -> Result<(Node, Vec<Choices<Landing>>), Failure> {
        let (Writer { fixpoint, budget, .. }, network) = (&*self, self.fixpoint.network);
        let (place, successors) = (&fixpoint.sets[set].place, &fixpoint.sets[set].successors);
        let mode = network.mode(place);
        let (stay, mut system) = fixpoint.stay(set, &mode, budget)?;
        let (own, mut refutations, mut families) = (system.lp.len(), Vec::new(), Vec::new());
        for (_, given) in network.forbidden(place) {
            system.add(&Premises { given, ..stay.clone() }, Group::Given);
            refutations.push(Reason::Sum(system.refute(budget)?.ok_or_else(lost)?));
            system.truncate(own);
        }
        for family in network.families(place)? {
            families.push(Jumps::new(network, place, &family, fixpoint.offers, &mut system, budget)?.landings(
                &mut |jumps, target| {
                    let node = *successors.get(&target).ok_or_else(lost)?;
                    let rows = self.entry(node).iter().map(|row| jumps.prove(row)).collect::<Result<_, _>>()?;
                    Ok(Some(Landing::Into { node, rows }))
                },
            )?);
            system.truncate(own);
        }
        let needed = &mut self.needed[set];
        refutations.iter_mut().for_each(|reason| adopt(needed, reason));
        for (_, landing) in families.iter_mut().flat_map(|it| &mut it.cases) {
            match landing {
                Landing::Empty(reason) => adopt(needed, reason),
                Landing::Into { rows, .. } => {
                    rows.iter_mut().flat_map(|it| &mut it.cases).for_each(|case| adopt(needed, &mut case.1));
                }
                _ => {}
            }
        }
        let forbidden = refutations.into_iter().map(Step::Empty).collect();
        Ok((Node { location: place.clone(), entry: self.entry(set), forbidden, ..Node::default() }, families))
    }
}

/// Marks the entry rows that `reason` names as `needed`, and gives them their names in the certificate.
fn adopt(needed: &mut Vec<u32>, reason: &mut Reason) {
    let Reason::Sum(farkas) = reason else { return };
    for (name, _) in farkas.0.iter_mut().filter(|term| term.0.0 == Group::Entry) {
        name.1 = needed.iter().position(|&direction| direction == name.1).unwrap_or_else(|| {
            needed.push(name.1);
            needed.len() - 1
        }) as u32;
    }
    farkas.0.sort_by_key(|term| term.0);
}
