(** * Ellipsoids: quadratics that stay at most zero throughout a stay *)

From Hycert Require Export Rules.Step.

Definition ellipsoid_polynomial (e : ellipsoid) : polynomial :=
  poly_sum (poly_constant (ellipsoid_constant e) ::
    map (fun '(v, terms, constant) => poly_mul (poly_column (Cx v)) (poly_of_terms terms constant)) (ellipsoid_factors e)).

Definition check_ellipsoid (flowing : nat -> bool) (start instant : premises) (e : ellipsoid) : result polynomial :=
  let v := ellipsoid_polynomial e in
  require (poly_columns_all (among flowing) v) "an ellipsoid may mention only present values of variables that are not free" ;;
  lemmas <- prove_lemmas (timeless start) Timeless [] (ellipsoid_lemmas e) ;;
  under "start" (by_products (with_lemmas lemmas start) (ellipsoid_start e) (poly_rename (present_as Cs) v) AtMost) ;;
  under "slope" (by_products instant (ellipsoid_slope e) (poly_sub (poly_slope v) (poly_scale (ellipsoid_growth e) v)) AtMost) ;;
  Ok v.

Theorem ellipsoid_holds flowing start instant e v T p d env :
  0 <= T -> (forall v, flowing v = true -> primitive T (fun t => p t v) (fun t => d t v)) ->
  valid (of_start (p 0)) start -> almost_always T (fun t => valid (of_instant (p t) (d t)) instant) -> at_moment env p T ->
  check_ellipsoid flowing start instant e = Ok v -> poly_value env v <= 0.
Proof.
  intros HT Flowing Start Instant (_ & Now & _) H. unfold check_ellipsoid in H. ok. set (v := ellipsoid_polynomial e) in *.
  assert (forall env x, (forall v, env (Cx v) = x v) -> poly_value env v = poly_value (of_state x) v) as Present.
  { intros ? ? Same. apply (poly_value_ext _ _ _ _ E). intros []; now simpl. }
  apply (prove_lemmas_hold _ (of_start (p 0))), in_force_valid in E0; [|now apply timeless_in_force].
  apply (by_products_holds _ _ _ _ _ E0) in E1. rewrite poly_rename_value, (Present _ (p 0)) in E1 by easy. rewrite (Present _ _ Now).
  pose proof (exp_pos (- Q2R (ellipsoid_growth e) * T)).
  assert (poly_value (of_state (p T)) v * exp (- Q2R (ellipsoid_growth e) * T) <= poly_value (of_state (p 0)) v); [|simpl in E1; nra].
  apply (gronwall _ _ _ _ HT (poly_primitive _ _ _ _ Flowing _ E)), (almost_imply _ _ _ Instant). intros t _ Valid.
  apply (by_products_holds _ _ _ _ _ Valid) in E2. rewrite poly_sub_value, poly_scale_value, (Present _ (p t)) in E2 by easy.
  simpl in E2. lra.
Qed.
