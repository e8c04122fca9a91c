(** * Counterexamples, as docs/counterexamples.md lays them out, without crossings or formulas *)

From Hycert Require Export Polynomial.

(** A variable, and the terms and the constant of an affine function. *)
Notation choice := (nat * list (column * Q) * Q)%type.

Record hold := { hold_dwell : Q; hold_inputs : list Q }.

Record leg := { leg_rates : list choice; leg_values : list choice; leg_holds : list hold; leg_disabled : list nat }.

Record visit := { visit_legs : list leg; visit_jump : option nat; visit_next : list choice }.

(** [run_jumps] is the list of format 2 that names each jump by pairs of an automaton and a transition, or empty. *)
Record counterexample := {
  run_origin : nat; run_start : list Q; run_visits : list visit; run_forbidden : nat; run_jumps : list (list (nat * nat)) }.
