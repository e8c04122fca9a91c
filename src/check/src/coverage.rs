//! Which rules the checker that is proved correct in Coq, `hycert-verified`, has too.

use crate::Tally;

/// Its rules, by the names under which a verdict counts them. A step that is not counted is among them too.
pub const VERIFIED_RULES: &[&str] = &[
    "adjoint",
    "assume",
    "barrier",
    "border",
    "cases",
    "cell",
    "choice",
    "copy",
    "derive",
    "dwell",
    "ellipsoid",
    "flowpipe",
    "forget",
    "identity",
    "jump",
    "leg",
    "lockstep",
    "name",
    "node",
    "outline",
    "product",
    "split",
    "split region",
    "strengthen",
    "sum",
    "sweep",
    "urgent",
];

impl Tally {
    /// Those of the rules that `hycert-verified` lacks. If there are none, it covers the certificate.
    pub fn uncovered(&self) -> Vec<&'static str> {
        self.iter().map(|(rule, _)| rule).filter(|rule| !VERIFIED_RULES.contains(rule)).collect()
    }

    /// The same in words.
    pub fn coverage(&self) -> String {
        match self.uncovered().as_slice() {
            [] => "hycert-verified has all these rules".to_owned(),
            rules => format!("hycert-verified lacks {}", rules.join(", ")),
        }
    }
}
