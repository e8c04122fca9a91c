//! The digest of a problem: SHA-256 of an encoding from which all of it but the bounds could be rebuilt.
//!
//! A whole number takes eight bytes, the most significant first, and every list starts with its length. So no two
//! problems share an encoding, and equal digests mean equal names, indices and constraints.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use sha2::{Digest, Sha256};

use crate::{Atom, Automaton, Constraint, Expr, Problem, Region};

impl Problem {
    /// The SHA-256, in hexadecimal, of the system and its initial and forbidden sets. The bounds are no part of it.
    pub fn digest(&self) -> String {
        let mut encoder = Encoder { hash: Sha256::new_with_prefix("hycert problem 1"), ..Encoder::default() };
        encoder.list(&self.variables, |encoder, variable| {
            encoder.bytes(&variable.name);
            encoder.whole(variable.constant.into());
        });
        encoder.list(&self.labels, Encoder::bytes);
        encoder.list(&self.automata, Encoder::automaton);
        encoder.list(&self.initial, Encoder::region);
        encoder.list(&self.forbidden, |encoder, regions| encoder.list(regions, Encoder::region));
        encoder.hash.chain_update(encoder.bytes).finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

/// The bytes that are hashed at once.
const BATCH: usize = 1 << 14;

/// The most constraints whose encodings are kept.
const KEPT: usize = 4096;

#[derive(Default)]
struct Encoder {
    hash: Sha256,
    /// What is still to be hashed.
    bytes: Vec<u8>,
    /// The encodings of constraints, by their addresses. Clones of a constraint have the same one.
    known: BTreeMap<*const Expr, Vec<u8>>,
}

impl Encoder {
    fn whole(&mut self, value: usize) {
        self.bytes.extend_from_slice(&(value as u64).to_be_bytes());
    }

    fn bytes(&mut self, bytes: impl AsRef<[u8]>) {
        self.whole(bytes.as_ref().len());
        self.bytes.extend_from_slice(bytes.as_ref());
    }

    /// The fewest bytes that hold `value` in two's complement, the most significant first.
    fn integer(&mut self, value: &BigInt) {
        match i8::try_from(value) {
            Ok(small) => self.bytes(small.to_be_bytes()),
            Err(_) => self.bytes(value.to_signed_bytes_be()),
        }
    }

    fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        each: impl Fn(&mut Self, T),
    ) {
        let items = items.into_iter();
        self.whole(items.len());
        items.for_each(|item| each(self, item));
    }

    fn automaton(&mut self, automaton: &Automaton) {
        self.bytes(&automaton.name);
        self.list(automaton.controls.iter().copied(), Encoder::whole);
        self.list(automaton.labels.iter().copied(), Encoder::whole);
        self.list(&automaton.locations, |encoder, location| {
            encoder.bytes(&location.name);
            encoder.list(&location.invariant, Encoder::constraint);
            encoder.list(&location.flow, Encoder::constraint);
        });
        self.list(&automaton.transitions, |encoder, transition| {
            encoder.whole(transition.source);
            encoder.whole(transition.target);
            encoder.list(transition.label, Encoder::whole);
            encoder.list(&transition.guard, Encoder::constraint);
            encoder.list(&transition.reset, Encoder::constraint);
            encoder.whole(transition.urgent.into());
        });
    }

    fn region(&mut self, region: &Region) {
        self.list(&region.locations, |encoder, (automaton, locations)| {
            encoder.whole(*automaton);
            encoder.list(locations.iter().copied(), Encoder::whole);
        });
        self.list(&region.constraints, Encoder::constraint);
    }

    fn constraint(&mut self, constraint: &Constraint) {
        if self.bytes.len() >= BATCH {
            self.hash.update(&self.bytes);
            self.bytes.clear();
        }
        let (address, start) = (std::ptr::from_ref(constraint.expr()), self.bytes.len());
        if let Some(known) = self.known.get(&address) {
            return self.bytes.extend_from_slice(known);
        }
        self.bytes(constraint.relation().symbol());
        self.expr(constraint.expr());
        if self.known.len() < KEPT {
            self.known.extend(self.bytes.get(start..).map(|bytes| (address, bytes.to_vec())));
        }
    }

    fn expr(&mut self, expr: &Expr) {
        self.list(expr.terms(), |encoder, (monomial, coefficient)| {
            encoder.integer(coefficient.numer());
            encoder.integer(coefficient.denom());
            encoder.list(monomial, |encoder, atom| match atom {
                Atom::Column(column) => {
                    [0, column.role() as usize, column.variable()].into_iter().for_each(|n| encoder.whole(n))
                }
                Atom::Apply(function, argument) => {
                    encoder.whole(1 + *function as usize);
                    encoder.expr(argument);
                }
            });
        });
    }
}
