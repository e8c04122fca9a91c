(** * What an identity may assume of the value of a function *)

From Hycert Require Export Reductions.Rule.

Definition claim_holds (env : valuation) (c : claim) : Prop := signed (snd c) (poly_value env (fst c)).

(** A slack is positive, not negative, or zero. *)
Definition slack_holds (env : valuation) (s : claim) : Prop := signed (snd s) (- poly_value env (fst s)).

Definition claim_constraint (c : claim) : constraint := (poly_expr (fst c), snd c).

Lemma claim_constraint_holds x x' c : holds x x' (claim_constraint c) <-> claim_holds (of_pair x x') c.
Proof. apply poly_expr_holds. Qed.

Definition poly_one : polynomial := [([], 1%Q)].

Lemma poly_one_value env : poly_value env poly_one = 1.
Proof. simpl. rewrite Q2R_integer. ring. Qed.

#[export] Hint Rewrite poly_one_value : poly.

(** The slacks for [w = f a]. [sine] stands for the sine of the same argument, if anything does. *)
Definition facts (f : function) (w a : polynomial) (sine : option polynomial) : list claim :=
  let one := poly_one in
  match f with
  | Reciprocal => [(poly_sub (poly_mul w a) one, Equal)]
  | Sqrt => [(poly_sub (poly_mul w w) a, Equal); (w, AtMost)]
  | Exp => [(w, Less); (poly_sub (poly_sub w one) a, AtMost); (poly_add (poly_sub one w) (poly_mul w a), AtMost)]
  | Log => [(a, Less); (poly_sub (poly_sub a one) w, AtMost); (poly_add (poly_sub one a) (poly_mul w a), AtMost)]
  | Sin => [(poly_add one w, AtMost); (poly_sub one w, AtMost); (poly_sub (poly_mul a a) (poly_mul w w), AtMost)]
  | Cos => [(poly_add one w, AtMost); (poly_sub one w, AtMost); (poly_add (poly_mul a a) (poly_scale 2 (poly_sub w one)), AtMost)] ++
      match sine with Some s => [(poly_sub (poly_add (poly_mul s s) (poly_mul w w)) one, Equal)] | None => [] end
  | Tan => []
  end.

Lemma sine_below_argument a : sin a * sin a <= a * a.
Proof.
  destruct (MVT_abs sin cos 0 a) as (c & E & _); [intros; apply derivable_pt_lim_sin|]. rewrite sin_0, !Rminus_0_r in E.
  apply (Rsqr_le_abs_1 (sin a) a). rewrite E. pose proof (Rabs_le _ 1 (COS_bound c)). pose proof (Rabs_pos a). nra.
Qed.

Lemma exp_tangents a : 1 + a <= exp a /\ exp a * (1 - a) <= 1.
Proof.
  split; [apply exp_ineq1_le|]. pose proof (exp_ineq1_le (- a)). pose proof (exp_pos a).
  assert (exp a * exp (- a) = 1) by now rewrite <- exp_plus, Rplus_opp_r, exp_0. nra.
Qed.

Lemma facts_hold env f w a sine :
  in_domain f (poly_value env a) -> poly_value env w = image f (poly_value env a) ->
  (forall s, sine = Some s -> poly_value env s = sin (poly_value env a)) -> Forall (slack_holds env) (facts f w a sine).
Proof.
  intros Domain W Sine. set (t := poly_value env a) in *.
  assert (forall s, sine = Some s -> slack_holds env (poly_sub (poly_add (poly_mul s s) (poly_mul w w)) poly_one, Equal) \/ f <> Cos)
    as Circle.
  { intros s E%Sine. destruct f; try now right. left. unfold slack_holds. cbn [fst snd signed]. autorewrite with poly.
    rewrite E, W. pose proof (sin2_cos2 t). unfold Rsqr in *. simpl. lra. }
  destruct f; cbn [facts app image in_domain] in *; repeat apply Forall_cons; try apply Forall_nil;
    try (destruct sine as [s|]; [destruct (Circle s eq_refl); [now repeat constructor | easy] | now constructor]); clear Circle Sine;
    unfold slack_holds; cbn [fst snd signed]; autorewrite with poly; rewrite ?W; fold t.
  1: now field.
  1, 2: pose proof (sqrt_sqrt t Domain); pose proof (sqrt_pos t); lra.
  1-3: pose proof (exp_tangents t); pose proof (exp_pos t); lra.
  1-3: pose proof (exp_tangents (ln t)) as Tangents; rewrite exp_ln in Tangents; lra.
  1-3: pose proof (SIN_bound t); pose proof (sine_below_argument t); lra.
  1, 2: pose proof (COS_bound t); lra.
  pose proof (cos_2a_sin (t / 2)) as Half. replace (2 * (t / 2)) with t in Half by field. pose proof (sine_below_argument (t / 2)). lra.
Qed.
