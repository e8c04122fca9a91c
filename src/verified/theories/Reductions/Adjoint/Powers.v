(** * Polynomials in one variable on [[0, 1]]: their chords and their variation *)

From Hycert Require Import Calculus Linear.

Lemma abs_between x m : Rabs x <= m <-> - m <= x <= m.
Proof. unfold Rabs. destruct (Rcase_abs x); lra. Qed.

Lemma abs_self x : - Rabs x <= x <= Rabs x.
Proof. apply abs_between, Rle_refl. Qed.

Lemma abs_part s x m : 0 <= s <= 1 -> Rabs x <= m -> Rabs (s * x) <= m.
Proof. intros. rewrite Rabs_mult, (Rabs_pos_eq s) by easy. pose proof (Rabs_pos x). nra. Qed.

Lemma abs_times k x m : Rabs x <= m -> Rabs (k * x) <= Rabs k * m.
Proof. intros. rewrite Rabs_mult. apply Rmult_le_compat_l; [apply Rabs_pos | easy]. Qed.

Section Real.
  Context {A : Type} (f : A -> R).

  Fixpoint evaluate (q : list A) (s : R) : R := match q with [] => 0 | a :: rest => f a + s * evaluate rest s end.

  (** The same, with the coefficients multiplied by [k], [k + 1], ... *)
  Fixpoint rising (k : R) (q : list A) (s : R) : R := match q with [] => 0 | a :: rest => k * f a + s * rising (k + 1) rest s end.

  Definition incline (q : list A) (s : R) : R := rising 1 (tl q) s.

  Lemma rising_parts q s : forall k, rising k q s = k * evaluate q s + s * incline q s.
  Proof. unfold incline. induction q as [|a q IH]; intros k; simpl; [ring|]. rewrite (IH (k + 1)), (IH 1). ring. Qed.

  Lemma incline_cons a q s : incline (a :: q) s = evaluate q s + s * incline q s.
  Proof. unfold incline at 1. simpl. rewrite rising_parts. ring. Qed.

  Lemma evaluate_derivative q s : derivable_pt_lim (evaluate q) s (incline q s).
  Proof.
    induction q as [|a q IH]; [apply (derivable_pt_lim_const 0)|].
    replace (incline _ _) with (0 + (1 * evaluate q s + s * incline q s)) by (rewrite incline_cons; ring).
    apply (derivable_pt_lim_plus (fun _ => f a) (fun s => s * evaluate q s)); [apply (derivable_pt_lim_const (f a))|].
    apply (derivable_pt_lim_mult (fun s => s)); [apply derivable_pt_lim_id | easy].
  Qed.
End Real.

Lemma rising_plus {A} (f g h : A -> R) q s : (forall a, h a = f a + g a) -> forall k, rising h k q s = rising f k q s + rising g k q s.
Proof. intros H. induction q; intros k; simpl; rewrite ?IHq, ?H; ring. Qed.

Lemma evaluate_primitive {A} T (f f' : R -> A -> R) s s' q : (forall a, primitive T (fun t => f t a) (fun t => f' t a)) ->
  primitive T s s' ->
  primitive T (fun t => evaluate (f t) q (s t)) (fun t => evaluate (f' t) q (s t) + s' t * incline (f t) q (s t)).
Proof.
  intros F S. induction q as [|a q IH]; [apply (primitive_ext _ _ _ _ _ (primitive_constant T 0)); unfold incline; simpl; intros; ring|].
  apply (primitive_ext _ _ _ _ _ (primitive_plus _ _ _ _ _ (F a) (primitive_mult _ _ _ _ _ S IH))); intros; rewrite ?incline_cons; simpl;
    ring.
Qed.

(** ** Integer coefficients *)

Fixpoint powers_add (p q : list Z) : list Z :=
  match p, q with a :: p', b :: q' => (a + b)%Z :: powers_add p' q' | [], _ => q | _, [] => p end.

Lemma powers_add_value s p : forall q, evaluate IZR (powers_add p q) s = evaluate IZR p s + evaluate IZR q s.
Proof. induction p; intros [|b q]; simpl; rewrite ?IHp, ?plus_IZR; ring. Qed.

Lemma powers_add_incline s p : forall q, incline IZR (powers_add p q) s = incline IZR p s + incline IZR q s.
Proof.
  induction p; intros [|b q]; cbn [powers_add]; rewrite ?incline_cons, ?IHp, ?powers_add_value; change (incline IZR [] s) with 0; ring.
Qed.

Definition at_one (q : list Z) : Z := fold_right Z.add 0%Z q.

Lemma at_one_value q : IZR (at_one q) = evaluate IZR q 1.
Proof. induction q; simpl; rewrite ?plus_IZR; lra. Qed.

Fixpoint weighted (w : Z -> Z) (k : Z) (q : list Z) : Z :=
  match q with [] => 0 | a :: rest => w k * Z.abs a + weighted w (k + 1) rest end%Z.

(** Four times the greatest distance from the chord. *)
Definition bow (q : list Z) : Z := weighted (Z.min 4) 0 (tl q).

Lemma power_gap s k : 0 <= s <= 1 -> 0 <= s ^ S k <= s /\ 4 * (s - s ^ S k) <= IZR (Z.min 4 (Z.of_nat k)).
Proof.
  intros Hs. assert (0 <= s ^ S k <= s /\ 4 * (s - s ^ S k) <= INR k) as [? ?].
  { induction k as [|k [? ?]]; [simpl; lra|]. rewrite S_INR. change (s ^ S (S k)) with (s * s ^ S k).
    pose proof (pow2_ge_0 (s - / 2)). repeat split; nra. }
  split; [easy|]. apply Z.min_case; [lra | now rewrite <- INR_IZR_INZ].
Qed.

Lemma near_chord q s : 0 <= s <= 1 -> Rabs (evaluate IZR q s - ((1 - s) * evaluate IZR q 0 + s * evaluate IZR q 1)) <= IZR (bow q) / 4.
Proof.
  intros Hs. apply abs_between. destruct q as [|a q]; [unfold bow; simpl; lra|].
  enough (forall k, Rabs (4 * (s ^ S k * evaluate IZR q s - s * evaluate IZR q 1)) <= IZR (weighted (Z.min 4) (Z.of_nat k) q)) as H.
  { specialize (H O). apply abs_between in H. unfold bow. simpl in *. lra. }
  induction q as [|b q IH]; intros k; [apply abs_between; simpl; lra|]. specialize (IH (S k)). destruct (power_gap s k Hs) as [? Gap].
  cbn [weighted evaluate]. rewrite plus_IZR, mult_IZR, abs_IZR, Z.add_1_r, <- Nat2Z.inj_succ. change (s ^ S (S k)) with (s * s ^ S k) in IH.
  assert (Rabs (IZR b * (4 * (s - s ^ S k))) <= Rabs (IZR b) * IZR (Z.min 4 (Z.of_nat k))) as B by (apply abs_times, abs_between; lra).
  rewrite abs_between in *. lra.
Qed.

(** A polynomial that rises as fast as [q] moves. If its first term outweighs the slopes of the others, [q] is monotone. *)
Definition majorant (q : list Z) : list Z :=
  match q with
  | _ :: first :: rest =>
    if (weighted (fun k => k) 2 rest <=? Z.abs first)%Z then (if (0 <=? first)%Z then q else map Z.opp q) else map Z.abs q
  | _ => []
  end.

Lemma majorant_rises q s : 0 <= s <= 1 -> Rabs (incline IZR q s) <= incline IZR (majorant q) s.
Proof.
  intros Hs. destruct q as [|a [|b q]]; try (unfold incline; simpl; rewrite Rabs_R0; lra). unfold majorant.
  destruct (Z.leb_spec (weighted (fun k => k) 2 q) (Z.abs b)) as [H%IZR_le|_].
  - assert (forall k, 0 <= IZR k -> Rabs (rising IZR (IZR k) q s) <= IZR (weighted (fun k => k) k q)) as Small.
    { clear H. induction q as [|c q IH]; intros k Hk; simpl; [rewrite Rabs_R0; lra|]. specialize (IH (k + 1)%Z).
      rewrite plus_IZR, ?mult_IZR, ?abs_IZR in *. eapply Rle_trans; [apply Rabs_triang|]. apply Rplus_le_compat.
      - rewrite Rabs_mult, (Rabs_pos_eq (IZR k)); lra.
      - apply abs_part, IH; lra. }
    assert (forall k, rising IZR k (map Z.opp q) s = - rising IZR k q s) as Opposite.
    { clear. induction q; intros k; simpl; rewrite ?IHq, ?opp_IZR; ring. }
    specialize (Small 2%Z ltac:(lra)). apply (abs_part s), abs_between in Small; [|easy]. rewrite abs_IZR in H. apply abs_between.
    unfold incline. destruct (Z.leb_spec 0 b) as [?%IZR_le|?%IZR_lt]; simpl; rewrite ?Opposite, ?opp_IZR; replace (1 + 1) with 2 by ring;
      [rewrite Rabs_pos_eq in H by easy | rewrite Rabs_left in H by easy]; lra.
  - change (Rabs (rising IZR 1 (b :: q) s) <= rising IZR 1 (map Z.abs (b :: q)) s). generalize Rle_0_1. generalize 1 at 1 2 3.
    induction (b :: q) as [|c rest IH]; intros k Hk; simpl; [rewrite Rabs_R0; lra|]. eapply Rle_trans; [apply Rabs_triang|].
    rewrite !Rabs_mult, abs_IZR, (Rabs_pos_eq k), (Rabs_pos_eq s) by easy. specialize (IH (k + 1) ltac:(lra)). nra.
Qed.

(** ** A polynomial of linear forms, as one polynomial for each column *)

Notation by_column := (list (column * list Z)).

Definition transposed : list form -> by_column :=
  fold_right (fun t rest => merge column_compare powers_add (fun _ => false)
    (map (fun e => (fst e, [snd e])) t) (map (fun e => (fst e, 0%Z :: snd e)) rest)) [].

Lemma transposed_value env s terms :
  total (fun e => evaluate IZR (snd e) s * env (fst e)) (transposed terms) = evaluate (form_value env) terms s.
Proof.
  induction terms as [|t terms IH]; [easy|]. cbn [transposed fold_right evaluate].
  rewrite (merge_value column_compare powers_add (fun _ => false) env (fun q => evaluate IZR q s) column_compare_eq (powers_add_value s))
    by easy.
  rewrite !total_map, <- IH, form_total, <- total_scale. f_equal; apply total_ext; intros; simpl; ring.
Qed.

Lemma transposed_incline env s terms :
  total (fun e => incline IZR (snd e) s * env (fst e)) (transposed terms) = incline (form_value env) terms s.
Proof.
  apply (uniqueness_limite (evaluate (form_value env) terms) s); [|apply evaluate_derivative].
  apply (derivable_pt_lim_ext (fun s => total (fun e => evaluate IZR (snd e) s * env (fst e)) (transposed terms)));
    [intros; apply transposed_value|].
  induction (transposed terms) as [|e rest IH]; simpl; [apply (derivable_pt_lim_const 0)|].
  apply (derivable_pt_lim_plus (fun s => evaluate IZR (snd e) s * env (fst e))); [|easy].
  apply (derivable_pt_lim_scal_right (evaluate IZR (snd e))), evaluate_derivative.
Qed.
