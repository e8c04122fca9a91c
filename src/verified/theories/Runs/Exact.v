(** * Constraints decided exactly: at a rational state, and along a straight line *)

From Hycert Require Export Polynomial.

Notation point := (list Q).

Definition coordinate (x : point) (v : nat) : Q := nth v x 0%Q.
Definition real (x : nat -> Q) : state := fun v => Q2R (x v).

Definition qsub (a b : Q) : Q := qadd a (Qopp b).

Lemma qsub_value a b : Q2R (qsub a b) = Q2R a - Q2R b.
Proof. unfold qsub. now rewrite qadd_value, Q2R_opp. Qed.

(** ** Polynomials in time, the constant first *)

Fixpoint series_value (s : list Q) (t : R) : R := match s with [] => 0 | c :: rest => Q2R c + t * series_value rest t end.

Fixpoint series_add (a b : list Q) : list Q :=
  match a, b with c :: a, d :: b => qadd c d :: series_add a b | [], _ => b | _, [] => a end.

Fixpoint series_mul (a b : list Q) : list Q :=
  match a with [] => [] | [c] => map (qmul c) b | c :: a => series_add (map (qmul c) b) (0%Q :: series_mul a b) end.

Lemma series_add_value t a : forall b, series_value (series_add a b) t = series_value a t + series_value b t.
Proof. induction a; intros []; simpl; rewrite ?qadd_value, ?IHa; ring. Qed.

Lemma series_scale_value t c b : series_value (map (qmul c) b) t = Q2R c * series_value b t.
Proof. induction b; simpl; rewrite ?qmul_value, ?IHb; ring. Qed.

Lemma series_mul_value t a b : series_value (series_mul a b) t = series_value a t * series_value b t.
Proof.
  induction a as [|c a IH]; [simpl; ring|]. cbn [series_mul]. destruct a; [rewrite series_scale_value; simpl; ring|].
  rewrite series_add_value, series_scale_value. cbn [series_value] in *. rewrite IH, Q2R_integer. ring.
Qed.

Definition vanishes : list Q -> bool := forallb qzero.

Lemma vanishes_value s t : vanishes s = true -> series_value s t = 0.
Proof. induction s; simpl; [easy|]. intros [->%qzero_value ->%IHs]%andb_prop. ring. Qed.

Fixpoint along (x x' : nat -> list Q) (e : expr) : result (list Q) :=
  match e with
  | Number q => Ok [q]
  | Plain v => Ok (x v)
  | Primed v => Ok (x' v)
  | Add a b => a <- along x x' a ;; b <- along x x' b ;; Ok (series_add a b)
  | Mul a b => a <- along x x' a ;; b <- along x x' b ;; Ok (series_mul a b)
  | Apply _ _ => Fail (Uncovered "a function in a run")
  end.

Definition at_time (x : nat -> list Q) (t : R) : state := fun v => series_value (x v) t.

Lemma along_value x x' t e : forall s, along x x' e = Ok s ->
  defined (at_time x t) (at_time x' t) e /\ value (at_time x t) (at_time x' t) e = series_value s t.
Proof.
  induction e; simpl; intros s H; ok; try easy; [split; simpl; [easy | ring]|..];
    destruct (IHe1 _ eq_refl) as [? ->], (IHe2 _ eq_refl) as [? ->]; now rewrite ?series_add_value, ?series_mul_value.
Qed.

(** ** Signs *)

Definition has_sign (s : relation) (q : Q) : bool :=
  match s with Less => qpositive (Qopp q) | AtMost => negb (qpositive q) | Equal => qzero q end.

Lemma has_sign_iff s q : has_sign s q = true <-> signed s (Q2R q).
Proof.
  destruct s; simpl; [rewrite qpositive_value, Q2R_opp | rewrite negb_true_iff, <- not_true_iff_false, qpositive_value |
    apply qzero_value]; lra.
Qed.

(** The parabola [a (1-s)^2 + 2 b s (1-s) + c s^2] has the sign for [s] in [[0, 1)]. *)
Definition parabola_has_sign (s : relation) (a b c : Q) : bool :=
  if equality s then qzero a && qzero b && qzero c
  else has_sign s a && has_sign AtMost c && (has_sign AtMost b || has_sign s (qsub (qmul b b) (qmul a c))).

Lemma parabola_sound s a b c u : parabola_has_sign s a b c = true -> 0 <= u < 1 ->
  signed s (Q2R a * ((1 - u) * (1 - u)) + 2 * Q2R b * (u * (1 - u)) + Q2R c * (u * u)).
Proof.
  unfold parabola_has_sign. intros H Hu. assert (0 < (1 - u) * (1 - u) /\ 0 <= u * (1 - u) /\ 0 <= u * u) as (P1 & P2 & P3)
    by (repeat split; nra).
  destruct (equality s) eqn:E.
  { destruct s; try easy. apply andb_prop in H as [[->%qzero_value ->%qzero_value]%andb_prop ->%qzero_value]. simpl. ring. }
  apply andb_prop in H as [[A%has_sign_iff C%has_sign_iff]%andb_prop [B%has_sign_iff|B%has_sign_iff]%orb_prop].
  - revert P1 P2 P3. generalize ((1 - u) * (1 - u)), (u * (1 - u)), (u * u). intros. destruct s; try easy; simpl in *; nra.
  - rewrite qsub_value, !qmul_value in B. revert A B C. generalize (Q2R a), (Q2R b), (Q2R c). clear a b c. intros a b c A B C.
    set (f := _ + _ + _). pose proof (Rle_0_sqr (a * (1 - u) + b * u)) as Square. unfold Rsqr in Square.
    assert (a * f = (a * (1 - u) + b * u) * (a * (1 - u) + b * u) - (b * b - a * c) * (u * u)) as Completed by (unfold f; ring).
    destruct (Req_dec u 0) as [Zero|]; [now replace f with a by (unfold f; rewrite Zero; ring)|]. assert (0 < u * u) by nra.
    destruct (Req_dec a 0) as [Zero|].
    + destruct s; try easy; simpl in *; [lra|]. assert (b = 0) as Flat by nra. unfold f. rewrite Zero, Flat. nra.
    + clearbody f. revert Square Completed H0. generalize ((a * (1 - u) + b * u) * (a * (1 - u) + b * u)), (u * u). revert B.
      generalize (b * b - a * c). clear - A H1 E. intros g B r w ? ? ?.
      destruct s; try easy; simpl in *; [assert (0 < a * f) | assert (0 <= a * f)]; nra.
Qed.

(** From time zero until just before [h]. *)
Definition keeps_sign (s : relation) (h : Q) (series : list Q) : result bool :=
  if vanishes (skipn 3 series) then
    let c k := nth k series 0%Q in
    Ok (parabola_has_sign s (c 0%nat) (qadd (c 0%nat) (qmul (c 1%nat) (qmul h (1 # 2))))
      (qadd (c 0%nat) (qmul h (qadd (c 1%nat) (qmul h (c 2%nat))))))
  else Fail (Uncovered "a condition of degree three or more in a run").

Lemma keeps_sign_sound s h series t : keeps_sign s h series = Ok true -> 0 <= t < Q2R h -> signed s (series_value series t).
Proof.
  unfold keeps_sign. destruct (vanishes _) eqn:Tail; [|easy]. intros H Ht. ok. apply (vanishes_value _ t) in Tail.
  assert (0 <= t / Q2R h < 1) as Fraction by (assert (t / Q2R h * Q2R h = t) by (field; lra); nra).
  apply (parabola_sound _ _ _ _ _ H) in Fraction. repeat (rewrite ?qadd_value, ?qmul_value in Fraction).
  replace (Q2R (1 # 2)) with (/ 2) in Fraction by (unfold Q2R; simpl; lra).
  match type of Fraction with signed _ ?a => replace (series_value series t) with a; [easy|] end.
  destruct series as [|? [|? [|? ?]]]; simpl in *; rewrite ?Tail, ?Q2R_integer; field; lra.
Qed.

(** ** Constraints *)

Definition violated {A} : result A := reject "the run violates the constraint".

Definition hold_along (what : string) (x x' : nat -> list Q) (h : Q) : list constraint -> check :=
  each what (fun c => series <- along x x' (fst c) ;; kept <- keeps_sign (snd c) h series ;; if kept then Ok tt else violated).

Lemma hold_along_sound what x x' h cs t : hold_along what x x' h cs = Ok tt -> 0 <= t < Q2R h -> all_hold (at_time x t) (at_time x' t) cs.
Proof.
  intros H Ht. apply Forall_forall. intros c G%(each_ok _ _ _ H). ok. destruct a0; [|easy]. unfold holds.
  destruct (along_value _ _ t _ _ E) as [? ->]. eauto using keeps_sign_sound.
Qed.

Definition fixed (x : nat -> Q) (v : nat) : list Q := [x v].

Lemma fixed_real x t : at_time (fixed x) t = real x.
Proof. apply functional_extensionality. intros v. unfold at_time, real. simpl. ring. Qed.

Definition hold_at (what : string) (x x' : nat -> Q) : list constraint -> check :=
  each what (fun c => series <- along (fixed x) (fixed x') (fst c) ;; if has_sign (snd c) (hd 0%Q series) then Ok tt else violated).

Lemma hold_at_sound what x x' cs : hold_at what x x' cs = Ok tt -> all_hold (real x) (real x') cs.
Proof.
  intros H. apply Forall_forall. intros c G%(each_ok _ _ _ H). ok. destruct (has_sign _ _) eqn:Sign; [|easy]. apply has_sign_iff in Sign.
  rewrite <- (fixed_real x 0), <- (fixed_real x' 0). unfold holds. destruct (along_value _ _ 0 _ _ E) as [? ->]. split; [easy|].
  destruct a; simpl in *; [now rewrite Q2R_integer in Sign | now rewrite Rmult_0_l, Rplus_0_r].
Qed.

(** An equality must keep failing on the side where it starts. *)
Definition fails_along (x : nat -> list Q) (h : Q) (c : constraint) : check :=
  series <- along x x (fst c) ;;
  fails <- (if equality (snd c) && has_sign Less (hd 0%Q series) then keeps_sign Less h series
            else keeps_sign (inequality (negb (strict (snd c)))) h (map (qmul (-1)) series)) ;;
  require fails "an urgent jump is not shown to be disabled".

Lemma fails_along_sound x h c t : fails_along x h c = Ok tt -> 0 <= t < Q2R h -> ~ holds (at_time x t) (at_time x t) c.
Proof.
  unfold fails_along, holds. intros H Ht. ok. subst. destruct (along_value _ _ t _ _ E) as [_ ->].
  destruct (snd c), (has_sign _ _); apply (fun H => keeps_sign_sound _ _ _ t H Ht) in E0;
    rewrite ?series_scale_value, ?Q2R_integer in E0; simpl in *; lra.
Qed.
