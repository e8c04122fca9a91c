//! `hycert export`: the linear obligations of a certificate in SMT-LIB, for a second opinion.

mod script;
mod walk;

use std::path::PathBuf;

use hycert_check::certificate::Evidence;
use hycert_check::command::{self, Answer, Refusal, Status, Union};
use hycert_check::{Budget, Claim, check_document, reduce};
use hycert_model::{Bounds, Network, Path};

use self::script::Script;
use crate::answer;
use crate::destination::Destination;
use crate::vacuity::Effort;

const EXAMPLES: &str = "\
Examples:
  hycert export tank.ha tank.json --output tank.smt2 && z3 tank.smt2

A solver must answer `unsat` to every query.

Exit codes: 0 written, 2 bad usage or unreadable input, 3 written, but the checker rejects the certificate";

/// Write the linear obligations of a certificate in SMT-LIB, for a solver to decide without the multipliers
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    problem: Union,
    /// The certificate: a safety proof, an enclosure or a path proof
    certificate: PathBuf,
    /// Write the script here
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
}

/// Runs the command.
pub fn run(arguments: &Arguments) -> Result<Answer, Refusal> {
    let loaded = arguments.problem.load()?;
    let (problem, file) = (&loaded.problem, &arguments.certificate);
    let destination =
        Destination::new(&arguments.output, &[loaded.files.as_slice(), std::slice::from_ref(file)].concat())?;
    let certificate = command::read_document(file)?;
    if certificate.digest != problem.digest() {
        return Err(Refusal::file(file, hycert_check::Fault::Digest));
    }
    let reduced = Budget::default().charge(|| certificate.reductions.iter().try_fold(problem.clone(), reduce::apply));
    let problem = &reduced.map_err(|cause| Refusal::file(file, format_args!("a reduction is not valid: {cause}")))?;
    let (proofs, path) = match &certificate.evidence {
        Evidence::Safety(proofs) => (proofs.as_slice(), None),
        Evidence::Enclosure(proof) => (std::slice::from_ref(proof), None),
        Evidence::Path(it) => (std::slice::from_ref(&it.proof), Some(it)),
        _ => return Err(Refusal::file(file, "this kind of certificate has no linear obligations")),
    };
    let mut script = Script::default();
    for (index, proof) in proofs.iter().enumerate() {
        let at = format!("proof {index}");
        let misfit =
            |cause: String| Refusal::file(file, format_args!("the certificate does not fit the model: {cause}"));
        let mut network = Network::new(problem, &Bounds::from(&proof.assumes));
        if let Some(it) = path {
            let path = Path {
                origin: it.origin,
                jumps: it.jumps.clone(),
                forbidden: proof.forbidden.first().copied().unwrap_or(0),
            };
            network = network.along(path).ok().flatten().ok_or_else(|| misfit("there is no such path".to_owned()))?;
        }
        walk::proof(&mut script, &network, proof, &at).map_err(misfit)?;
    }

    let mut answer = match check_document(&loaded.problem, &certificate, Claim::of(&certificate.evidence)) {
        Ok(verdict) => Answer { status: Status::Done, ..answer::checked(&loaded, &verdict, Effort::default()) },
        Err(rejection) => Answer::rejected(&loaded, &rejection),
    };
    let header = script.header(problem, answer.lines.first().map_or("", String::as_str));
    destination.write(|writer| write!(writer, "{header}{}", script.body))?;
    answer.set("queries", script.queries);
    answer.set("assumed", script.assumed);
    answer.detail("queries", format_args!("{}, each of which must be unsat", script.queries));
    if script.assumed > 0 {
        answer.detail(
            "assumed",
            format_args!("{} inequalities, which rest on rules that are not linear", script.assumed),
        );
    }
    if !certificate.reductions.is_empty() {
        answer.set("reductions", certificate.reductions.len());
        let count = certificate.reductions.len();
        answer.detail(
            "reductions",
            format_args!("{count}, which the script takes as given: it is about the problem that they lead to"),
        );
    }
    destination.mention("script", &mut answer);
    Ok(answer)
}
