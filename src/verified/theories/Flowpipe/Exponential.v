(** * The exponential of a real matrix, and the rows [w exp(A t)] *)

Set Warnings "-ambiguous-paths".
From Coquelicot Require Import Coquelicot.
From Hycert Require Import Basics.

Lemma total_zero {A} (f : A -> R) items : (forall a, In a items -> f a = 0) -> total f items = 0.
Proof. induction items; simpl; intros H; [easy|]. rewrite H, IHitems by auto. ring. Qed.

Lemma total_plus {A} (f g : A -> R) items : total (fun a => f a + g a) items = total f items + total g items.
Proof. induction items; simpl; lra. Qed.

Lemma total_swap {A B} (f : A -> B -> R) left right :
  total (fun a => total (f a) right) left = total (fun b => total (fun a => f a b) left) right.
Proof. induction left; simpl; [now rewrite total_zero | now rewrite total_plus, IHleft]. Qed.

Lemma total_abs {A} (f : A -> R) items : Rabs (total f items) <= total (fun a => Rabs (f a)) items.
Proof. induction items; simpl; [rewrite Rabs_R0; lra|]. eapply Rle_trans; [apply Rabs_triang | lra]. Qed.

Lemma derivative_is f t a b : derivable_pt_lim f t a -> a = b -> derivable_pt_lim f t b.
Proof. now intros ? <-. Qed.

Lemma total_derivative {A} (f : A -> R -> R) (f' : A -> R) t items : (forall a, In a items -> derivable_pt_lim (f a) t (f' a)) ->
  derivable_pt_lim (fun t => total (fun a => f a t) items) t (total f' items).
Proof. induction items; simpl; intros H; [apply derivable_pt_lim_const | apply (derivable_pt_lim_plus (f a)); auto]. Qed.

Lemma mirror_derivative f f' b t : derivable_pt_lim f (b - t) f' -> derivable_pt_lim (fun t => f (b - t)) t (- f').
Proof.
  intros H. apply (derivative_is _ _ (f' * -1)); [|ring]. apply (derivable_pt_lim_comp (fun t => b - t) f); [|easy].
  apply is_derive_Reals. auto_derive; [easy|ring].
Qed.

(** ** Series whose coefficients are below those of an exponential *)

Section Dominated.
  Variables (a : nat -> R) (c N : R) (Below : forall m, Rabs (a m) <= c * N ^ m / INR (fact m)).

  Lemma dominated_series t : CV_disk a t /\ Rabs (PSeries a t) <= c * exp (N * Rabs t).
  Proof.
    set (b m := c * (/ INR (fact m) * (N * Rabs t) ^ m)).
    assert (is_series b (c * exp (N * Rabs t))) as Sum.
    { apply (is_series_scal_l (V := R_NormedModule) c _ (exp (N * Rabs t))), is_pseries_R, is_exp_Reals. }
    assert (forall m, Rabs (a m * t ^ m) <= b m) as Each.
    { intros m. unfold b. rewrite Rabs_mult, Rpow_mult_distr, RPow_abs. specialize (Below m). pose proof (Rabs_pos (t ^ m)). nra. }
    assert (CV_disk a t) as Disk.
    { apply (ex_series_le (V := R_CompleteNormedModule) _ b); [|eexists; apply Sum]. intros m. unfold norm. simpl.
      unfold abs. simpl. now rewrite Rabs_Rabsolu. }
    split; [easy|]. eapply Rle_trans; [apply Series_Rabs, Disk|]. rewrite <- (is_series_unique _ _ Sum).
    apply Series_le; [|eexists; apply Sum]. split; [apply Rabs_pos | apply Each].
  Qed.

  Lemma dominated_radius t : Rbar_lt (Rabs t) (CV_radius a).
  Proof. apply (Rbar_lt_le_trans _ (Rabs t + 1)); [simpl; lra|]. apply Lub_Rbar_correct, dominated_series. Qed.
End Dominated.

Lemma total_series {A} (c : A -> R) (a : A -> nat -> R) t items : (forall k, In k items -> ex_pseries (a k) t) ->
  is_pseries (fun n => total (fun k => c k * a k n) items) t (total (fun k => c k * PSeries (a k) t) items).
Proof.
  induction items as [|k items IH]; simpl; intros H.
  - pose proof (PSeries_correct (fun _ => 0) t) as Zero. rewrite PSeries_const_0 in Zero.
    apply Zero, CV_radius_inside. now rewrite CV_radius_const_0.
  - apply (is_pseries_plus (fun n => c k * a k n) _ t (c k * PSeries (a k) t)); [|auto].
    apply (is_pseries_scal (c k) (a k) t); [apply Rmult_comm | apply PSeries_correct; auto].
Qed.

(** ** The system [y' = A y + B u]

    A vector is a function, of which only the values at [indices] matter. *)
Record system := {
  index : Type; indices : list index; same : index -> index -> bool;
  same_symmetric : forall i j, same i j = same j i;
  same_once : forall f i, In i indices -> total (fun j => if same i j then f j else 0) indices = f i;
  rate : index -> index -> R;
  disturbance : Type; disturbances : list disturbance; gain : index -> disturbance -> R }.

Section System.
  Context {Y : system}.
  Notation I := (index Y).
  Notation all := (indices Y).
  Notation A := (rate Y).

  Definition dot (x y : I -> R) : R := total (fun i => x i * y i) all.

  (** A row times a matrix. *)
  Definition through {J} (x : I -> R) (M : I -> J -> R) (j : J) : R := dot x (fun i => M i j).

  Definition identity (i j : I) : R := if same Y i j then 1 else 0.

  Lemma dot_ext x x' y y' : (forall i, In i all -> x i * y i = x' i * y' i) -> dot x y = dot x' y'.
  Proof. apply total_ext. Qed.

  Lemma dot_scale k x y x' y' : (forall i, In i all -> x i * y i = k * (x' i * y' i)) -> dot x y = k * dot x' y'.
  Proof. intros H. unfold dot. rewrite <- total_scale. now apply total_ext. Qed.

  Lemma dot_plus x x' y : dot (fun i => x i + x' i) y = dot x y + dot x' y.
  Proof. unfold dot. rewrite <- total_plus. apply total_ext. intros. ring. Qed.

  Lemma dot_through x M y : dot (through x M) y = dot x (fun i => dot (M i) y).
  Proof.
    unfold through, dot. erewrite total_ext; [|intros; rewrite Rmult_comm, <- total_scale; reflexivity].
    rewrite total_swap. apply total_ext. intros. rewrite <- total_scale. apply total_ext. intros. ring.
  Qed.

  Lemma identity_left i y : In i all -> dot (identity i) y = y i.
  Proof. intros H. rewrite <- (same_once Y y i H). apply total_ext. intros j _. unfold identity. destruct (same _ _ _); ring. Qed.

  Lemma identity_right x j : In j all -> through x identity j = x j.
  Proof. intros H. rewrite <- (identity_left j x H). apply dot_ext. intros. unfold identity. rewrite same_symmetric. ring. Qed.

  Fixpoint power (k : nat) : I -> I -> R := match k with O => identity | S k => fun i => through (A i) (power k) end.

  Lemma power_right k : forall i j, In i all -> In j all -> power (S k) i j = through (power k i) A j.
  Proof.
    induction k as [|k IH]; intros i j Hi Hj.
    - simpl. rewrite identity_right by easy. unfold through. now rewrite identity_left.
    - change (dot (A i) (fun l => power (S k) l j) = dot (through (A i) (power k)) (fun l => A l j)).
      rewrite dot_through. apply dot_ext. intros. now rewrite IH.
  Qed.

  Lemma power_bounded : exists N, 0 <= N /\ forall k i j, In i all -> Rabs (power k i j) <= N ^ k.
  Proof.
    set (size i := total (fun j => Rabs (A i j)) all).
    assert (forall i, In i all -> 0 <= size i) as Size by (intros; apply total_nonnegative; intros; apply Rabs_pos).
    pose proof (total_nonnegative _ _ Size) as Positive. exists (total size all). split; [easy|].
    induction k as [|k IH]; intros i j Hi; simpl.
    - unfold identity. destruct (same _ _ _); rewrite Rabs_pos_eq; lra.
    - eapply Rle_trans; [apply total_abs|]. apply (Rle_trans _ (total size all ^ k * size i)).
      + unfold size at 2. rewrite <- total_scale. apply total_le. intros l Hl. rewrite Rabs_mult.
        specialize (IH l j Hl). pose proof (Rabs_pos (A i l)). nra.
      + pose proof (total_member _ _ _ Size Hi). pose proof (pow_le _ k Positive). nra.
  Qed.

  Definition taylor (k : nat) (i j : I) : R := power k i j / INR (fact k).

  (** The series from term [k] on, over [t^k]. *)
  Definition remainder (k : nat) (t : R) (i j : I) : R := PSeries (fun m => taylor (m + k) i j) t.

  Definition exponential (t : R) (i j : I) : R := PSeries (fun m => taylor m i j) t.

  Lemma taylor_dominated k i j c N : (forall m, Rabs (power (m + k) i j) <= c * N ^ m * INR (fact k)) ->
    forall m, Rabs (taylor (m + k) i j) <= c * N ^ m / INR (fact m).
  Proof.
    intros H m. specialize (H m). pose proof (INR_fact_lt_0 m). pose proof (INR_fact_lt_0 k). pose proof (INR_fact_lt_0 (m + k)).
    assert (INR (fact m) * INR (fact k) <= INR (fact (m + k))).
    { rewrite <- mult_INR. apply le_INR. clear. induction m; [simpl; lia|].
      change (S m * fact m * fact k <= S (m + k) * fact (m + k))%nat. rewrite <- Nat.mul_assoc. apply Nat.mul_le_mono; lia. }
    pose proof (Rabs_pos (power (m + k) i j)). assert (0 <= c * N ^ m / INR (fact m)) as Positive by (apply Rdiv_le_0_compat; nra).
    unfold taylor. rewrite Rabs_div, (Rabs_pos_eq (INR _)) by lra. apply Rle_div_l; [easy|].
    eapply Rle_trans; [|apply Rmult_le_compat_l; eassumption]. eapply Rle_trans; [apply H|]. right. field. lra.
  Qed.

  Lemma remainder_radius k i j t : In i all -> Rbar_lt (Rabs t) (CV_radius (fun m => taylor (m + k) i j)).
  Proof.
    intros Hi. destruct power_bounded as (N & _ & Bound). apply (dominated_radius _ (N ^ k / INR (fact k)) N), taylor_dominated.
    intros m. eapply Rle_trans; [now apply Bound|]. right. rewrite pow_add. field. apply INR_fact_neq_0.
  Qed.

  Lemma exponential_radius i j t : In i all -> Rbar_lt (Rabs t) (CV_radius (fun m => taylor m i j)).
  Proof. intros Hi. erewrite CV_radius_ext; [apply (remainder_radius 0 i j t Hi)|]. intros. simpl. now rewrite Nat.add_0_r. Qed.

  Lemma remainder_whole t i j : remainder 0 t i j = exponential t i j.
  Proof. apply PSeries_ext. intros. now rewrite Nat.add_0_r. Qed.

  Lemma remainder_step k t i j : In i all -> remainder k t i j = taylor k i j + t * remainder (S k) t i j.
  Proof.
    intros Hi. unfold remainder. rewrite PSeries_decr_1 by now apply CV_radius_inside, remainder_radius.
    do 2 f_equal. apply PSeries_ext. intros m. unfold PS_decr_1. f_equal. lia.
  Qed.

  Lemma remainder_bounded k h t i j c : 0 < h -> 0 <= t <= h ->
    (forall m, Rabs (h ^ m * power (m + k) i j / INR (fact k)) <= c) -> Rabs (remainder k t i j) <= 3 * c.
  Proof.
    intros Hh Ht Bound. assert (0 <= c) by (eapply Rle_trans; [apply Rabs_pos | apply (Bound O)]).
    eapply Rle_trans; [apply (dominated_series _ c (/ h)), taylor_dominated|].
    - intros m. specialize (Bound m). pose proof (pow_lt _ m Hh). pose proof (INR_fact_lt_0 k).
      rewrite Rabs_div, Rabs_mult, (Rabs_pos_eq (INR _)), (Rabs_pos_eq (h ^ m)) in Bound by lra.
      apply Rle_div_l in Bound; [|easy]. rewrite pow_inv. apply (Rmult_le_reg_l (h ^ m)); [easy|].
      eapply Rle_trans; [apply Bound|]. right. field. lra.
    - assert (/ h * Rabs t <= 1) as Short by (rewrite Rabs_pos_eq, Rmult_comm by easy; apply Rle_div_l; lra).
      pose proof exp_le_3. destruct Short as [?%exp_increasing| ->]; nra.
  Qed.

  Lemma exponential_zero i j : exponential 0 i j = identity i j.
  Proof. unfold exponential. rewrite PSeries_0. unfold taylor. simpl. field. Qed.

  Lemma exponential_derivative i j t : In i all ->
    derivable_pt_lim (fun t => exponential t i j) t (PSeries (fun m => power (S m) i j / INR (fact m)) t).
  Proof.
    intros Hi. eapply derivative_is; [now apply is_derive_Reals, is_derive_PSeries, exponential_radius|].
    apply PSeries_ext. intros m. unfold PS_derive, taylor. rewrite fact_simpl, mult_INR. field.
    split; [apply INR_fact_neq_0 | now apply not_0_INR].
  Qed.

  Lemma exponential_left i j t : In i all -> derivable_pt_lim (fun t => exponential t i j) t (through (A i) (exponential t) j).
  Proof.
    intros Hi. eapply derivative_is; [now apply exponential_derivative|]. apply is_pseries_unique.
    eapply is_pseries_ext; [|apply (total_series (A i) (fun l m => taylor m l j)); intros; now apply CV_radius_inside, exponential_radius].
    intros m. simpl. unfold Rdiv. rewrite Rmult_comm. apply dot_scale. intros. unfold taylor, Rdiv. ring.
  Qed.

  Lemma exponential_right i j t : In i all -> In j all ->
    derivable_pt_lim (fun t => exponential t i j) t (through (exponential t i) A j).
  Proof.
    intros Hi Hj. eapply derivative_is; [now apply exponential_derivative|]. apply is_pseries_unique.
    replace (through _ _ _) with (dot (fun l => A l j) (exponential t i)) by (apply dot_ext; intros; ring).
    eapply is_pseries_ext; [|apply (total_series _ (fun l m => taylor m i l)); intros; now apply CV_radius_inside, exponential_radius].
    intros m. cbv beta. rewrite power_right by easy. unfold Rdiv. rewrite Rmult_comm. apply dot_scale. intros. unfold taylor, Rdiv. ring.
  Qed.

  (** ** Rows that obey [q' = q A] *)

  Definition adjoint (q : R -> I -> R) : Prop := forall t j, In j all -> derivable_pt_lim (fun t => q t j) t (through (q t) A j).

  Definition onward (q : R -> I -> R) (t : R) : I -> R := through (q t) A.

  Lemma adjoint_dot q y t : adjoint q -> derivable_pt_lim (fun t => dot (q t) y) t (dot (onward q t) y).
  Proof.
    intros H. apply (total_derivative (fun i t => q t i * y i)). intros i Hi.
    apply (derivable_pt_lim_scal_right (fun t => q t i)). now apply H.
  Qed.

  Lemma adjoint_onward q : adjoint q -> adjoint (onward q).
  Proof. intros H t j _. now apply adjoint_dot. Qed.

  Lemma adjoint_shift q a h j : adjoint q -> In j all -> q (a + h) j = through (q a) (exponential h) j.
  Proof.
    intros H Hj. set (f t := through (q t) (exponential (a + h - t)) j).
    assert (forall t, derivable_pt_lim f t 0) as Flat.
    { intros t. eapply derivative_is.
      - apply (total_derivative (fun i t => q t i * exponential (a + h - t) i j)). intros i Hi.
        apply (derivable_pt_lim_mult (fun t => q t i) (fun t => exponential (a + h - t) i j)); [now apply H|].
        now apply (mirror_derivative (fun t => exponential t i j)), exponential_left.
      - rewrite total_plus. set (y i := exponential (a + h - t) i j).
        change (dot (through (q t) A) y + dot (q t) (fun i => - dot (A i) y) = 0).
        rewrite dot_through, (dot_scale (-1) _ (fun i => - _) (q t) (fun i => dot (A i) y)); intros; ring. }
    destruct (MVT_abs f (fun _ => 0) a (a + h) (fun t _ => Flat t)) as (_ & Same & _).
    rewrite Rabs_R0, Rmult_0_l in Same. apply Rabs_eq_0, Rminus_diag_uniq in Same. unfold f in Same.
    replace (a + h - a) with h in Same by ring. rewrite <- Same, Rminus_eq_0, <- (identity_right _ j Hj).
    apply dot_ext. intros. now rewrite exponential_zero.
  Qed.

  Lemma exponential_add a h i j : In i all -> In j all -> exponential (a + h) i j = through (exponential a i) (exponential h) j.
  Proof. intros Hi. apply (adjoint_shift (fun t => exponential t i)). intros t l. now apply exponential_right. Qed.

  Definition along (w : I -> R) (t : R) : I -> R := through w (exponential t).

  Lemma along_zero w j : In j all -> along w 0 j = w j.
  Proof. intros Hj. rewrite <- (identity_right w j Hj). apply dot_ext. intros. now rewrite exponential_zero. Qed.

  Lemma along_adjoint w : adjoint (along w).
  Proof.
    intros t j Hj. unfold through, along at 2. rewrite dot_through. apply (total_derivative (fun i t => w i * exponential t i j)).
    intros i Hi. now apply (derivable_pt_lim_scal (fun t => exponential t i j)), exponential_right.
  Qed.
End System.
