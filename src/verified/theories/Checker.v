(** * The checker, and what its acceptance means

    With [Meaning.v], the statements of these four theorems are all that an auditor must read. The script [audit]
    states them again with every name in full. *)

From Hycert Require Export Meaning Reductions.Rule Runs.Run.
From Hycert Require Reductions.Chain Invariants.Path Runs.Replay.

Definition check_safety (P : problem) (reductions : list reduction) (proofs : list proof) : check :=
  Chain.check_nested 64 true P reductions proofs.

Theorem check_safety_sound P reductions proofs : check_safety P reductions proofs = Ok tt -> Meaning.safe P.
Proof. apply (Chain.check_nested_sound _ true). Qed.

Definition check_counterexample : problem -> counterexample -> check := Replay.check_counterexample.

Theorem check_counterexample_sound P run : check_counterexample P run = Ok tt -> Meaning.unsafe P.
Proof. apply Replay.check_counterexample_sound. Qed.

Definition check_enclosure : problem -> proof -> result (list (place * list constraint)) := Safety.check_enclosure.

Theorem check_enclosure_sound P pf sets : check_enclosure P pf = Ok sets -> Meaning.encloses P sets.
Proof. apply Safety.check_enclosure_sound. Qed.

(** A path is the index of an origin, and of a jump from each location in turn. *)
Definition check_path : problem -> nat -> list nat -> proof -> result (region * place * list move * region) := Path.check_path.

Theorem check_path_sound P origin jumps pf from l0 moves into :
  check_path P origin jumps pf = Ok (from, l0, moves, into) -> Meaning.impassable P from l0 moves into.
Proof. apply Path.check_path_sound. Qed.
