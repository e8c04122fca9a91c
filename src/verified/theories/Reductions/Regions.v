(** * Reductions that change only the regions: [split], and what [cases] rests on *)

From Hycert Require Export Composition Reductions.Rule.

Definition with_regions (P : problem) (from into : list region) : problem := {|
  dimension := dimension P; parameters := parameters P; automata := automata P;
  initial := from; forbidden := into; horizon := horizon P |}.

Definition regions_of (P : problem) (e : end_) : list region := match e with Initial => initial P | Forbidden => forbidden P end.

Definition with_end (P : problem) (e : end_) (regions : list region) : problem :=
  match e with Initial => with_regions P regions (forbidden P) | Forbidden => with_regions P (initial P) regions end.

(** Safe, for the runs that respect urgent jumps or for all. *)
Definition secure (hurried : bool) (P : problem) : Prop := if hurried then safe P else safe_unhurried P.

Lemma unhurried_secure hurried P : safe_unhurried P -> secure hurried P.
Proof. destruct hurried; [apply unhurried_safe | easy]. Qed.

Lemma reached_from P n t l y : reached P n t l y -> exists r l0 x0, In r (initial P) /\ is_place P l0 /\ inside r l0 x0 /\
  forall from into r', In r' from -> inside r' l0 x0 -> reached (with_regions P from into) n t l y.
Proof.
  induction 1 as [r l x T y | ? ? ? ? ? ? ? ? _ (r & l0 & x0 & ? & ? & ? & IH)].
  - exists r, l, x. do 3 (split; [easy|]). intros. now apply (reached_first _ r' _ x).
  - exists r, l0, x0. do 3 (split; [easy|]). intros. eapply reached_next; eauto.
Qed.

(** A run to a forbidden state uses one region at each end, and any other that holds the same state will do. *)
Lemma one_region hurried P e : ~ secure hurried P -> exists r l x, In r (regions_of P e) /\ is_place P l /\ inside r l x /\
  forall regions r', In r' regions -> inside r' l x -> ~ secure hurried (with_end P e regions).
Proof.
  destruct hurried; simpl.
  - intros (r & l & y & Hr & (r0 & l0 & moves & Hr0 & x0 & t & Place & Start & Run & Horizon) & End)%NNPP.
    assert (forall from into, run (with_regions P from into) l0 x0 moves t l y) as Same.
    { clear - Run. intros. induction Run; econstructor; eassumption. }
    pose proof (reached_place _ _ _ _ _ (run_reached _ _ _ _ _ _ _ _ Hr0 Place Start Run)).
    destruct e; [exists r0, l0, x0 | exists r, l, y]; do 3 (split; [easy|]); intros regions r' ? ? []; [exists r | exists r'];
      exists l, y; (split; [easy|]); (split; [|easy]); [exists r' | exists r0]; exists l0, moves; (split; [easy|]); exists x0, t; now simpl.
  - intros Unsafe. apply NNPP. intros None. apply Unsafe. intros r Hr n t l y Reached Horizon End. apply None.
    destruct (reached_from _ _ _ _ _ Reached) as (r0 & l0 & x0 & Hr0 & ? & Start & Same). apply reached_place in Reached.
    destruct e; [exists r0, l0, x0 | exists r, l, y]; do 3 (split; [easy|]); intros regions r' Hr' Inside Safe.
    + exact (Safe r Hr _ _ _ _ (Same _ _ _ Hr' Inside) Horizon End).
    + exact (Safe r' Hr' _ _ _ _ (Same _ _ _ Hr0 Start) Horizon Inside).
Qed.

(** ** Split *)

Definition parts (P : problem) (r : region) (by_ : division) : result (list region) :=
  match by_ with
  | ByLocation a =>
    choices <- expect (nth_error (allowed_from r 0 (automata P)) a) "there is no such automaton" ;;
    Ok (map (fun i => {| allowed := (a, [i]) :: filter (fun s => negb (fst s =? a)%nat) (allowed r); constraints :=
      constraints r |}) choices)
  | BySign p =>
    require (poly_columns_all (among (fun v => v <? dimension P)%nat) p) "the polynomial may mention only present values" ;;
    Ok (map (fun c => {| allowed := allowed r; constraints := constraints r ++ [c] |}) [(poly_expr p, AtMost);
      (poly_expr (poly_opp p), Less)])
  end.

Lemma parts_cover P r by_ found l x : parts P r by_ = Ok found -> is_place P l -> inside r l x -> exists part, In part found /\
  inside part l x.
Proof.
  intros H Place [Allows Holds]. destruct by_ as [a|p]; cbn [parts] in H; ok.
  - pose proof (places_of_in _ _ _ Place Allows) as Listed%choices_in. eexists. split.
    + apply in_map with (x := nth a l O). clear - Listed E. revert a E.
      induction Listed; intros [|a] E; simpl in *; try easy; [congruence|auto].
    + split; [|easy]. intros b set [[= <- <-]|[? _]%filter_In]; [now left | now apply Allows].
  - destruct (Rle_dec (poly_value (of_pair x x) p) 0); eexists; (split; [|split]); [now left | easy | | right; now left | easy |];
      (apply Forall_app; split; [easy|]); (constructor; [|easy]); apply poly_expr_holds; rewrite ?poly_opp_value; simpl; lra.
Qed.

Definition split_region (P : problem) (e : end_) (i : nat) (by_ : division) : result problem :=
  let regions := regions_of P e in
  r <- expect (nth_error regions i) "there is no such region" ;;
  found <- parts P r by_ ;;
  Ok (with_end P e (firstn i regions ++ found ++ skipn (S i) regions)).

Theorem split_region_sound P e i by_ Q : split_region P e i by_ = Ok Q -> safe_unhurried Q -> safe_unhurried P.
Proof.
  unfold split_region. intros H Safe. ok. apply NNPP. intros (r & l & x & Hr & Place & Inside & Same)%(one_region false _ e).
  apply nth_error_split in E as (before & later & E & <-). rewrite E in Safe, Hr.
  rewrite firstn_app, skipn_app, firstn_all, skipn_all2, Nat.sub_diag, Nat.sub_succ_l, Nat.sub_diag in Safe by lia.
  simpl in Safe. rewrite app_nil_r in Safe. revert Safe. apply in_app_or in Hr as [|[<-|]].
  - apply (Same _ r); auto with datatypes.
  - destruct (parts_cover _ _ _ _ _ _ E0 Place Inside) as (part & ? & ?). apply (Same _ part); auto with datatypes.
  - apply (Same _ r); auto with datatypes.
Qed.

(** ** Cases *)

Definition picked {A} (keep : nat -> bool) (items : list A) : list A :=
  map snd (filter (fun ia => keep (fst ia)) (combine (seq 0 (length items)) items)).

Lemma picked_in {A} keep (items : list A) a : In a (picked keep items) <-> exists i, nth_error items i = Some a /\ keep i = true.
Proof.
  unfold picked. change (fun i => _ /\ keep i = true) with (fun i => nth_error items i = Some a /\ keep (0 + i)%nat = true). generalize O.
  induction items as [|b items IH]; intros k; simpl; [split; [easy | now intros [[] []]]|]. split.
  - intros H. assert (b = a /\ keep k = true \/ In a (map snd (filter (fun ia =>
      keep (fst ia)) (combine (seq (S k) (length items)) items))))
      as [[-> ?]|(i & ? & ?)%IH] by (destruct (keep k); simpl in H; tauto).
    + exists O. now rewrite Nat.add_0_r.
    + exists (S i). now rewrite Nat.add_succ_r.
  - intros ([|i] & E & Keep).
    + rewrite Nat.add_0_r in Keep. rewrite Keep. left. simpl in *. congruence.
    + rewrite Nat.add_succ_r in Keep. destruct (keep k); [right|]; apply IH; eauto.
Qed.

Definition only (P : problem) (e : end_) (keep : nat -> bool) : problem := with_end P e (picked keep (regions_of P e)).

Lemma by_regions hurried P e :
  (forall i, exists keep, keep i = true /\ secure hurried (only P e keep)) -> secure hurried P.
Proof.
  intros H. apply NNPP. intros (r & l & x & (i & ?)%In_nth_error & _ & Inside & Same)%(one_region _ _ e).
  destruct (H i) as (keep & ? & Safe). revert Safe. apply (Same _ r); [apply picked_in; eauto | easy].
Qed.
