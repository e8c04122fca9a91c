(** * The reduction [copy] *)

From Hycert Require Export Reductions.Network Reductions.Regions.

Section Copy.
  (** The transitions [led] of automaton [who] lead to [copy], its new last location, and not to [original]. *)
  Variables (P : problem) (who : nat) (led : list nat) (original copy : nat).

  Definition copied_automaton (a : nat) (A : automaton) : automaton :=
    if (a =? who)%nat then
      let ts := mapi (fun i t => rerouted t (source t) (if member i led then copy else target t)) (transitions A) in
      rebuilt A (locations A ++ [nth original (locations A) nowhere])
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

  Let A0 := automaton_at P who.
  Hypotheses (Who : (who < count P)%nat) (Last : copy = length (locations A0)).
  Hypothesis Led : forall i t, In i led -> nth_error (transitions A0) i = Some t -> target t = original.

  Definition twins (a i i' : nat) : Prop := i' = i \/ a = who /\ i = original /\ i' = copy.

  Definition twin_places (l l' : place) : Prop := length l' = count P /\ forall a, twins a (nth a l O) (nth a l' O).

  Lemma twin_occupied l l' : is_place P l -> twin_places l l' -> occupied copied l' = occupied P l.
  Proof.
    intros [? Range]%place_by_automaton [? Twins]. apply same_occupied; auto; [apply mapi_length|]. intros a Ha.
    unfold location_at. rewrite (automaton_mapi P copied _ _ eq_refl Ha). unfold copied_automaton.
    destruct (Twins a) as [->|(-> & -> & ->)]; [|rewrite Nat.eqb_refl, Last; apply nth_middle].
    destruct (a =? who)%nat; [now apply app_nth1, Range | easy].
  Qed.

  Lemma twin_passage l l' x T y : is_place P l -> twin_places l l' -> passage P l x T y -> passage copied l' x T y.
  Proof. intros Place Twins. unfold passage, invariant_at, flow_at. now rewrite (twin_occupied _ _ Place Twins). Qed.

  Lemma twin_transition t i : In t (transitions A0) -> twins who (source t) i ->
    exists j, twins who (target t) j /\ In (rerouted t i j) (transitions (copied_automaton who A0)).
  Proof.
    intros (k & Hk)%In_nth_error From. unfold copied_automaton. rewrite Nat.eqb_refl. set (ts := mapi _ _).
    set (j := if member k led then copy else target t). assert (In (rerouted t (source t) j) ts) by exact (mapi_has _ _ _ _ Hk).
    exists j. split; [unfold j; destruct (member k led) eqn:M; [apply member_in in M; right; eauto | now left]|].
    apply in_or_app. destruct From as [->|(_ & From%Nat.eqb_eq & ->)]; [now left | right].
    apply in_map_iff. exists (rerouted t (source t) j). now rewrite filter_In.
  Qed.

  Lemma twin_jump l l' x m y : is_place P l -> twin_places l l' -> jump P l x m y ->
    exists m', jump copied l' x m' y /\ twin_places (after l m) (after l' m').
  Proof.
    intros Place [Length Twins] Jump. pose proof (proj1 Jump) as Move. pose proof (after_length _ _ _ Place Move) as Length'.
    assert (exists j, twins who (nth who (after l m) O) j /\ answers (fun u => all_hold x y (guard u ++ reset u))
      A0 (copied_automaton who A0) (nth who m None) (nth who l' O) j) as (j & Twin & Answer).
    { rewrite (after_by_automaton P) by easy. destruct (nth who m None) as [t|] eqn:E.
      - destruct (mover_offers _ _ _ _ _ Move E) as [Ht From], (twin_transition t (nth who l' O) Ht) as (j & ? & Listed);
          [rewrite From; auto|].
        exists j. split; [easy|]. unfold copied_automaton in *. rewrite Nat.eqb_refl in *. do 2 (split; [easy|]).
        exists (rerouted t (nth who l' O) j). repeat split; try easy. exact (mover_holds _ _ _ _ _ _ _ Jump E).
      - exists (nth who l' O). unfold copied_automaton. rewrite Nat.eqb_refl. repeat split; auto. }
    set (k' := mapi (fun a i => if (a =? who)%nat then j else i) (after l m)).
    assert (forall a, nth a k' O = if (a =? who)%nat then j else nth a (after l m) O) as Nth.
    { intros a. unfold k'. destruct (Nat.lt_ge_cases a (count P)); [now rewrite (mapi_nth _ O) by lia|].
      rewrite !nth_overflow by (rewrite ?mapi_length; lia). destruct (Nat.eqb_spec a who); lia. }
    assert (twin_places (after l m) k') as Next.
    { split; [unfold k'; now rewrite mapi_length|]. intros a. rewrite Nth.
      destruct (Nat.eqb_spec a who) as [->|]; [easy | now left]. }
    destruct (jump_answered P copied l m l' k' x y) as (m' & ? & <-); eauto; [apply mapi_length | apply Next | | apply Jump |].
    - intros a Ha. rewrite Nth, (automaton_mapi P copied _ _ eq_refl Ha) by easy.
      destruct (Nat.eqb_spec a who) as [->|Other]; [easy|]. destruct (Twins a) as [->|]; [|easy].
      unfold copied_automaton. apply Nat.eqb_neq in Other as ->. rewrite (after_by_automaton P) by easy. do 2 (split; [easy|]).
      destruct (nth a m None) as [t|] eqn:E; [|easy]. destruct (mover_offers _ _ _ _ _ Move E). exists t.
      repeat split; eauto using mover_holds.
    - unfold invariant_at. rewrite (twin_occupied _ _ (jump_place _ _ _ _ _ Place Jump) Next). apply Jump.
  Qed.

  Lemma copied_reached n t l y : reached P n t l y -> exists l', twin_places l l' /\ reached copied n t l' y.
  Proof.
    induction 1 as [r l x T y Hr Place [Allows Holds] Passage | n t l x m x' T y Reached%reached_place (l' & Twins & IH) Jump Passage].
    - assert (twin_places l l) as Twins by (split; [now apply place_length | now left]). exists l. split; [easy|].
      apply (twin_passage _ _ _ _ _ Place Twins) in Passage.
      apply (reached_first _ (not_in_copy r) _ x); [now apply (in_map not_in_copy) | | |easy].
      + apply (satisfies_place _ _ x); [simpl; rewrite mapi_length; apply Twins | now apply passage_ends in Passage].
      + unfold not_in_copy. destruct (existsb _ _); split; try easy. intros a set [[= <- <-]|]; [|now apply Allows].
        apply in_seq. pose proof (proj2 (proj1 (place_by_automaton _ _) Place) _ Who). fold A0 in H. lia.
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
  unfold copy_target. intros H. ok. rewrite <- (nth_error_nth _ _ no_automaton E) in *.
  apply copied_safe; [apply nth_error_Some; congruence | easy |]. unfold automaton_at.
  intros i t H%(each_ok _ _ _ E2) Hi. rewrite Hi in H. simpl in H. ok. now apply Nat.eqb_eq.
Qed.
