(** * Variation of constants, and bounds on the effect of disturbances *)

Set Warnings "-ambiguous-paths".
From Coquelicot Require Import Coquelicot.
From Hycert Require Import Calculus Flowpipe.Exponential.

Lemma cubic_derivative a c1 c2 c3 t :
  derivable_pt_lim (fun t => c1 * (t - a) + c2 * (t - a) ^ 2 + c3 * (t - a) ^ 3) t (c1 + 2 * c2 * (t - a) + 3 * c3 * (t - a) ^ 2).
Proof. apply is_derive_Reals. auto_derive; [easy|ring]. Qed.

(** The error of linear interpolation, at the fraction [p] of a step. *)
Lemma chord f f' f'' a h p : (forall t, derivable_pt_lim f t (f' t)) -> (forall t, derivable_pt_lim f' t (f'' t)) ->
  0 <= h -> 0 <= p <= 1 ->
  exists r, 0 <= r <= h /\ f (a + p * h) = (1 - p) * f a + p * f (a + h) - p * (1 - p) * (h * h * f'' (a + r)) / 2.
Proof.
  intros D D' Hh Hp. assert (h = 0 \/ p = 0 \/ p = 1 \/ 0 < h /\ 0 < p < 1) as [->|[->|[->|[? ?]]]] by lra;
    [exists 0; rewrite ?Rmult_0_r, ?Rmult_0_l, ?Rmult_1_l, ?Rplus_0_r; lra ..|].
  set (K := (f (a + p * h) - (1 - p) * f a - p * f (a + h)) / (p * (1 - p) * h * h)). set (L := K * h + (f (a + h) - f a) / h).
  set (g t := f t + (- L * (t - a) + K * (t - a) ^ 2 + 0 * (t - a) ^ 3)). set (g' t := f' t + (- L + 2 * K * (t - a))).
  assert (forall t, derivable_pt_lim g t (g' t)) as G.
  { intros t. eapply derivative_is; [apply (derivable_pt_lim_plus f); [apply D | apply cubic_derivative] | unfold g'; ring]. }
  assert (forall t, derivable_pt_lim g' t (f'' t + 2 * K)) as G'.
  { intros t. apply (derivable_pt_lim_plus f'); [apply D'|]. apply is_derive_Reals. auto_derive; [easy|ring]. }
  assert (g (a + p * h) = g a /\ g (a + h) = g a) as [Middle End] by (unfold g, L, K; split; field; lra).
  destruct (MVT_cor2 g g' a (a + p * h)) as (u & Eu & Hu); [nra|auto|].
  destruct (MVT_cor2 g g' (a + p * h) (a + h)) as (v & Ev & Hv); [nra|auto|].
  destruct (MVT_cor2 g' (fun t => f'' t + 2 * K) u v) as (r & Er & Hr); [lra|auto|].
  assert (g' u = 0) by (apply (Rmult_eq_reg_r (a + p * h - a)); lra).
  assert (g' v = 0) by (apply (Rmult_eq_reg_r (a + h - (a + p * h))); lra).
  exists (r - a). split; [lra|]. rewrite Rplus_minus.
  replace (f'' r) with (- 2 * K) by (apply (Rmult_eq_reg_r (v - u)); lra). unfold K. field. lra.
Qed.

Lemma fraction a h t : a <= t <= a + h -> exists p, 0 <= p <= 1 /\ t = a + p * h.
Proof.
  intros H. destruct (Req_dec h 0); [exists 0; lra|]. exists ((t - a) / h).
  split; [split; [apply Rdiv_le_0_compat | apply Rle_div_l]; lra | now field].
Qed.

(** Each item has a bound, and these add up to at most [m]. *)
Fixpoint each_below {J} (bounds : J -> R -> Prop) (items : list J) (m : R) : Prop :=
  match items with [] => 0 <= m | j :: rest => exists M, bounds j M /\ each_below bounds rest (m - M) end.

Section System.
  Context {Y : system}.
  Notation I := (index Y).

  (** The most that the disturbances add to the derivative of [x.y]. *)
  Definition push (x : I -> R) : R := total (fun j => Rabs (through x (gain Y) j)) (disturbances Y).

  Definition driven (T : R) (y : R -> I -> R) : Prop := exists y' : R -> I -> R,
    (forall i, In i (indices Y) -> primitive T (fun t => y t i) (fun t => y' t i)) /\
    almost_always T (fun t => forall x, dot x (y' t) <= dot (through x (rate Y)) (y t) + push x).

  Definition effect (q : R -> I -> R) (t : R) : R := RInt (fun r => push (q r)) 0 t.

  Lemma push_nonnegative x : 0 <= push x.
  Proof. apply total_nonnegative. intros. apply Rabs_pos. Qed.

  Lemma effect_zero q : effect q 0 = 0.
  Proof. apply (RInt_point 0 (fun r => push (q r))). Qed.

  Variables (q : R -> I -> R) (Adjoint : adjoint q).

  Lemma adjoint_chord y a h p : 0 <= h -> 0 <= p <= 1 -> exists r, 0 <= r <= h /\
    dot (q (a + p * h)) y = (1 - p) * dot (q a) y + p * dot (q (a + h)) y - p * (1 - p) * (h * h * dot (onward (onward q) (a + r)) y) / 2.
  Proof.
    apply (chord (fun t => dot (q t) y) (fun t => dot (onward q t) y) (fun t => dot (onward (onward q) t) y));
      auto using adjoint_dot, adjoint_onward.
  Qed.

  Lemma push_continuous t : continuity_pt (fun r => push (q r)) t.
  Proof.
    unfold push. induction (disturbances Y) as [|j rest IH]; simpl; [now apply continuity_pt_const|].
    apply (continuity_pt_plus (fun r => Rabs (through (q r) (gain Y) j))); [|easy].
    apply (continuity_pt_comp (fun r => through (q r) (gain Y) j) Rabs); [|apply Rcontinuity_abs].
    apply derivable_continuous_pt. eexists. now apply adjoint_dot.
  Qed.

  Lemma effect_derivative t : derivable_pt_lim (effect q) t (push (q t)).
  Proof.
    assert (forall t, continuous (fun r => push (q r)) t) as C by (intros; apply continuity_pt_filterlim, push_continuous).
    apply is_derive_Reals, (is_derive_RInt (fun r => push (q r)) (effect q) 0); [|easy].
    apply filter_forall. intros b. apply (RInt_correct (fun r => push (q r))), (ex_RInt_continuous (fun r => push (q r))). auto.
  Qed.

  Lemma effect_grows a b : a <= b -> effect q a <= effect q b.
  Proof.
    intros [H| ->]; [|lra]. destruct (MVT_cor2 _ _ a b H (fun t _ => effect_derivative t)) as (r & ? & _).
    pose proof (push_nonnegative (q r)). nra.
  Qed.

  Lemma effect_linear t P : 0 <= t -> (forall r, 0 <= r <= t -> push (q r) <= P) -> effect q t <= t * P.
  Proof.
    intros [H| <-] Bound; [|rewrite effect_zero; lra]. destruct (MVT_cor2 _ _ 0 t H (fun t _ => effect_derivative t)) as (r & E & ?).
    rewrite effect_zero in E. specialize (Bound r ltac:(lra)). nra.
  Qed.

  (** The trapezoid rule, where [m] bounds the sum of the greatest curvatures. *)
  Lemma effect_cell a h m : 0 < h ->
    each_below (fun j M => forall r, 0 <= r <= h -> Rabs (through (onward (onward q) (a + r)) (gain Y) j) <= M) (disturbances Y) m ->
    effect q (a + h) - effect q a <= h * (push (q a) + push (q (a + h))) / 2 + h ^ 3 * m / 12.
  Proof.
    intros Hh Curved. set (ga := push (q a)). set (gb := push (q (a + h))).
    destruct (MVT_cor2 _ _ a (a + h) ltac:(lra) (fun t _ => derivable_pt_lim_minus _ _ t _ _ (effect_derivative t)
      (cubic_derivative a ga ((gb - ga) / h / 2 + m * h / 4) (- m / 6) t))) as (t & E & Ht).
    destruct (fraction a h t) as (p & Hp & ->); [lra|].
    assert (push (q (a + p * h)) <= (1 - p) * ga + p * gb + p * (1 - p) * h * h / 2 * m) as Below.
    { unfold ga, gb, push. clear E ga gb. assert (0 <= p * (1 - p) * (h * h)) by (apply Rmult_le_pos; nra). revert m Curved.
      induction (disturbances Y) as [|j rest IH]; simpl; [intros; nra|]. intros m (M & Curved & Rest%IH).
      enough (Rabs (through (q (a + p * h)) (gain Y) j) <= (1 - p) * Rabs (through (q a) (gain Y) j) +
        p * Rabs (through (q (a + h)) (gain Y) j) + p * (1 - p) * h * h / 2 * M) by lra. clear IH Rest.
      destruct (adjoint_chord (fun i => gain Y i j) a h p) as (r & Hr & Chord); [lra..|]. specialize (Curved r Hr).
      unfold through in *. rewrite Chord. set (x := dot (q a) _). set (y := dot (q (a + h)) _). set (z := dot _ _) in Curved |- *.
      apply Rabs_le_between in Curved.
      pose proof (proj1 (Rabs_le_between _ _) (Rle_refl (Rabs x))). pose proof (proj1 (Rabs_le_between _ _) (Rle_refl (Rabs y))).
      assert (- ((1 - p) * Rabs x) <= (1 - p) * x <= (1 - p) * Rabs x) by (split; nra).
      assert (- (p * Rabs y) <= p * y <= p * Rabs y) by (split; nra).
      set (k := p * (1 - p) * (h * h)) in *. assert (- (k * M) <= k * z <= k * M) by (split; nra).
      apply Rabs_le. unfold k in *. lra. }
    unfold minus_fct in E. apply (Rmult_le_compat_r h) in Below; [|lra]. apply Rminus_diag_eq in E.
    match type of E with ?e = 0 => match type of Below with ?l <= ?r => match goal with |- ?x <= ?y =>
      assert (x - y = e + (l - r)) by (field; lra) end end end. lra.
  Qed.

  Theorem variation_of_constants T y t : driven T y -> 0 <= t <= T -> dot (q 0) (y t) <= dot (q t) (y 0) + effect q t.
  Proof.
    intros (y' & Primitive & Law) Ht.
    assert (forall f s, continuity_pt f (t - s) -> continuity_pt (fun s => f (t - s)) s) as Mirror.
    { intros f s. apply (continuity_pt_comp (fun s => t - s) f). reg. }
    assert (primitive T (fun s => dot (q (t - s)) (y s))
      (fun s => total (fun i => - onward q (t - s) i * y s i + q (t - s) i * y' s i) (indices Y))) as F.
    { apply (primitive_total T (fun i s => q (t - s) i * y s i)). intros i Hi.
      apply (primitive_mult T (fun s => q (t - s) i) (fun s => - onward q (t - s) i)); [|auto]. apply primitive_smooth. split.
      - now apply (mirror_derivative (fun s => q s i)), Adjoint.
      - apply (Mirror (fun s => - onward q s i)), continuity_pt_opp, derivable_continuous_pt. eexists. now apply adjoint_onward. }
    assert (primitive T (fun s => - effect q (t - s)) (fun s => push (q (t - s)))) as G.
    { apply primitive_smooth. split; [|apply (Mirror (fun s => push (q s))), push_continuous].
      eapply derivative_is; [apply derivable_pt_lim_opp, mirror_derivative, effect_derivative | ring]. }
    pose proof (primitive_compare _ _ _ _ _ 0 t F G ltac:(lra) ltac:(lra)) as C. cbv beta in C.
    rewrite Rminus_eq_0, Rminus_0_r, effect_zero in C. lapply C; [lra|].
    apply (almost_imply _ _ _ Law). intros s _ L _. specialize (L (q (t - s))). rewrite total_plus.
    change (dot (fun i => - onward q (t - s) i) (y s) + dot (q (t - s)) (y' s) <= push (q (t - s))).
    rewrite (dot_scale (-1) _ _ (onward q (t - s)) (y s)) by (intros; ring). unfold onward. lra.
  Qed.
End System.
