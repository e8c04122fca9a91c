(** * Barriers: rows that hold throughout a stay *)

From Hycert Require Export Rules.Step.

Definition is_barrier_name (t : name * Z) : bool := match fst (fst t) with Gb => true | _ => false end.

(** The rows of the barrier that the slope of row [i] names, with their multipliers. *)
Definition cofactor (rows : list row) (i : nat) (t : name * Z) : result row :=
  at_premise (fst t) (
    r <- expect (nth_error rows (snd (fst t))) "there is no such linear premise" ;;
    require ((snd (fst t) =? i)%nat || (0 <? snd t)%Z) "the multiplier of an inequality is not positive" ;;
    Ok (row_scale (snd t) r)).

Definition not_rising (r : row) : row := Row (left_side (moved Cd r)) AtMost 0.

Lemma not_rising_excess x d r :
  columns_all is_present r = true -> excess (of_instant x d) (not_rising r) = form_value (of_state d) (left_side r).
Proof. intros All. pose proof (moved_excess (of_instant x d) Cd r d All (fun _ => eq_refl)). unfold excess in *. simpl in *. lra. Qed.

Lemma present_excess x d r : columns_all is_present r = true -> excess (of_instant x d) r = excess (of_state x) r.
Proof. intros All. apply (excess_ext _ _ _ _ All). now intros []. Qed.

Section Barrier.
  (** The premises of an instant do not include the barrier. *)
  Variables (flowing : nat -> bool) (start instant : premises) (barriers : list barrier).
  Let rows := map barrier_row barriers.

  Definition check_barrier_row (i : nat) : check :=
    b <- expect (nth_error barriers i) "there is no such row" ;;
    let r := barrier_row b in
    require (match sense r with AtMost => true | _ => false end) "the row may not be strict" ;;
    require (columns_all (among flowing) r) "the row may mention only present values of variables that are not free" ;;
    under "start" (prove_from_premises start (barrier_start b) (moved Cs r)) ;;
    under "slope" (
      own <- collect "multiplier" (cofactor rows i) (filter is_barrier_name (barrier_slope b)) ;;
      others <- sum instant (filter (fun t => negb (is_barrier_name t)) (barrier_slope b)) ;;
      tighter (row_sum (others :: own)) (not_rising r)).

  Definition check_barrier : check := each "barrier" check_barrier_row (seq 0 (length barriers)).

  Hypothesis Checked : check_barrier = Ok tt.

  Lemma barrier_checked r : In r rows -> exists i, nth_error rows i = Some r /\ In i (seq 0 (length barriers)).
  Proof.
    intros (i & E)%In_nth_error. exists i. split; [easy|]. apply in_seq. split; [lia|].
    rewrite <- (map_length barrier_row). apply nth_error_Some. fold rows. congruence.
  Qed.

  Lemma barrier_shape r : In r rows -> sense r = AtMost /\ columns_all (among flowing) r = true.
  Proof.
    intros (i & Hi & H%(each_ok _ _ _ Checked))%barrier_checked. unfold check_barrier_row in H. ok.
    unfold rows in Hi. rewrite (map_nth_error _ _ _ E) in Hi. injection Hi as <-. now destruct (sense _).
  Qed.

  Theorem barrier_holds T p d : 0 <= T -> (forall v, flowing v = true -> primitive T (fun t => p t v) (fun t => d t v)) ->
    valid (of_start (p 0)) start -> almost_always T (fun t => valid (of_instant (p t) (d t)) instant) ->
    forall r, In r rows -> row_holds (of_state (p T)) r.
  Proof.
    intros HT Flowing Start Instant r Hr. unfold row_holds. rewrite (proj1 (barrier_shape _ Hr)). revert r Hr.
    apply (barriers_hold T (fun r t => excess (of_state (p t)) r) (fun r t => form_value (of_state (d t)) (left_side r)) rows HT).
    intros r Hr. destruct (barrier_shape _ Hr) as [_ Columns]. split; [now apply (row_primitive flowing)|]. apply among_present in Columns.
    destruct (barrier_checked _ Hr) as (i & Hi & H%(each_ok _ _ _ Checked)). unfold check_barrier_row in H. ok.
    assert (barrier_row a = r) as Same by (unfold rows in Hi; rewrite (map_nth_error _ _ _ E) in Hi; congruence). rewrite Same in *.
    split; [eapply signed_at_most, (moved_holds (of_start (p 0)) Cs); eauto using prove_from_premises_holds|].
    set (positive t := total (fun b => excess_of (excess (of_state (p t)) b)) rows).
    assert (exists K, forall t, 0 < excess (of_state (p t)) r -> total (excess (of_instant (p t) (d t))) a0 <= K * positive t) as (K & Own).
    { apply collect_ok in E3. clear H. induction E3 as [|[[g j] k] ? ? ? H _ (K & IH)]; [exists 0; simpl; intros; lra|].
      unfold cofactor, at_premise in H. simpl in H. ok. exists (Rabs (IZR k) + K). intros t Above. specialize (IH t Above).
      pose proof (nth_error_In _ _ E3) as Hj. cbn [total].
      rewrite row_scale_excess, present_excess by now eapply among_present, barrier_shape.
      assert (excess_of (excess (of_state (p t)) a0) <= positive t) as Part.
      { apply (total_member (fun b => excess_of (excess (of_state (p t)) b))); [intros; apply Rmax_l | easy]. }
      assert (0 < excess (of_state (p t)) a0 \/ 0 < IZR k).
      { apply orb_prop in E5 as [->%Nat.eqb_eq|?%Z.ltb_lt%IZR_lt]; [left; congruence | auto]. }
      clear - IH Part H. unfold excess_of in Part. by_cases; nra. }
    apply tighter_excess in H as (c & ? & Slope). exists (c * K). apply (almost_imply _ _ _ Instant). intros t _ Valid ?%Own.
    specialize (Slope (of_instant (p t) (d t))). rewrite not_rising_excess, row_sum_excess in Slope by easy. cbn [total] in Slope.
    pose proof (signed_at_most _ _ (sum_holds _ _ _ _ Valid E4)). fold (positive t). nra.
  Qed.
End Barrier.
