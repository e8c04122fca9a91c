(** * The reduction [copy] *)

From Hycert Require Export Reductions.Moves.

Section Copy.
  (** The transitions [led] of automaton [who] lead to [copy], its new last location, and not to [original]. *)
  Variables (P : problem) (who : nat) (led : list nat) (original copy : nat).

  Definition copied_automaton (a : nat) (A : automaton) : automaton :=
    if (a =? who)%nat then
      let ts := mapi (fun i t => if member i led then rerouted t (source t) copy else t) (transitions A) in
      rebuilt A (locations A ++ [location_at A original])
        (ts ++ map (fun t => rerouted t copy (target t)) (filter (fun t => source t =? original)%nat ts))
    else A.

  Definition not_in_copy (r : region) : region :=
    if existsb (fun s => fst s =? who)%nat (allowed r) then r else {| allowed := (who, seq 0 copy) :: allowed r; constraints :=
      constraints r |}.

  Definition also_in_copy (r : region) : region := {|
    allowed := map (fun s => (fst s, if (fst s =? who)%nat && member original (snd s) then snd s ++ [copy] else snd s)) (allowed r);
    constraints := constraints r |}.

  Definition copied : problem :=
    with_regions (with_automata P (mapi copied_automaton (automata P))) (map not_in_copy (initial P)) (map also_in_copy (forbidden P)).

  Variable A0 : automaton.
  Hypotheses (Who : nth_error (automata P) who = Some A0) (Last : copy = length (locations A0)).
  Hypothesis Led : forall i t, In i led -> nth_error (transitions A0) i = Some t -> target t = original.

  Definition twins (a i i' : nat) : Prop := i' = i \/ a = who /\ i = original /\ i' = copy.

  Definition twin_places (l l' : place) : Prop := length l' = length (automata P) /\ forall a, twins a (nth a l O) (nth a l' O).

  Lemma twin_occupied l l' : is_place P l -> twin_places l l' -> occupied copied l' = occupied P l.
  Proof.
    intros Place [Length Twins]. apply (rebuilt_occupied P copied copied_automaton eq_refl); auto using place_length.
    intros a A E. pose proof (place_nth _ _ _ _ Place E). unfold copied_automaton, location_at. destruct (Twins a) as [->|(-> & -> & ->)].
    - destruct (a =? who)%nat; [now apply app_nth1 | easy].
    - rewrite Nat.eqb_refl. replace A with A0 by congruence. rewrite Last. apply nth_middle.
  Qed.

  Lemma twin_passage l l' x T y : is_place P l -> twin_places l l' -> passage P l x T y -> passage copied l' x T y.
  Proof. intros Place Twins. unfold passage, invariant_at, flow_at. now rewrite (twin_occupied _ _ Place Twins). Qed.

  Lemma twin_jump l l' x m y : is_place P l -> twin_places l l' -> jump P l x m y ->
    exists m', jump copied l' x m' y /\ twin_places (after l m) (after l' m').
  Proof.
    intros Place [Length Twins] Jump. pose proof (jump_place _ _ _ _ _ Place Jump) as Arrives.
    destruct Jump as (Move & Relation & Keeps & Inv).
    assert (forall a A, labels (copied_automaton a A) = labels A /\ controls (copied_automaton a A) = controls A) as Shape.
    { intros. unfold copied_automaton. now destruct (a =? who)%nat. }
    destruct (rebuilt_move P copied copied_automaton eq_refl (fun a A => proj1 (Shape a A))
      (fun a t t' => guard t' = guard t /\ reset t' = reset t /\ twins a (target t) (target t')) l l' m Move Length) as (m' & Move' & Same).
    { intros a A k t E _ (Ht & Source & Label). unfold copied_automaton, offers. specialize (Twins a).
      destruct (Nat.eqb_spec a who) as [->|]; [|exists t; unfold twins in *; intuition congruence]. replace A with A0 in * by congruence.
      set (ts := mapi _ _). assert (exists to, In (rerouted t (source t) to) ts /\ twins who (target t) to) as (to & ? & ?).
      { apply In_nth_error in Ht as (i & Hi). exists (if member i led then copy else target t). split.
        - apply mapi_in. exists i, t. split; [easy|]. now destruct (member i led), t.
        - destruct (member i led) eqn:M; [apply member_in in M; right; eauto | now left]. }
      exists (rerouted t (nth who l' O) to). repeat split; try easy. apply in_or_app.
      destruct Twins as [->|(_ & From & ->)]; [left; congruence|].
      right. apply in_map_iff. exists (rerouted t (source t) to). split; [easy|]. apply filter_In. split; [easy|]. apply Nat.eqb_eq. simpl.
      congruence. }
    pose proof (move_length _ _ _ Move). pose proof (move_length _ _ _ Move') as Length'. simpl in Length'. rewrite mapi_length in Length'.
    apply place_length in Place. assert (twin_places (after l m) (after l' m')) as Next.
    { split; [rewrite after_length; congruence|]. intros a. rewrite !after_nth by congruence. specialize (Same a).
      now destruct (nth a m None), (nth a m' None). }
    exists m'. split; [|easy]. split; [easy|]. split; [|split].
    - intros t' (a & E)%moving_nth. specialize (Same a). rewrite E in Same. destruct (nth a m None) eqn:F; [|easy].
      destruct Same as (-> & -> & _). apply Relation, moving_nth. eauto.
    - intros v Kept. apply Keeps. revert Kept. apply (rebuilt_keeps_same P copied copied_automaton eq_refl _ _ _ _ _ _ Move Move' Same
        eq_refl); [apply Shape | easy].
    - unfold invariant_at. now rewrite (twin_occupied _ _ Arrives Next).
  Qed.

  Lemma copied_reached n t l y : reached P n t l y -> exists l', twin_places l l' /\ reached copied n t l' y.
  Proof.
    induction 1 as [r l x T y Hr Place [Allows Holds] Passage | n t l x m x' T y Reached%reached_place (l' & Twins & IH) Jump Passage].
    - assert (twin_places l l) as Twins by (split; [now apply place_length | now left]). exists l. split; [easy|].
      apply (twin_passage _ _ _ _ _ Place Twins) in Passage.
      apply (reached_first _ (not_in_copy r) _ x); [now apply (in_map not_in_copy) | | |easy].
      + apply (satisfies_place _ _ x); [simpl; rewrite mapi_length; apply Twins | now apply passage_ends in Passage].
      + unfold not_in_copy. destruct (existsb _ _); split; try easy. intros a set [[= <- <-]|]; [|now apply Allows].
        apply in_seq. pose proof (place_nth _ _ _ _ Place Who). lia.
    - destruct (twin_jump _ _ _ _ _ Reached Twins Jump) as (m' & Jump' & Next). exists (after l' m'). split; [easy|].
      apply (reached_next _ _ _ _ _ _ _ _ _ IH Jump'), (twin_passage _ _ _ _ _ (jump_place _ _ _ _ _ Reached Jump) Next Passage).
  Qed.

  Lemma copied_safe : safe_unhurried copied -> safe_unhurried P.
  Proof.
    intros Safe r Hr n t l y (l' & [_ Twins] & Reached)%copied_reached Horizon [Allows Holds].
    apply (Safe _ (in_map also_in_copy _ _ Hr) _ _ _ _ Reached Horizon). split; [|easy].
    intros a set' ([b set] & [= -> <-] & Here%Allows)%in_map_iff. destruct (Twins a) as [->|(-> & From & ->)].
    - destruct (_ && _); auto with datatypes.
    - rewrite From in Here. apply member_in in Here. rewrite Nat.eqb_refl, Here. simpl. auto with datatypes.
  Qed.
End Copy.

Definition copy_target (P : problem) (who : nat) (led : list nat) : result problem :=
  A <- expect (nth_error (automata P) who) "there is no such automaton" ;;
  require (increasing led) "the transitions do not increase" ;;
  first <- expect (match led with i :: _ => nth_error (transitions A) i | [] => None end) "there is no such transition" ;;
  each "transition" (fun i =>
    t <- expect (nth_error (transitions A) i) "there is no such transition" ;;
    require (target t =? target first)%nat "the transitions have different targets") led ;;
  Ok (copied P who led (target first) (length (locations A))).

Theorem copy_target_sound P who led Q : copy_target P who led = Ok Q -> safe_unhurried Q -> safe_unhurried P.
Proof.
  unfold copy_target. intros H. ok. apply (copied_safe _ _ _ _ _ _ E eq_refl).
  intros i t H%(each_ok _ _ _ E2) Hi. rewrite Hi in H. simpl in H. ok. now apply Nat.eqb_eq.
Qed.
