(** * Step 3 of [forget]: loops that change nothing but inputs are dropped *)

From Hycert Require Export Reductions.Network Reductions.Join.

Lemma forallb_mapi {A} (test : nat -> A -> bool) items i a :
  forallb (fun b => b) (mapi test items) = true -> nth_error items i = Some a -> test i a = true.
Proof. rewrite forallb_forall. intros H ?. now apply H, mapi_has. Qed.

Section Idle.
  Variables (P : problem) (named : nat -> bool).

  (** The variables that are not inputs. *)
  Definition owned : list nat := parameters P ++ flat_map controls (automata P).

  (** No input has its derivative in a flow, and [read] finds none in a transition or a forbidden region. *)
  Definition inputs_unread (read : list constraint -> list nat) : bool :=
    let owned := owned in let known := forallb (fun v => member v owned) in
    forallb (fun A => forallb (fun p => known (primed_in (flow p))) (locations A) &&
                      forallb (fun t => known (read (guard t ++ reset t))) (transitions A)) (automata P) &&
    forallb (fun r => known (plain_in (constraints r) ++ primed_in (constraints r))) (forbidden P).

  Definition quiet (t : transition) : bool := (source t =? target t)%nat && is_nil (reset t).

  Definition quiet_label (k : nat) : bool :=
    forallb (fun b => b) (mapi (fun a A => negb (member k (labels A)) ||
      named a && forallb (fun t => negb (same_label (label t) (Some k)) || quiet t) (transitions A)) (automata P)).

  Definition idle (a : nat) (t : transition) : bool :=
    named a && quiet t && match label t with Some k => quiet_label k | None => true end.

  Definition busy_automaton (a : nat) (A : automaton) : automaton :=
    rebuilt A (locations A) (filter (fun t => negb (idle a t)) (transitions A)).

  Definition busy : problem := with_automata P (mapi busy_automaton (automata P)).

  Lemma idle_move l m a t : is_move P l m -> nth a m None = Some t -> idle a t = true -> forall b u, nth b m None = Some u ->
    quiet u = true.
  Proof.
    intros Move Ha [[_ Quiet]%andb_prop Label]%andb_prop b u Hb.
    destruct (mover_offers _ _ _ _ _ Move Hb) as [Hu _]. pose proof (nth_error_nth' _ no_automaton (mover_in_range _ _ _ _ _ Move Hb)) as E.
    fold (automaton_at P b) in E. set (B := automaton_at P b) in *.
    destruct Move as [H|(k & _ & H)].
    - replace u with t; [easy|]. clear - H Ha Hb. revert a b Ha Hb.
      induction H; intros [|a] [|b]; simpl; rewrite ?nth_resting; try congruence. apply IHalone.
    - assert (forall b u, nth b m None = Some u -> label u = Some k /\ forall B, nth_error (automata P) b = Some B -> In k (labels B))
        as All.
      { clear - H. induction H as [|? ? ? ? ? ? ? (_ & _ & ?)|]; intros [|b] u; simpl; try easy; auto. intros [= <-].
        split; [easy | now intros ? [= <-]]. }
      rewrite (proj1 (All _ _ Ha)) in Label. destruct (All _ _ Hb) as [Lu Declares].
      pose proof (proj2 (member_in _ _) (Declares _ E)) as Member.
      unfold quiet_label in Label. apply (fun All => forallb_mapi _ _ _ _ All E) in Label.
      cbv beta in Label. rewrite Member in Label. apply andb_prop in Label as [_ Label]. rewrite forallb_forall in Label. apply Label in Hu.
      rewrite Lu in Hu. simpl in Hu. now rewrite Nat.eqb_refl in Hu.
  Qed.

  Lemma quiet_jump l x m y : is_place P l -> jump P l x m y -> (forall b u, nth b m None = Some u -> quiet u = true) ->
    after l m = l /\ forall v, In v owned -> y v = x v.
  Proof.
    intros Place (Move & _ & Keeps & _) Quiet. split.
    - apply (nth_ext _ _ O O); [now rewrite (after_length P), (place_length P l)|]. intros a _. rewrite (after_by_automaton P) by easy.
      destruct (nth a m None) eqn:E; [|easy]. destruct (mover_offers _ _ _ _ _ Move E) as [_ <-].
      now apply Quiet, andb_prop in E as [->%Nat.eqb_eq _].
    - intros v [|]%in_app_or; apply Keeps; [now left|]. apply (unassigned_keeps _ _ _ _ Move); [easy|].
      now intros a t _ [_ ->%is_nil_eq]%Quiet%andb_prop.
  Qed.

  Lemma busy_occupied l : is_place P l -> occupied busy l = occupied P l.
  Proof.
    intros ?%place_length. apply same_occupied; auto; [apply mapi_length|]. intros a Ha. unfold location_at.
    now rewrite (automaton_mapi P busy _ _ eq_refl Ha).
  Qed.

  Lemma busy_passage l x T y : is_place P l -> passage P l x T y -> passage busy l x T y.
  Proof. intros Place. unfold passage, invariant_at, flow_at. now rewrite (busy_occupied _ Place). Qed.

  Hypotheses (Unread : inputs_unread plain_in = true) (Unbounded : visit_bound (horizon P) = None).

  Lemma all_owned items : forallb (fun v => member v owned) items = true -> incl items owned.
  Proof. rewrite forallb_forall. now intros H v ?%H%member_in. Qed.

  Lemma unread_automaton A : In A (automata P) -> (forall p, In p (locations A) -> incl (primed_in (flow p)) owned) /\
    forall t, In t (transitions A) -> incl (plain_in (guard t ++ reset t)) owned.
  Proof.
    apply andb_prop in Unread as [H _]. rewrite forallb_forall in H. intros [F G]%H%andb_prop. rewrite forallb_forall in F, G.
    auto using all_owned.
  Qed.

  Lemma flowing_owned l : incl (primed_in (flow_at P l)) owned.
  Proof.
    intros v (c & [(p & ([A i] & <- & [H _]%in_combine_l%unread_automaton)%in_map_iff & Hc)%in_flat_map|(w & <- & ?)%in_map_iff]%in_app_or
      & Hv)%in_flat_map.
    - simpl in Hc. destruct (nth_in_or_default i (locations A) nowhere) as [Here|E]; [|now rewrite E in Hc]. apply (H _ Here), in_flat_map.
      eauto.
    - destruct Hv as [<-|[]]. apply in_or_app. now left.
  Qed.

  Lemma busy_jump l x m y w : is_place P l -> jump P l x m y -> (forall a t, nth a m None = Some t -> idle a t = false) ->
    (forall v, In v owned -> w v = x v) -> exists m', jump busy l w m' y /\ after l m' = after l m.
  Proof.
    intros Place Jump Busy Same. pose proof Jump as (Move & _ & Keeps & Inv).
    apply (jump_answered P busy l m); auto using place_length, after_length; [apply mapi_length|..].
    - intros a Ha. rewrite (automaton_mapi P busy _ _ eq_refl Ha), (after_by_automaton P) by easy. do 2 (split; [easy|]).
      destruct (nth a m None) as [t|] eqn:E; [|easy]. destruct (mover_offers _ _ _ _ _ Move E) as [Ht ?]. exists t.
      repeat split; try easy; [apply filter_In; now rewrite (Busy _ _ E)|].
      apply (unread_automaton _ (nth_In _ _ Ha)) in Ht. apply (all_hold_ext x y); eauto using mover_holds. intros. symmetry. auto.
    - intros v Kept. rewrite Same; [auto|]. apply in_or_app. destruct Kept as [|[(A & t & ?%in_combine_l & ? & _)|[]]]; auto.
      right. apply in_flat_map. eauto.
    - unfold invariant_at. now rewrite (busy_occupied _ (jump_place _ _ _ _ _ Place Jump)).
  Qed.

  Lemma busy_reached n t l y : reached P n t l y -> exists n' w, (n' <= n)%nat /\ (forall v, In v owned -> w v = y v) /\
    reached busy n' t l w.
  Proof.
    induction 1 as [r l x T y Hr Place Inside Passage | n t l x m x' T y Place%reached_place (n' & w & ? & Same & IH) Jump Passage].
    - exists O, y. repeat split; [easy|]. apply (busy_passage _ _ _ _ Place) in Passage. apply (reached_first _ r _ x); try easy.
      apply (satisfies_place _ _ x); [simpl; rewrite mapi_length; now apply place_length | now apply passage_ends in Passage].
    - apply (busy_passage _ _ _ _ (jump_place _ _ _ _ _ Place Jump)) in Passage.
      destruct (classic (exists a t, nth a m None = Some t /\ idle a t = true)) as [(a & u & Ha & Idle)|Busy].
      + destruct (quiet_jump _ _ _ _ Place Jump (idle_move _ _ _ _ (proj1 Jump) Ha Idle)) as [Loop Kept]. rewrite Loop in *.
        destruct (proj1 (passage_ends _ _ _ _ _ Passage)) as [Moves|<-].
        * exists n', y. repeat split; [lia|]. apply (reached_longer busy _ _ _ _ _ _ _ Unbounded IH Passage Moves).
          unfold flow_at. rewrite (busy_occupied _ Place). intros v ?%flowing_owned. rewrite Same, Kept; auto.
        * exists n', w. rewrite Rplus_0_r. repeat split; [lia| |easy]. destruct Passage as (p & _ & _ & <- & <- & _). intros.
          rewrite Same, Kept; auto.
      + destruct (busy_jump l x m x' w) as (m' & Jump' & Next); auto; [intros a u ?; apply not_true_iff_false; intros ?; eauto|].
        rewrite <- Next in *.
        exists (S n'), y. repeat split; [lia|]. exact (reached_next _ _ _ _ _ _ _ _ _ IH Jump' Passage).
  Qed.

  Theorem busy_safe : safe_unhurried busy -> safe_unhurried P.
  Proof.
    intros Safe r Hr n t l y (n' & w & ? & Same & Reached)%busy_reached Horizon [Allows Holds].
    apply (Safe r Hr _ _ _ _ Reached); [apply (in_horizon_earlier P _ _ _ _ Horizon); [lra|easy]|]. split; [easy|].
    apply andb_prop in Unread as [_ Regions]. rewrite forallb_forall in Regions. apply Regions, all_owned, incl_app_inv in Hr as [].
    revert Holds. apply all_hold_ext; intros; symmetry; auto.
  Qed.
End Idle.
