(** * The reductions of format 2, as docs/reductions.md lays them out

    Each polynomial must have passed through [poly_normal], or a true identity may be refused. *)

From Hycert Require Export Certificate Reductions.Adjoint.Arguments.

Record summand := {
  summand_premises : list name; summand_weight : Q; summand_square : option polynomial; summand_factor : option polynomial }.

Notation identity := (list summand).

Notation claim := (polynomial * relation)%type.

Inductive site :=
  | InvariantOf (automaton location : nat)
  | FlowOf (automaton location : nat)
  | GuardOf (automaton transition : nat)
  | ResetOf (automaton transition : nat)
  | InitialRegion (index : nat)
  | ForbiddenRegion (index : nat).

Inductive end_ := Initial | Forbidden.

Record cut := { cut_automaton : nat; cut_locations : list nat; cut_claim : claim }.

Record slope := {
  slope_location : place; slope_cut : nat; slope_scale : option polynomial; slope_cofactors : list (nat * polynomial) }.

Record strengthening := { cuts : list cut; slopes : list slope; frozen : list place; backward : bool }.

Inductive division := ByLocation (automaton : nat) | BySign (p : polynomial).

Inductive term_kind := OfPolynomial | OfReciprocal | OfSqrt | OfExp | OfLog | OfWave.

Record trigger := { trigger_automaton : nat; trigger_transition : nat; trigger_after : list (nat * polynomial) }.

(** A proof by cases on the transitions that some automata take: their order, and each leaf with its depth. *)
Notation by_choices T := (list nat * list (nat * T))%type.

Inductive landing := Impossible (why : reason) | Lands (node : nat) (rows : list (by_choices reason)).

(** A case is its regions, its reductions with their identities, and its proofs of safety. *)
Inductive rule :=
  | Strengthen (how : strengthening)
  | Derive (at_ : site) (what : claim)
  | SplitRegion (at_ : end_) (region : nat) (by_ : division)
  | Copy (automaton : nat) (transitions : list nat)
  | Name (kind : term_kind) (argument : polynomial) (with_rate : bool)
  | Forget (automata variables : list nat) (constraints : list (site * nat))
  | Urgent (triggers : list trigger)
  | Cases (at_ : end_) (cases : list (list nat * list (rule * list identity) * list proof))
  | Lockstep (pf : proof) (jumps : list (list (by_choices landing)))
  | Assume (bounds : list polynomial)
  | Adjoint (arguments : adjoint_arguments).

Notation reduction := (rule * list identity)%type.
