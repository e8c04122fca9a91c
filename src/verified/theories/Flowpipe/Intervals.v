(** * Intervals with integer ends, and dense vectors and matrices of them *)

From Hycert Require Import Basics.

Record interval := Interval { low : Z; high : Z }.

Definition contains (a : interval) (x : R) : Prop := IZR (low a) <= x <= IZR (high a).

Section Arithmetic.
  Local Open Scope Z_scope.

  Definition point (z : Z) : interval := Interval z z.
  Definition nought : interval := point 0.
  Definition is_nought (a : interval) : bool := (low a =? 0) && (high a =? 0).
  Definition magnitude (a : interval) : Z := Z.max (- low a) (high a).
  Definition subset (a b : interval) : bool := (low b <=? low a) && (high a <=? high b).
  Definition hull (a b : interval) : interval := Interval (Z.min (low a) (low b)) (Z.max (high a) (high b)).
  Definition add (a b : interval) : interval := Interval (low a + low b) (high a + high b).

  Definition multiply (a b : interval) : interval :=
    let (al, ah) := a in let (bl, bh) := b in
    if 0 <=? al then Interval ((if 0 <=? bl then al else ah) * bl) ((if 0 <=? bh then ah else al) * bh)
    else if ah <=? 0 then Interval ((if 0 <=? bh then al else ah) * bh) ((if 0 <=? bl then ah else al) * bl)
    else Interval (Z.min (al * bh) (ah * bl)) (Z.max (al * bl) (ah * bh)).

  Definition ceiling (a d : Z) : Z := - (- a / d).
  Definition divide (d : Z) (a : interval) : interval := Interval (low a / d) (ceiling (high a) d).

  (** Division by [2^k]. *)
  Definition shrink (k : Z) (a : interval) : interval :=
    if is_nought a then nought else Interval (Z.shiftr (low a) k) (- Z.shiftr (- high a) k).

  (** [k q], rounded outward. *)
  Definition around (k : Z) (q : Q) : interval := if qzero q then nought else divide (Zpos (Qden q)) (point (k * Qnum q)).
End Arithmetic.

Definition two (k : Z) : R := IZR (2 ^ k).

Lemma two_positive k : (0 <= k)%Z -> 0 < two k.
Proof. intros. now apply IZR_lt, Z.pow_pos_nonneg. Qed.

Lemma two_add a b : (0 <= a)%Z -> (0 <= b)%Z -> two (a + b) = two a * two b.
Proof. intros. unfold two. now rewrite Z.pow_add_r, mult_IZR. Qed.

Lemma contains_eq a x y : contains a x -> x = y -> contains a y.
Proof. now intros ? <-. Qed.

Lemma point_contains z : contains (point z) (IZR z).
Proof. split; apply Rle_refl. Qed.

Lemma nought_only a x : is_nought a = true -> contains a x -> x = 0.
Proof. unfold contains. intros [->%Z.eqb_eq ->%Z.eqb_eq]%andb_prop. lra. Qed.

Lemma magnitude_above a x : contains a x -> Rabs x <= IZR (magnitude a).
Proof.
  intros []. assert (- low a <= magnitude a /\ high a <= magnitude a)%Z as [L%IZR_le ?%IZR_le] by (unfold magnitude; lia).
  rewrite opp_IZR in L. apply Rabs_le. lra.
Qed.

Lemma subset_contains a b x : subset a b = true -> contains a x -> contains b x.
Proof. unfold contains. intros [?%Z.leb_le%IZR_le ?%Z.leb_le%IZR_le]%andb_prop. lra. Qed.

Lemma hull_left a b x : contains a x -> contains (hull a b) x.
Proof. apply subset_contains. unfold subset. simpl. rewrite andb_true_iff, !Z.leb_le. lia. Qed.

Lemma hull_right a b x : contains b x -> contains (hull a b) x.
Proof. apply subset_contains. unfold subset. simpl. rewrite andb_true_iff, !Z.leb_le. lia. Qed.

Lemma hull_part a x p : 0 <= p <= 1 -> contains a x -> contains (hull nought a) (p * x).
Proof. intros ? []%(hull_right nought). destruct (hull_left nought a 0 (point_contains 0)). split; nra. Qed.

Lemma add_contains a b x y : contains a x -> contains b y -> contains (add a b) (x + y).
Proof. unfold contains. simpl. rewrite !plus_IZR. lra. Qed.

Lemma multiply_contains a b x y : contains a x -> contains b y -> contains (multiply a b) (x * y).
Proof.
  destruct a as [al ah], b as [bl bh]. unfold contains, multiply. cbn [low high]. intros Hx Hy.
  destruct (Z.leb_spec 0 al) as [?%IZR_le|?%IZR_lt]; [|destruct (Z.leb_spec ah 0) as [?%IZR_le|?%IZR_lt]]; cbn [low high].
  1,2: destruct (Z.leb_spec 0 bl) as [?%IZR_le|?%IZR_lt], (Z.leb_spec 0 bh) as [?%IZR_le|?%IZR_lt]; rewrite !mult_IZR; split; nra.
  pose proof (IZR_le _ _ (Z.le_min_l (al * bh) (ah * bl))). pose proof (IZR_le _ _ (Z.le_min_r (al * bh) (ah * bl))).
  pose proof (IZR_le _ _ (Z.le_max_l (al * bl) (ah * bh))). pose proof (IZR_le _ _ (Z.le_max_r (al * bl) (ah * bh))).
  rewrite !mult_IZR in *. destruct (Rle_dec 0 y); split; nra.
Qed.

Lemma floor_below a d : (0 < d)%Z -> IZR (a / d) <= IZR a / IZR d.
Proof.
  intros H. pose proof (IZR_le _ _ (Z.mul_div_le a d H)) as L. rewrite mult_IZR in L. apply IZR_lt in H.
  apply (Rmult_le_reg_l (IZR d)); [easy|]. replace (IZR d * (_ / _)) with (IZR a) by (field; lra). easy.
Qed.

Lemma ceiling_above a d : (0 < d)%Z -> IZR a / IZR d <= IZR (ceiling a d).
Proof. intros H%(floor_below (- a)). unfold ceiling. rewrite opp_IZR in *. lra. Qed.

Lemma divide_contains d a x : (0 < d)%Z -> contains a x -> contains (divide d a) (x / IZR d).
Proof.
  intros H []. pose proof (floor_below (low a) d H). pose proof (ceiling_above (high a) d H).
  apply IZR_lt, Rinv_0_lt_compat in H. split; simpl; unfold Rdiv in *; nra.
Qed.

Lemma shrink_contains k a x : (0 <= k)%Z -> contains a x -> contains (shrink k a) (x / two k).
Proof.
  intros Hk H. unfold shrink. destruct (is_nought a) eqn:E; [rewrite (nought_only a x E H); split; simpl; lra|].
  rewrite !Z.shiftr_div_pow2 by easy. apply divide_contains; [now apply Z.pow_pos_nonneg | easy].
Qed.

Lemma around_contains k q : contains (around k q) (IZR k * Q2R q).
Proof.
  unfold around. destruct (qzero q) eqn:E; [apply qzero_value in E as ->; split; simpl; lra|].
  eapply contains_eq; [apply divide_contains, point_contains; easy|]. unfold Q2R, Rdiv. rewrite mult_IZR. ring.
Qed.

(** ** Lists with one item for each index *)

Fixpoint zip {A B C} (f : A -> B -> C) (u : list A) (v : list B) : list C :=
  match u, v with a :: u, b :: v => let c := f a b in c :: zip f u v | _, _ => [] end.

Fixpoint all_pairs {A B} (test : A -> B -> bool) (u : list A) (v : list B) : bool :=
  match u, v with [], [] => true | a :: u, b :: v => test a b && all_pairs test u v | _, _ => false end.

Section Indexed.
  Context {J A B C : Type} (js : list J) (P : A -> J -> Prop) (Q : B -> J -> Prop) (S : C -> J -> Prop).

  Lemma indexed_table f : (forall j, In j js -> P (f j) j) -> Forall2 P (map f js) js.
  Proof. induction js; simpl; auto. Qed.

  Lemma indexed_map f u : Forall2 P u js -> (forall a j, In j js -> P a j -> Q (f a) j) -> Forall2 Q (map f u) js.
  Proof. induction 1; simpl; auto 6. Qed.

  Lemma indexed_zip f u v : Forall2 P u js -> Forall2 Q v js -> (forall a b j, In j js -> P a j -> Q b j -> S (f a b) j) ->
    Forall2 S (zip f u v) js.
  Proof. intros H. revert v. induction H; inversion 1; simpl; auto 7. Qed.

  Lemma indexed_test test u v : all_pairs test u v = true -> Forall2 P u js ->
    (forall a b j, test a b = true -> P a j -> Q b j) -> Forall2 Q v js.
  Proof. intros T H K. revert v T. induction H; intros [|b v]; simpl; try easy. intros []%andb_prop. eauto. Qed.

  Lemma indexed_all {X} (F : X -> A -> J -> Prop) (x0 : X) u :
    (forall x, Forall2 (F x) u js) -> Forall2 (fun a j => forall x, F x a j) u js.
  Proof.
    revert u. induction js as [|j rest IH]; intros u H; pose proof (H x0) as Shape; inversion Shape; subst; constructor.
    - intros x'. specialize (H x'). now inversion H.
    - apply IH. intros x'. specialize (H x'). now inversion H.
  Qed.

  Lemma indexed_in test u : Forall2 P u js -> forallb test u = true -> forall j, In j js -> exists a, P a j /\ test a = true.
  Proof. induction 1; simpl; [easy|]. intros []%andb_prop j [<-|]; eauto. Qed.
End Indexed.

Lemma indexed_imply {J A} (js : list J) (P Q : A -> J -> Prop) u :
  Forall2 P u js -> (forall a j, In j js -> P a j -> Q a j) -> Forall2 Q u js.
Proof. induction 1; simpl; auto 6. Qed.

(** ** Vectors and matrices *)

Notation vector := (list interval).
Notation matrix := (list vector).

Definition has {J} (js : list J) (v : vector) (x : J -> R) : Prop := Forall2 (fun a j => contains a (x j)) v js.

Definition has_rows {I J} (is : list I) (js : list J) (M : matrix) (X : I -> J -> R) : Prop :=
  Forall2 (fun v i => has js v (X i)) M is.

Lemma has_eq {J} (js : list J) v x y : has js v x -> (forall j, In j js -> x j = y j) -> has js v y.
Proof. intros H E. apply (indexed_imply _ _ _ _ H). intros. now rewrite <- E. Qed.

Lemma has_add {J} (js : list J) u v x y : has js u x -> has js v y -> has js (zip add u v) (fun j => x j + y j).
Proof. intros U V. apply (indexed_zip _ _ _ _ _ _ _ U V). auto using add_contains. Qed.

Lemma has_noughts {J} (js : list J) v x : has js v x -> forallb is_nought v = true -> forall j, In j js -> x j = 0.
Proof. intros H All j (a & ? & ?)%(indexed_in _ _ _ _ H All). eauto using nought_only. Qed.

Definition map_entries (f : interval -> interval) : matrix -> matrix := map (map f).
Definition zip_entries (f : interval -> interval -> interval) : matrix -> matrix -> matrix := zip (zip f).

Section Entries.
  Context {I J : Type} (is : list I) (js : list J).

  Lemma has_rows_eq M X Z : has_rows is js M X -> (forall i j, In i is -> In j js -> X i j = Z i j) -> has_rows is js M Z.
  Proof. intros H E. apply (indexed_imply _ _ _ _ H). eauto using has_eq. Qed.

  Lemma has_rows_map f M X Z : has_rows is js M X ->
    (forall a i j, In i is -> In j js -> contains a (X i j) -> contains (f a) (Z i j)) -> has_rows is js (map_entries f M) Z.
  Proof. intros H K. apply (indexed_map _ _ _ _ _ H). intros v i ? V. apply (indexed_map _ _ _ _ _ V). auto. Qed.

  Lemma has_rows_zip f M N X X' Z : has_rows is js M X -> has_rows is js N X' ->
    (forall a b i j, In i is -> In j js -> contains a (X i j) -> contains b (X' i j) -> contains (f a b) (Z i j)) ->
    has_rows is js (zip_entries f M N) Z.
  Proof.
    intros H H' K. apply (indexed_zip _ _ _ _ _ _ _ H H'). intros u v i ? U V. apply (indexed_zip _ _ _ _ _ _ _ U V). auto.
  Qed.

  Lemma has_rows_subset M N X : all_pairs (all_pairs subset) M N = true -> has_rows is js M X -> has_rows is js N X.
  Proof.
    intros T H. apply (indexed_test _ _ _ _ _ _ T H). intros u v i T' U. apply (indexed_test _ _ _ _ _ _ T' U).
    eauto using subset_contains.
  Qed.
End Entries.

(** [sum + a row]. Zeros are common, and cost next to nothing. *)
Fixpoint add_multiple (a : interval) (row sum : vector) : vector :=
  match row, sum with
  | b :: row, c :: sum => let c := if is_nought b then c else add c (multiply a b) in c :: add_multiple a row sum
  | _, _ => []
  end.

(** [sum + v M], exactly. *)
Fixpoint add_product (v : vector) (M : matrix) (sum : vector) : vector :=
  match v, M with
  | a :: v, row :: M => add_product v M (if is_nought a then sum else add_multiple a row sum)
  | _, _ => sum
  end.

(** [v M / 2^k], rounded once. *)
Definition times (k : Z) (v : vector) (M : matrix) : vector := map (shrink k) (add_product v M (map (fun _ => nought) (hd [] M))).

Lemma has_product {I J} (is : list I) (js : list J) v x : has is v x -> forall M X sum s, has_rows is js M X -> has js sum s ->
  has js (add_product v M sum) (fun j => s j + total (fun i => x i * X i j) is).
Proof.
  induction 1 as [|a i v is Ha _ IH]; intros M X sum s HM Hs; inversion HM as [|row ? ? ? Row]; subst; simpl.
  - apply (has_eq _ _ _ _ Hs). intros. ring.
  - eapply has_eq; [apply (IH _ X _ (fun j => s j + x i * X i j)); [easy|] | intros; simpl; ring].
    destruct (is_nought a) eqn:E; [apply (has_eq _ _ _ _ Hs); intros; rewrite (nought_only _ _ E Ha); ring|].
    clear - Ha Row Hs. revert sum Hs. induction Row as [|b j ? ? Hb _ IH]; inversion 1; subst; simpl; constructor; [|now apply IH].
    destruct (is_nought b) eqn:E; [|auto using add_contains, multiply_contains].
    now rewrite (nought_only _ _ E Hb), Rmult_0_r, Rplus_0_r.
Qed.

Lemma has_times {I J} (is : list I) (js : list J) k v M x X i0 : (0 <= k)%Z -> In i0 is -> has is v x -> has_rows is js M X ->
  has js (times k v M) (fun j => total (fun i => x i * X i j) is / two k).
Proof.
  intros Hk Some Hv HM. eapply indexed_map; [apply (has_product _ js _ _ Hv _ _ _ (fun _ => 0) HM)|].
  - destruct HM as [|? ? ? ? Row]; [easy|]. apply (indexed_map _ _ _ _ _ Row). intros. apply point_contains.
  - intros a j _. cbv beta. rewrite Rplus_0_l. now apply shrink_contains.
Qed.

Definition norm (v : vector) : Z := fold_right (fun a sum => magnitude a + sum)%Z 0%Z v.

Lemma norm_above {J} (js : list J) v x : has js v x -> total (fun j => Rabs (x j)) js <= IZR (norm v).
Proof. induction 1 as [|? ? ? ? ?%magnitude_above]; simpl; rewrite ?plus_IZR; lra. Qed.
