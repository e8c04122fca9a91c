(** * Runs that may ignore urgent jumps

    Inductive invariants, and all reductions but [urgent], speak of these. There are more of them, so what holds of
    them holds of the runs of [Meaning.v]. *)

From Hycert Require Export Trajectory.

Definition passage (P : problem) (l : place) (x : state) (T : R) (y : state) : Prop :=
  exists p d, solution (invariant_at P l) (flow_at P l) T p d /\ p 0 = x /\ p T = y /\ within (visit_bound (horizon P)) T.

(** [reached P jumps t l y]: some run is at [y] in [l] at the time [t], after that many jumps. *)
Inductive reached (P : problem) : nat -> R -> place -> state -> Prop :=
  | reached_first r l x T y :
      In r (initial P) -> is_place P l -> inside r l x -> passage P l x T y -> reached P 0 T l y
  | reached_next n t l x m x' T y :
      reached P n t l x -> jump P l x m x' -> passage P (after l m) x' T y -> reached P (S n) (t + T) (after l m) y.

(** No such run within the bounds ends in the region. *)
Definition avoids (P : problem) (r : region) : Prop :=
  forall n t l y, reached P n t l y -> in_horizon P t n -> ~ inside r l y.

Definition safe_unhurried (P : problem) : Prop := forall r, In r (forbidden P) -> avoids P r.

Lemma stay_passage P l x T y : stay P l x T y -> passage P l x T y.
Proof. intros (p & d & ? & ? & ? & ? & _). now exists p, d. Qed.

Lemma run_reached P r l0 x0 moves t l y :
  In r (initial P) -> is_place P l0 -> inside r l0 x0 -> run P l0 x0 moves t l y -> reached P (length moves) t l y.
Proof. induction 4; econstructor; eauto using stay_passage. Qed.

Theorem unhurried_safe P : safe_unhurried P -> safe P.
Proof.
  intros H (r & l & y & Hr & (r0 & l0 & moves & ? & x0 & t & ? & ? & ? & ?) & Inside).
  eapply (H r Hr); eauto using run_reached.
Qed.

Lemma passage_ends P l x T y : passage P l x T y -> 0 <= T /\ satisfies x (invariant_at P l) /\ satisfies y (invariant_at P l).
Proof. intros (p & d & (? & Inv & _) & <- & <- & _). repeat split; try apply Inv; lra. Qed.

Lemma reached_invariant P n t l y : reached P n t l y -> satisfies y (invariant_at P l).
Proof. now destruct 1 as [? ? ? ? ? _ _ _ H%passage_ends | ? ? ? ? ? ? ? ? _ _ H%passage_ends]. Qed.

Lemma move_length P l m : is_move P l m -> length m = length (automata P).
Proof. intros [H|(k & _ & H)]; induction H; simpl; rewrite ?map_length; congruence. Qed.

(** A location that does not exist has a false invariant. *)
Lemma satisfies_place P l x : length l = length (automata P) -> satisfies x (invariant_at P l) -> is_place P l.
Proof.
  unfold is_place, invariant_at, occupied. revert l. induction (automata P) as [|A As IH]; intros [|i l] [=]; [constructor|].
  simpl. intros [Here Rest]%Forall_app. constructor; [|auto]. destruct (Nat.lt_ge_cases i (length (locations A))); [easy|].
  rewrite nth_overflow in Here by easy. apply Forall_inv in Here as [_ Here]. simpl in Here. rewrite Q2R_integer in Here. lra.
Qed.

Lemma place_length P l : is_place P l -> length l = length (automata P).
Proof. induction 1; simpl; congruence. Qed.

Lemma jump_place P l x m y : is_place P l -> jump P l x m y -> is_place P (after l m).
Proof.
  intros ?%place_length (?%move_length & _ & _ & Inv). apply (satisfies_place _ _ y); [|easy].
  unfold after. rewrite map_length, combine_length. lia.
Qed.

Lemma reached_place P n t l y : reached P n t l y -> is_place P l.
Proof. induction 1; eauto using jump_place. Qed.

Lemma in_horizon_earlier P t n u k : in_horizon P t n -> u <= t -> (k <= n)%nat -> in_horizon P u k.
Proof. unfold in_horizon, within. destruct (time_bound _), (jump_bound _); intros [] ? ?; split; auto; (lra || lia). Qed.
