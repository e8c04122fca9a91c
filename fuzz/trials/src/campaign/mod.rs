//! A campaign of forgeries against both checkers. The prover makes a pool of certificates once, and then all the time goes
//! to changing and checking them.

mod compare;
mod forge;
mod pool;
mod server;
mod vary;

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use hycert_check::VERIFIED_RULES;
use hycert_model::Problem;

pub use self::compare::compare;
pub use self::forge::forge;
pub use self::pool::Pool;

/// What a campaign has seen.
#[derive(Default)]
pub struct Log {
    /// Where the model and the certificate of each fault are saved.
    pub folder: PathBuf,
    /// How often each thing happened.
    pub counts: BTreeMap<&'static str, u64>,
    /// For each rule, the offers to the Rust checker alone and to both that began as a certificate with that rule.
    pub rules: BTreeMap<&'static str, [u64; 2]>,
    /// How often each fault was seen, by its description without numbers.
    pub faults: BTreeMap<String, u64>,
}

impl Log {
    fn count(&mut self, what: &'static str) {
        *self.counts.entry(what).or_default() += 1;
    }

    /// Notes a fault, and saves the first of its kind.
    fn fault(&mut self, description: &str, problem: &Problem, certificate: &[u8]) {
        let (kind, stem) = (description.replace(|it: char| it.is_ascii_digit(), ""), self.faults.len().to_string());
        if !self.faults.contains_key(&kind) {
            let stem = self.folder.join(stem);
            println!("fault {}: {description}", stem.display());
            fs::create_dir_all(&self.folder).unwrap();
            fs::write(stem.with_extension("ha"), problem.to_string()).unwrap();
            fs::write(stem.with_extension("json"), certificate).unwrap();
        }
        *self.faults.entry(kind).or_default() += 1;
    }

    /// The rules of the verified checker that nothing was offered for.
    pub fn untried(&self) -> Vec<&'static str> {
        VERIFIED_RULES.iter().copied().filter(|rule| !self.rules.contains_key(rule)).collect()
    }
}
