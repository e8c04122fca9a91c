(** * Bounds as variables: the runs within the bounds are runs of a network with a clock for each *)

From Hycert Require Export Composition Invariants.Stay.

Inductive clock := Total | Visit | Count.

Definition clocks (B : bounds) : list (clock * Q) :=
  match time_bound B with Some q => [(Total, q)] | None => [] end ++
  match visit_bound B with Some q => [(Visit, q)] | None => [] end ++
  match jump_bound B with Some n => [(Count, Qmake (Z.of_nat n) 1)] | None => [] end.

Definition at_least {A} (leb : A -> A -> bool) (wide narrow : option A) : bool :=
  match wide, narrow with None, _ => true | Some w, Some n => leb n w | _, None => false end.

(** Every run within [narrow] is within [wide]. *)
Definition covers (wide narrow : bounds) : bool :=
  at_least Qle_bool (time_bound wide) (time_bound narrow) && at_least Qle_bool (visit_bound wide) (visit_bound narrow) &&
  at_least Nat.leb (jump_bound wide) (jump_bound narrow).

(** The total time, the time of this visit, and the number of jumps. *)
Definition reading (t u : R) (jumps : nat) (c : clock) : R := match c with Total => t | Visit => u | Count => INR jumps end.

Definition clock_rate (c : clock) : Q := match c with Count => 0 | _ => 1 end.

Lemma covers_reading P B t u n : covers B (horizon P) = true -> in_horizon P t n -> within (visit_bound (horizon P)) u ->
  forall c q, In (c, q) (clocks B) -> reading t u n c <= Q2R q.
Proof.
  unfold covers, in_horizon, within, clocks. intros [[A V]%andb_prop C]%andb_prop [] ? c q [Hc|[Hc|Hc]%in_app_or]%in_app_or.
  - destruct (time_bound B), (time_bound (horizon P)); try easy. destruct Hc as [[= <- <-]|[]]. apply Qle_bool_value in A. simpl. lra.
  - destruct (visit_bound B), (visit_bound (horizon P)); try easy. destruct Hc as [[= <- <-]|[]]. apply Qle_bool_value in V. simpl. lra.
  - destruct (jump_bound B), (jump_bound (horizon P)); try easy. destruct Hc as [[= <- <-]|[]]. apply Nat.leb_le in C.
    rewrite Q2R_integer, <- INR_IZR_INZ. apply le_INR. lia.
Qed.

Section Clocks.
  Variables (P : problem) (B : bounds).
  Let n := dimension P.

  (** The constraints that [f] gives for each clock, its variable and its bound. *)
  Definition of_clocks (f : nat -> clock -> Q -> list constraint) : list constraint :=
    flat_map (fun i => let cq := nth i (clocks B) (Total, 0%Q) in f (n + i)%nat (fst cq) (snd cq)) (seq 0 (length (clocks B))).

  Definition clock_of (v : nat) : clock := fst (nth (v - n) (clocks B) (Total, 0%Q)).

  Definition timed_invariant (l : place) : list constraint :=
    invariant_at P l ++ of_clocks (fun v _ q => [(Add (Plain v) (Number (Qopp q)), AtMost)]).

  Definition timed_flow (l : place) : list constraint :=
    flow_at P l ++ of_clocks (fun v c _ => [(Add (Primed v) (Number (Qopp (clock_rate c))), Equal)]).

  Definition timed_origin (r : region) : list constraint := constraints r ++ of_clocks (fun v _ _ => [(Plain v, Equal)]).

  Definition clock_resets : list constraint :=
    of_clocks (fun v c _ => match c with
      | Total => []
      | Visit => [(Primed v, Equal)]
      | Count => [(Add (Primed v) (Add (Mul (Number (-1)) (Plain v)) (Number (-1))), Equal)]
      end).

  (** Which variables change, given those of the model that do. *)
  Definition timed_changes (changes : nat -> bool) (v : nat) : bool :=
    if (v <? n)%nat then changes v else match clock_of v with Total => false | _ => true end.

  Definition timed_exit (m : move) : exit :=
    let e := exit_of P m in
    {| exit_relation := exit_relation e ++ clock_resets; pinned := pinned e; changes := timed_changes (changes e) |}.

  Definition extended (x : state) (readings : clock -> R) : state := fun v => if (v <? n)%nat then x v else readings (clock_of v).

  Lemma extended_agrees x r : agree n x (extended x r).
  Proof. intros v H%Nat.ltb_lt. unfold extended. now rewrite H. Qed.

  Lemma of_clocks_all (F : constraint -> Prop) f :
    (forall v c q, In (c, q) (clocks B) -> (forall x r, extended x r v = r c) -> Forall F (f v c q)) -> Forall F (of_clocks f).
  Proof.
    intros H. apply Forall_flat_map, Forall_forall. intros i ?%in_seq. apply H; [rewrite <- surjective_pairing; apply nth_In; lia|].
    intros x r. unfold extended, clock_of. destruct (Nat.ltb_spec (n + i) n); [lia|]. do 3 f_equal. lia.
  Qed.

  Lemma extended_holds x y r r' cs : all_below n cs = true -> all_hold x y cs -> all_hold (extended x r) (extended y r') cs.
  Proof. intros H. apply (all_below_hold _ _ _ _ _ _ H); apply extended_agrees. Qed.

  Hypothesis Formed : well_formed P = true.

  Lemma timed_origin_holds r x : In r (initial P) -> satisfies x (constraints r) -> satisfies (extended x (reading 0 0 0)) (timed_origin r).
  Proof.
    intros. apply Forall_app. split; [apply extended_holds; [apply formed_region; auto with datatypes | easy]|].
    apply of_clocks_all. intros v c q _ Value. repeat constructor. simpl. rewrite Value. now destruct c.
  Qed.

  Lemma timed_solution l x T y t jumps : covers B (horizon P) = true -> passage P l x T y -> in_horizon P (t + T) jumps ->
    exists p d, solution (timed_invariant l) (timed_flow l) T p d /\
      p 0 = extended x (reading t 0 jumps) /\ p T = extended y (reading (t + T) T jumps).
  Proof.
    intros Covers (p & d & (HT & Inv & Primitive & Flow) & <- & <- & Visit) Horizon.
    exists (fun u => extended (p u) (reading (t + u) u jumps)), (fun u => extended (d u) (fun c => Q2R (clock_rate c))).
    split; [|now rewrite Rplus_0_r]. split; [easy|]. split; [|split].
    - intros u Hu. apply Forall_app. split; [apply extended_holds; [now apply formed_invariant | now apply Inv]|].
      apply of_clocks_all. intros v c q Hc%(covers_reading _ _ _ _ _ Covers Horizon Visit) Value. repeat split; constructor; [|easy].
      split; simpl; [easy|]. rewrite Value, Q2R_opp. destruct c; simpl in *; lra.
    - intros v Hv. unfold extended. destruct (Nat.ltb_spec v n) as [Own|].
      + apply Primitive. unfold timed_flow, primed_in in Hv. rewrite flat_map_app in Hv. apply in_app_or in Hv as [|Hv]; [easy|].
        apply in_flat_map in Hv as (c & (i & _ & [<-|[]])%in_flat_map & [<-|[]]). lia.
      + destruct (clock_of v); simpl; rewrite Q2R_integer; [|apply primitive_time | apply primitive_constant].
        apply (primitive_ext _ _ _ _ _ (primitive_plus _ _ _ _ _ (primitive_constant T t) (primitive_time T))); intros; ring.
    - apply (almost_imply _ _ _ Flow). intros u _ ?. apply Forall_app. split; [apply extended_holds; [now apply formed_flow | easy]|].
      apply of_clocks_all. intros v c q _ Value. constructor; [|easy]. split; simpl; [easy|]. rewrite Value, Q2R_opp. ring.
  Qed.

  Lemma clock_resets_hold x y t T jumps : all_hold (extended x (reading t T jumps)) (extended y (reading t 0 (S jumps))) clock_resets.
  Proof.
    apply of_clocks_all. intros v [] q _ Value; repeat constructor; cbn [signed snd fst value]; rewrite !Value, ?Q2R_integer;
      cbn [reading]; rewrite ?S_INR; ring.
  Qed.

  Lemma timed_changes_kept changes x y t T jumps v : (forall v, changes v = false -> y v = x v) -> timed_changes changes v = false ->
    extended y (reading t 0 (S jumps)) v = extended x (reading t T jumps) v.
  Proof. unfold timed_changes, extended. destruct (v <? n)%nat; [auto | now destruct (clock_of v)]. Qed.

  Lemma timed_jump l x m y t T jumps :
    jump P l x m y -> passes_exit (timed_exit m) (extended x (reading t T jumps)) (extended y (reading t 0 (S jumps))).
  Proof.
    intros Jump. destruct (jump_exit _ _ _ _ _ Jump) as [[Relation Pinned]%Forall_app Kept].
    pose proof (formed_relation _ Formed _ _ (proj1 Jump)) as Below. split; [|intros v; now apply timed_changes_kept].
    apply Forall_app. split; [apply Forall_app; split; [now apply extended_holds | apply clock_resets_hold]|].
    apply extended_holds; [|easy]. apply forallb_forall. intros c (v & <- & [Hv _]%filter_In)%in_map_iff. simpl. rewrite distinct_in in Hv.
    apply in_flat_map in Hv as (c & [Hc _]%filter_In & ?).
    rewrite (proj2 (Nat.ltb_lt v n)); [easy|]. apply (all_below_primed _ _ _ Below), in_flat_map. eauto.
  Qed.
End Clocks.
