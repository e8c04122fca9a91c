(** * Borders: a stay that is on a border which it may not cross was not moving away from it *)

From Hycert Require Export Rules.Barrier.

Lemma form_partition env test a :
  form_value env a = form_value env (filter test a) + form_value env (filter (fun t => negb (test t)) a).
Proof. induction a as [|t a IH]; simpl; [|destruct (test t); simpl]; lra. Qed.

(** [throughout] hold at every moment of the stay, [instant] at almost every one, and [look] at its end. *)
Definition check_border (flowing : nat -> bool) (throughout instant look : premises) (n : name) (reached slope : multipliers)
    (goal : row) : check :=
  border <- named_row throughout n ;;
  require (columns_all (among flowing) border) "the border mentions a free variable" ;;
  under "reached" (by_sum look reached (with_sense AtMost (row_scale (-1) border))) ;;
  under "slope" (
    s <- sum instant slope ;;
    let speed := Row (filter (fun t => is_present (fst t)) (left_side s)) AtMost (right_side s) in
    _ <- proportion (filter (fun t => negb (is_present (fst t))) (left_side s)) (left_side (not_rising border)) ;;
    require (columns_all (among flowing) speed) "the slope mentions a free variable" ;;
    implies speed goal).

Theorem border_holds flowing throughout instant look n reached slope goal T p d env :
  0 < T -> (forall v, flowing v = true -> primitive T (fun t => p t v) (fun t => d t v)) ->
  (forall t, 0 <= t <= T -> valid (of_state (p t)) throughout) -> almost_always T (fun t => valid (of_instant (p t) (d t)) instant) ->
  at_moment env p T -> valid env look -> check_border flowing throughout instant look n reached slope goal = Ok tt -> row_holds env goal.
Proof.
  intros HT Flowing Throughout Instant (_ & Now & _) Valid H. unfold check_border in H. ok. rename a into border, a0 into s.
  set (speed := Row _ AtMost (right_side s)) in *. apply (implies_sound _ _ _ H). destruct a1 as [j k].
  apply proportion_ok in E3 as (Hj & Hk & Proportion).
  assert (forall r, columns_all (among flowing) r = true -> excess env r = excess (of_state (p T)) r) as AtEnd.
  { intros r All. apply (excess_ext _ _ _ _ All). intros []; now simpl. }
  apply (by_sum_holds env) in E1; [|easy]. change (excess env (row_scale (-1) border) <= 0) in E1.
  rewrite row_scale_excess, AtEnd in E1 by easy. change (excess env speed <= 0). rewrite AtEnd by easy.
  apply Rnot_lt_le. intros Fast. set (c := excess (of_state (p T)) speed) in *.
  destruct (uniformly_continuous _ _ (proj1 (row_primitive _ _ _ _ Flowing _ E4)) (c / 2)) as (delta & ? & Near); [lra|].
  set (h := Rmin delta T). assert (0 < h /\ h <= delta /\ h <= T) as (? & ? & ?) by (unfold h; clear Near; by_cases; lra).
  pose proof (signed_at_most _ _ (named_row_holds _ _ _ _ (Throughout (T - h) ltac:(lra)) E)) as Before.
  pose proof (primitive_scale _ (IZR k) _ _ (row_primitive _ _ _ _ Flowing _ E0)) as F.
  apply (primitive_rate _ _ _ (- (IZR j * (c / 2))) (T - h) T) in F; try lra.
  { assert (0 < IZR j * (c / 2) * h) by (repeat apply Rmult_lt_0_compat; lra). nra. }
  apply (almost_imply _ _ _ Instant). intros t _ Sum%(fun V => sum_holds _ _ _ _ V E2)%signed_at_most Ht.
  specialize (Proportion (of_instant (p t) (d t))). pose proof (not_rising_excess (p t) (d t) _ (among_present _ _ E0)) as Slope.
  pose proof (present_excess (p t) (d t) _ (among_present _ _ E4)) as Speed.
  specialize (Near t T ltac:(lra) ltac:(lra) ltac:(apply Rabs_le; lra)). fold c in Near. apply (Rle_trans _ _ _ (Rle_abs _)) in Near.
  rewrite <- Speed in Near. unfold excess in Sum, Slope, Near. rewrite (form_partition _ (fun t => is_present (fst t))) in Sum.
  cbn [left_side right_side speed not_rising] in *. rewrite <- Slope. nra.
Qed.
