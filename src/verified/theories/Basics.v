(** * What every part uses: rational numbers in lowest terms, and lists of indices *)

From Coq Require Export Arith ZArith QArith Qreals Reals Lia Lra Classical FunctionalExtensionality.
From Hycert Require Export Result Meaning.
Global Open Scope list_scope.
Global Open Scope R_scope.

(** Unlike [Qred], this uses only operations that the extracted program leaves to Zarith. *)
Definition lowest (q : Q) : Q :=
  if Pos.eqb (Qden q) 1 then q else
  let g := Z.gcd (Qnum q) (Zpos (Qden q)) in Qmake (Qnum q / g) (Z.to_pos (Zpos (Qden q) / g)).

Lemma lowest_value q : Q2R (lowest q) = Q2R q.
Proof.
  apply Qeq_eqR. unfold lowest. destruct (Pos.eqb _ _); [reflexivity|]. destruct q as [n d]. cbn [Qnum Qden].
  pose proof (Z.gcd_nonneg n (Zpos d)). destruct (Z.gcd_divide_l n (Zpos d)) as [a Ha], (Z.gcd_divide_r n (Zpos d)) as [b Hb].
  set (g := Z.gcd _ _) in *. clearbody g. assert (0 < g)%Z by (destruct (Z.eq_dec g 0); subst; lia). assert (0 < b)%Z by nia.
  unfold Qeq. cbn [Qnum Qden]. rewrite Ha, Hb, !Z.div_mul, Z2Pos.id by lia. ring.
Qed.

Definition qadd (a b : Q) : Q := lowest (Qplus a b).
Definition qmul (a b : Q) : Q := lowest (Qmult a b).

Lemma qadd_value a b : Q2R (qadd a b) = Q2R a + Q2R b.
Proof. unfold qadd. now rewrite lowest_value, Q2R_plus. Qed.

Lemma qmul_value a b : Q2R (qmul a b) = Q2R a * Q2R b.
Proof. unfold qmul. now rewrite lowest_value, Q2R_mult. Qed.

Lemma Q2R_integer z : Q2R (Qmake z 1) = IZR z.
Proof. unfold Q2R. simpl. field. Qed.

Lemma denominator_positive q : 0 < IZR (Zpos (Qden q)).
Proof. now apply IZR_lt. Qed.

Definition qzero (q : Q) : bool := (Qnum q =? 0)%Z.
Definition qpositive (q : Q) : bool := (0 <? Qnum q)%Z.

Lemma qzero_value q : qzero q = true <-> Q2R q = 0.
Proof.
  unfold qzero, Q2R. rewrite Z.eqb_eq. pose proof (Rinv_0_lt_compat _ (denominator_positive q)).
  split; [intros ->; lra | intros; apply eq_IZR; nra].
Qed.

Lemma qpositive_value q : qpositive q = true <-> 0 < Q2R q.
Proof.
  unfold qpositive, Q2R. rewrite Z.ltb_lt. pose proof (Rinv_0_lt_compat _ (denominator_positive q)).
  split; intros G; [apply IZR_lt in G | apply lt_IZR]; nra.
Qed.

Lemma Qle_bool_value a b : Qle_bool a b = true <-> Q2R a <= Q2R b.
Proof. rewrite Qle_bool_iff. split; [apply Qle_Rle | apply Rle_Qle]. Qed.

Definition member (v : nat) (set : list nat) : bool := existsb (Nat.eqb v) set.

Lemma member_in v set : member v set = true <-> In v set.
Proof.
  unfold member. rewrite existsb_exists. split.
  - intros (w & ? & E). apply Nat.eqb_eq in E. now subst.
  - exists v. now rewrite Nat.eqb_refl.
Qed.

Lemma member_out v set : member v set = false <-> ~ In v set.
Proof. rewrite <- member_in. now destruct (member v set). Qed.

Fixpoint same_place (a b : list nat) : bool :=
  match a, b with [], [] => true | i :: a, j :: b => (i =? j)%nat && same_place a b | _, _ => false end.

Lemma same_place_eq a b : same_place a b = true <-> a = b.
Proof.
  revert b. induction a; intros [|j b]; simpl; try easy. rewrite andb_true_iff, Nat.eqb_eq, IHa.
  split; [intros []|intros [=]]; subst; auto.
Qed.

Fixpoint increasing (indices : list nat) : bool :=
  match indices with i :: (j :: _) as rest => (i <? j)%nat && increasing rest | _ => true end.

Definition is_nil {A} (items : list A) : bool := match items with [] => true | _ => false end.

Lemma is_nil_eq {A} (items : list A) : is_nil items = true -> items = [].
Proof. now destruct items. Qed.

(** Every way to choose one item of each list, the last varying fastest. *)
Fixpoint choices {A} (lists : list (list A)) : list (list A) :=
  match lists with
  | [] => [[]]
  | [] :: _ => []
  | first :: rest => let tails := choices rest in flat_map (fun a => map (cons a) tails) first
  end.

Lemma choices_in {A} (lists : list (list A)) chosen : In chosen (choices lists) <-> Forall2 (@In A) chosen lists.
Proof.
  revert chosen. induction lists as [|first rest IH]; intros chosen.
  - split; [intros [<-|[]]; constructor | inversion 1; now left].
  - replace (choices (first :: rest)) with (flat_map (fun a => map (cons a) (choices rest)) first) by now destruct first.
    rewrite in_flat_map. split.
    + intros (a & ? & (tail & <- & ?%IH)%in_map_iff). now constructor.
    + inversion 1; subst. eexists. split; [eassumption|]. now apply in_map, IH.
Qed.

(** Sums over lists. *)
Definition total {A} (f : A -> R) : list A -> R := fix sum items := match items with [] => 0 | a :: rest => f a + sum rest end.

Lemma total_app {A} (f : A -> R) a b : total f (a ++ b) = total f a + total f b.
Proof. induction a; simpl; lra. Qed.

Lemma total_map {A B} (f : B -> R) (g : A -> B) items : total f (map g items) = total (fun a => f (g a)) items.
Proof. induction items; simpl; congruence. Qed.

Lemma total_le {A} (f g : A -> R) items : (forall a, In a items -> f a <= g a) -> total f items <= total g items.
Proof. induction items; simpl; intros H; [lra|]. apply Rplus_le_compat; auto. Qed.

Lemma total_ext {A} (f g : A -> R) items : (forall a, In a items -> f a = g a) -> total f items = total g items.
Proof. induction items; simpl; intros H; [easy|]. f_equal; auto. Qed.

Lemma total_scale {A} k (f : A -> R) items : total (fun a => k * f a) items = k * total f items.
Proof. induction items; simpl; [|rewrite IHitems]; ring. Qed.

Lemma total_nonnegative {A} (f : A -> R) items : (forall a, In a items -> 0 <= f a) -> 0 <= total f items.
Proof. induction items; simpl; intros H; [lra|]. apply Rplus_le_le_0_compat; auto. Qed.

Lemma total_member {A} (f : A -> R) items a : (forall b, In b items -> 0 <= f b) -> In a items -> f a <= total f items.
Proof.
  intros H (l & r & ->)%in_split. rewrite total_app. simpl.
  assert (0 <= total f l /\ 0 <= total f r); [|lra]. split; apply total_nonnegative; auto with datatypes.
Qed.

(** Adds up a list in pairs, so that merging sorted lists costs [n log n]. *)
Section Balanced.
  Context {A : Type} (zero : A) (add : A -> A -> A).

  Fixpoint in_pairs (items : list A) : list A :=
    match items with a :: b :: rest => add a b :: in_pairs rest | _ => items end.

  Fixpoint in_rounds (rounds : list A) (items : list A) : A :=
    match items, rounds with
    | [], _ => zero
    | [a], _ => a
    | _, [] => fold_right add zero items
    | _, _ :: rounds => in_rounds rounds (in_pairs items)
    end.

  Definition balanced (items : list A) : A := in_rounds items items.

  Context (f : A -> R) (f_zero : f zero = 0) (f_add : forall a b, f (add a b) = f a + f b).

  Lemma in_pairs_value : forall items, total f (in_pairs items) = total f items.
  Proof. fix IH 1. intros [|a [|b rest]]; simpl; [easy..|]. rewrite f_add, IH. ring. Qed.

  Lemma balanced_value items : f (balanced items) = total f items.
  Proof.
    unfold balanced. generalize items at 1. intros rounds. revert items.
    assert (forall items, f (fold_right add zero items) = total f items) as Fold.
    { induction items; simpl; now rewrite ?f_add, ?IHitems. }
    induction rounds; intros [|b [|c rest]]; cbn [in_rounds]; auto; try (simpl; lra).
    now rewrite IHrounds, in_pairs_value.
  Qed.
End Balanced.
