//! Changes certificates, and offers them to the Rust checker for problems of which their claims are false.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use hycert_check::{Budget, Claim, Document, Finding, Rejection, Verdict, check_document};
use hycert_model::Problem;
use serde_json::Value;

use super::Log;
use super::pool::{Pool, Specimen};
use crate::Dice;

/// The work that one check may take. A changed certificate can be within the limits, and yet take up the campaign.
const WORK: u64 = 200_000_000;
/// The work of one turn of a rule, by what the certificates cost before they are changed.
const TURN: u64 = 40_000_000;

/// A certificate of `specimen` with so many `changes`, and without a digest.
pub fn mutant(dice: &mut Dice, pool: &Pool, specimen: &Specimen, changes: usize) -> Value {
    let (tree, sites) = &specimen.trees[dice.below(specimen.trees.len())];
    let mut tree = tree.clone();
    for _ in 0..changes {
        if !dice.one_in(5) {
            sites.mutate(dice, &mut tree);
            continue;
        }
        // A part of another certificate brings in rules and fields that this one lacks.
        let (kind, pointers) = &sites.0[dice.below(sites.0.len())];
        let part = &pool.parts[kind][dice.below(pool.parts[kind].len())];
        match (tree.pointer_mut(&pointers[dice.below(pointers.len())]), part) {
            (Some(Value::Object(own)), Value::Object(other)) if !other.is_empty() && !dice.one_in(3) => {
                own.extend(other.iter().nth(dice.below(other.len())).map(|it| (it.0.clone(), it.1.clone())));
            }
            (Some(Value::Array(own)), Value::Array(other)) if !other.is_empty() && !dice.one_in(3) => {
                own.insert(dice.below(own.len() + 1), other[dice.below(other.len())].clone());
            }
            (Some(own), _) if !kind.is_empty() => *own = part.clone(),
            _ => {}
        }
    }
    tree
}

/// The text of `tree` with this `digest`.
pub fn text(mut tree: Value, digest: &str) -> Vec<u8> {
    if let Some(fields) = tree.as_object_mut() {
        fields.insert("digest".to_owned(), digest.into());
    }
    serde_json::to_vec(&tree).expect("a value is JSON")
}

/// The Rust checker's answer, unless the check takes too long.
pub fn judge(problem: &Problem, document: &Document, claim: Claim) -> Option<Result<Verdict, Rejection>> {
    Budget::new(WORK).run(|| check_document(problem, document, claim)).ok()
}

/// Remembers what has been offered, so that nothing counts twice.
#[derive(Default)]
pub struct Seen(HashSet<u64>);

impl Seen {
    pub fn is_new(&mut self, offer: impl Hash) -> bool {
        let mut hasher = DefaultHasher::new();
        offer.hash(&mut hasher);
        self.0.insert(hasher.finish())
    }
}

/// Offers `count` distinct forgeries that keep to the format. The rules take turns.
pub fn forge(dice: &mut Dice, pool: &Pool, count: u64, log: &mut Log) {
    let (groups, mut seen, mut offered) = (pool.by_rule(|it| !it.refuting.is_empty()), Seen::default(), 0);
    for group in groups.iter().cycle().take_while(|_| count > 0) {
        let (specimen, before) = (group[dice.below(group.len())], offered);
        let offers = (TURN / specimen.work.max(1)).clamp(1, (count / 1000).clamp(1, 2000));
        for _ in 0..offers.div_ceil(specimen.refuting.len() as u64) {
            let changes = dice.pick(&[1, 1, 2, 2, 3, 4]);
            let bytes = text(mutant(dice, pool, specimen, changes), "");
            let Ok(mut document) = Document::from_json(&bytes) else { continue };
            let mut hasher = DefaultHasher::new();
            bytes.hash(&mut hasher);
            for target in specimen.refuting.iter().filter(|it| seen.is_new((hasher.finish(), &it.1))) {
                if offered == count {
                    break;
                }
                offered += 1;
                log.count("forgeries offered to the Rust checker alone");
                document.digest.clone_from(&target.1);
                match judge(&target.0, &document, Claim::Safety) {
                    Some(Ok(verdict)) if specimen.is_false(*verdict.finding() == Finding::Safe) => {
                        log.fault(
                            "the Rust checker accepts a false claim",
                            &target.0,
                            &serde_json::to_vec(&document).unwrap(),
                        );
                    }
                    None => log.count("of those, refused for their cost"),
                    _ => {}
                }
            }
        }
        specimen.verdict.rules().iter().for_each(|(rule, _)| log.rules.entry(rule).or_default()[0] += offered - before);
        if offered == count {
            break;
        }
    }
}
