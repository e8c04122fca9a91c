//! Offers the same certificates to both checkers.

use std::path::Path;

use hycert_check::{Claim, Document, Finding};

use super::Log;
use super::forge::{Seen, judge, mutant, text};
use super::pool::{Pool, Specimen, Target};
use super::server::{Said, Server};
use crate::Dice;

/// What `hycert-check` would say, with the code that `hycert-verified` should give; or nothing if that takes too long.
fn rust(target: &Target, bytes: &[u8], claim: Claim) -> Option<Said> {
    let document = match Document::from_json(bytes) {
        Ok(document) => document,
        Err(error) => return Some((2, error.to_string())),
    };
    Some(match judge(&target.0, &document, claim)? {
        Ok(verdict) if !verdict.rules().uncovered().is_empty() => (4, verdict.rules().coverage()),
        Ok(verdict) => (matches!(verdict.finding(), Finding::Unsafe(_)).into(), "accepted".to_owned()),
        Err(rejection) => (3, rejection.to_string()),
    })
}

/// Whether the refusal comes from the enclosures of a sweep or an adjoint, which the two checkers round differently.
fn is_rounding((code, why): &Said) -> bool {
    let enclosed = why.contains("piece ") || why.contains("output ");
    *code == 3 && enclosed && (why.contains("weaker bound") || why.contains("is not shown to stay within"))
}

/// Notes how the answers compare. `forged` is the specimen, if its claim is false here.
fn note(rust: &Said, verified: &Said, forged: Option<&Specimen>, log: &mut Log) -> Option<&'static str> {
    let outcome = match (rust.0, verified.0) {
        (code @ (0 | 1), _) | (_, code @ (0 | 1)) if forged.is_some_and(|it| it.is_false(code == 0)) => {
            return Some("a false claim is accepted");
        }
        (_, 3) if verified.1.contains("too large to compute") => {
            return Some("a limit is missing");
        }
        (0, 0) | (1, 1) => "accepted by both",
        (2, 2) => "malformed for both",
        // The verified checker reads no further than a case of the wrong kind.
        (2, 3) if verified.1.contains("the evidence of a case") => "malformed for both",
        (3, 3) => "rejected by both",
        (2..=4, 4) => "not covered by the verified checker",
        (0, _) | (_, 0) if is_rounding(rust) || is_rounding(verified) => {
            "accepted by one, within the rounding of an enclosure"
        }
        _ => return Some("the checkers disagree"),
    };
    log.count(outcome);
    None
}

/// Offers both checkers `count` distinct forgeries that keep to the format, and as many other certificates: changed ones
/// for their own problems, and any for similar problems. The rules take turns.
pub fn compare(dice: &mut Dice, pool: &Pool, count: u64, checker: &Path, log: &mut Log) {
    let mut server = Server::start(checker);
    let (groups, mut seen) = ([pool.by_rule(|it| !it.refuting.is_empty()), pool.by_rule(|_| true)], Seen::default());
    for offer in 0..2 * count as usize {
        let (forged, groups) = (offer % 2 == 0, &groups[offer % 2]);
        let (specimen, target, bytes, rust) = loop {
            let group = &groups[if dice.one_in(8) { dice.below(groups.len()) } else { offer / 2 % groups.len() }];
            let specimen = group[dice.below(group.len())];
            let (target, changes) = match (&specimen.refuting, &specimen.similar) {
                (refuting, _) if forged => (&refuting[dice.below(refuting.len())], dice.below(4)),
                (_, similar) if !similar.is_empty() && dice.one_in(3) => {
                    (&similar[dice.below(similar.len())], dice.below(2))
                }
                _ => (&specimen.own, dice.pick(&[0, 1, 1, 1, 1, 2])),
            };
            let bytes = text(mutant(dice, pool, specimen, changes), &target.1);
            if !seen.is_new((&bytes, target.0.bounds.to_string())) {
                continue;
            }
            // Most changes that break the format do so in the same few ways.
            match rust(target, &bytes, specimen.claim) {
                Some(said) if said.0 != 2 || !forged && dice.one_in(8) => break (specimen, target, bytes, said),
                _ => {}
            }
        };
        log.count(if forged { "forgeries offered to both" } else { "other certificates offered to both" });
        specimen.verdict.rules().iter().for_each(|(rule, _)| log.rules.entry(rule).or_default()[1] += 1);
        let verified = server.check(&target.0.to_string(), &bytes, specimen.claim);
        if let Some(fault) = note(&rust, &verified, forged.then_some(specimen), log) {
            let description = format!("{fault} (claim {:?}): Rust {rust:?}, verified {verified:?}", specimen.claim);
            log.fault(&description, &target.0, &bytes);
        }
    }
}
