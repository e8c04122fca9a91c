//! Flowpipes as a certificate, of the format for which they were made.

use hycert_check::Document;
use hycert_check::certificate::{
    Evidence, Pipe, Reduction, Rule, Stride, TaylorFlowpipes, TaylorPipe, TaylorProof, TaylorStep,
};
use hycert_model::Problem;

/// The certificate that `problem` is safe.
pub fn document(problem: &Problem, mut proof: TaylorFlowpipes) -> Document {
    if proof.scalings.is_empty() {
        return Document::new(problem, Vec::new(), Evidence::TaylorSafety(plain(proof)));
    }
    // Attempts that failed have left scalings that no pipe uses.
    let mut used: Vec<_> = proof.pipes.iter().map(|pipe| pipe.scaling).chain([0]).collect();
    used.sort_unstable();
    used.dedup();
    proof.pipes.iter_mut().for_each(|pipe| pipe.scaling = used.partition_point(|&it| it < pipe.scaling));
    proof.scalings = used.iter().map(|&it| proof.scalings[it].clone()).collect();
    Document::new(problem, vec![Reduction::new(Rule::Taylor(proof), Vec::new())], Evidence::Safety(Vec::new()))
}

/// Flowpipes that were made without scalings, in format 1.
pub fn plain(TaylorFlowpipes { assumes, backward, precision, initial, pipes, .. }: TaylorFlowpipes) -> TaylorProof {
    let step = |TaylorStep { rewrites, frame, length, order, remainders, cuts, sums, .. }| Stride {
        rewrites,
        frame,
        length,
        order,
        remainders: remainders.unwrap_or_default(),
        cuts,
        sums,
    };
    let pipe = |TaylorPipe { entry, gather, forget, shape, steps, exits, end, .. }| Pipe {
        entry,
        gather,
        forget,
        shape,
        steps: steps.into_iter().map(step).collect(),
        exits,
        end,
    };
    TaylorProof { assumes, backward, precision, initial, pipes: pipes.into_iter().map(pipe).collect() }
}
