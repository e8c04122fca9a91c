(** * Rows: linear constraints with integer coefficients *)

From Hycert Require Export Basics.

(** The present value of a variable, its value when the stay began, its next value, its derivative, and the time since
    the stay began. *)
Inductive column := Cx (v : nat) | Cs (v : nat) | Cn (v : nat) | Cd (v : nat) | Ct.

Definition valuation : Type := column -> R.

Definition column_compare (a b : column) : comparison :=
  match a, b with
  | Cx v, Cx w | Cs v, Cs w | Cn v, Cn w | Cd v, Cd w => Nat.compare v w
  | Ct, Ct => Eq
  | Cx _, _ => Lt | _, Cx _ => Gt
  | Cs _, _ => Lt | _, Cs _ => Gt
  | Cn _, _ => Lt | _, Cn _ => Gt
  | Cd _, _ => Lt | _, Cd _ => Gt
  end.

Lemma column_compare_eq a b : column_compare a b = Eq -> a = b.
Proof. destruct a, b; simpl; try easy; now intros ->%Nat.compare_eq. Qed.

(** ** Sums of terms, in the order of their keys

    Soundness does not depend on that order. It only lets like terms meet. *)
Section Sparse.
  Context {K C : Type} (compare : K -> K -> comparison) (add : C -> C -> C) (is_zero : C -> bool).

  Fixpoint merge (a : list (K * C)) : list (K * C) -> list (K * C) :=
    match a with
    | [] => fun b => b
    | s :: a' => fix inner b :=
      match b with
      | [] => a
      | t :: b' =>
        match compare (fst s) (fst t) with
        | Lt => s :: merge a' b
        | Gt => t :: inner b'
        | Eq => let c := add (snd s) (snd t) in if is_zero c then merge a' b' else (fst s, c) :: merge a' b'
        end
      end
    end.

  Definition sorted (terms : list (K * C)) : list (K * C) :=
    balanced [] merge (map (fun t => if is_zero (snd t) then [] else [t]) terms).

  Context (key : K -> R) (real : C -> R) (compare_eq : forall a b, compare a b = Eq -> a = b)
    (add_value : forall a b, real (add a b) = real a + real b) (zero_value : forall a, is_zero a = true -> real a = 0).

  Let sum := total (fun t : K * C => real (snd t) * key (fst t)).

  Lemma merge_value a : forall b, sum (merge a b) = sum a + sum b.
  Proof.
    unfold sum. induction a as [|s a IH]; [simpl; intros; lra|]. induction b as [|t b IHb]; [simpl; lra|].
    simpl in *. destruct (compare _ _) eqn:E; [|simpl; rewrite ?IH, ?IHb; simpl; lra..].
    apply compare_eq in E. rewrite <- E. destruct (is_zero _) eqn:Z; simpl; rewrite IH, ?add_value; [|lra].
    apply zero_value in Z. rewrite add_value in Z. nra.
  Qed.

  Lemma sorted_value terms : sum (sorted terms) = sum terms.
  Proof.
    unfold sorted. rewrite (balanced_value [] merge sum eq_refl merge_value), total_map. apply total_ext. intros t _.
    unfold sum. destruct (is_zero _) eqn:Z; simpl; [rewrite (zero_value _ Z)|]; lra.
  Qed.
End Sparse.

(** ** Linear forms *)

Notation form := (list (column * Z)).

Definition form_value (env : valuation) : form -> R := Eval unfold total in total (fun t => IZR (snd t) * env (fst t)).

Lemma form_total env a : form_value env a = total (fun t => IZR (snd t) * env (fst t)) a.
Proof. reflexivity. Qed.

Definition form_add : form -> form -> form := merge column_compare Z.add (Z.eqb 0).
Definition form_sorted : form -> form := sorted column_compare Z.add (Z.eqb 0).
Definition form_scale (k : Z) (a : form) : form :=
  if (k =? 0)%Z then [] else if (k =? 1)%Z then a else map (fun t => (fst t, (k * snd t)%Z)) a.

Lemma form_add_value env a b : form_value env (form_add a b) = form_value env a + form_value env b.
Proof. rewrite !form_total. apply merge_value; [apply column_compare_eq | apply plus_IZR | now intros ? <-%Z.eqb_eq]. Qed.

Lemma form_sorted_value env a : form_value env (form_sorted a) = form_value env a.
Proof. rewrite !form_total. apply sorted_value; [apply column_compare_eq | apply plus_IZR | now intros ? <-%Z.eqb_eq]. Qed.

Lemma form_scale_value env k a : form_value env (form_scale k a) = IZR k * form_value env a.
Proof.
  unfold form_scale. destruct (Z.eqb_spec k 0) as [->|]; [simpl; lra|]. destruct (Z.eqb_spec k 1) as [->|]; [lra|].
  rewrite !form_total. rewrite total_map, <- total_scale. apply total_ext. intros. simpl. rewrite mult_IZR. ring.
Qed.

(** Linear forms with rational coefficients. *)
Definition terms_value (env : valuation) : list (column * Q) -> R :=
  Eval unfold total in total (fun t => Q2R (snd t) * env (fst t)).

Lemma terms_total env a : terms_value env a = total (fun t => Q2R (snd t) * env (fst t)) a.
Proof. reflexivity. Qed.

(** ** Rows *)

Record row := Row { left_side : form; sense : relation; right_side : Z }.

Definition excess (env : valuation) (r : row) : R := form_value env (left_side r) - IZR (right_side r).

Definition row_holds (env : valuation) (r : row) : Prop := signed (sense r) (excess env r).

Definition strict (r : relation) : bool := match r with Less => true | _ => false end.
Definition equality (r : relation) : bool := match r with Equal => true | _ => false end.
Definition inequality (is_strict : bool) : relation := if is_strict then Less else AtMost.

Definition falsehood : row := Row [] AtMost (-1).

Lemma falsehood_fails env : ~ row_holds env falsehood.
Proof. unfold row_holds, excess. simpl. lra. Qed.

Lemma signed_at_most r a : signed r a -> a <= 0.
Proof. destruct r; simpl; lra. Qed.

Lemma signed_scale r k a : 0 < k -> signed r (k * a) <-> signed r a.
Proof. destruct r; simpl; split; nra. Qed.

Definition with_sense (s : relation) (r : row) : row := Row (left_side r) s (right_side r).

(** [k] times both sides. *)
Definition row_scale (k : Z) (r : row) : row := Row (form_scale k (left_side r)) (sense r) (k * right_side r).

Lemma row_scale_excess env k r : excess env (row_scale k r) = IZR k * excess env r.
Proof. unfold excess. simpl. rewrite form_scale_value, mult_IZR. ring. Qed.

Definition row_add (a b : row) : row :=
  Row (form_add (left_side a) (left_side b)) (inequality (strict (sense a) || strict (sense b))) (right_side a + right_side b).

Lemma row_add_excess env a b : excess env (row_add a b) = excess env a + excess env b.
Proof. unfold excess. simpl. rewrite form_add_value, plus_IZR. ring. Qed.

(** The row that holds just where an inequality does not. *)
Definition complement (r : row) : row := with_sense (inequality (negb (strict (sense r)))) (row_scale (-1) r).

Lemma complement_holds env r : equality (sense r) = false -> ~ row_holds env r -> row_holds env (complement r).
Proof.
  unfold row_holds. change (excess env (complement r)) with (excess env (row_scale (-1) r)). rewrite row_scale_excess.
  simpl. destruct (sense r); simpl; try easy; lra.
Qed.

Definition rename (f : column -> column) (r : row) : row :=
  Row (form_sorted (map (fun t => (f (fst t), snd t)) (left_side r))) (sense r) (right_side r).

Lemma rename_excess env f r : excess env (rename f r) = excess (fun c => env (f c)) r.
Proof. unfold excess. simpl. rewrite form_sorted_value. rewrite !form_total. now rewrite total_map. Qed.

Definition columns_all (test : column -> bool) (r : row) : bool := forallb (fun t => test (fst t)) (left_side r).

Lemma excess_ext test r env env' :
  columns_all test r = true -> (forall c, test c = true -> env c = env' c) -> excess env r = excess env' r.
Proof.
  intros All Same. unfold excess. rewrite !form_total. f_equal. apply total_ext. intros t Ht. f_equal. apply Same.
  now apply (proj1 (forallb_forall _ _) All).
Qed.

Definition is_present (c : column) : bool := match c with Cx _ => true | _ => false end.

Definition present_as (to : nat -> column) (c : column) : column := match c with Cx v => to v | _ => c end.

(** Writes a row over present values over other columns. *)
Definition moved (to : nat -> column) : row -> row := rename (present_as to).

(** The valuations of a state, of the beginning of a stay, and of an instant. The other columns are zero. *)
Definition of_state (x : state) : valuation := fun c => match c with Cx v => x v | _ => 0 end.
Definition of_start (x : state) : valuation := fun c => match c with Cs v => x v | _ => 0 end.
Definition of_instant (x d : state) : valuation := fun c => match c with Cx v => x v | Cd v => d v | _ => 0 end.

(** [env] speaks of the moment [t] of the trajectory [p]. *)
Definition at_moment (env : valuation) (p : R -> state) (t : R) : Prop :=
  env Ct = t /\ (forall v, env (Cx v) = p t v) /\ (forall v, env (Cs v) = p 0 v).

Lemma moved_excess env to r x :
  columns_all is_present r = true -> (forall v, env (to v) = x v) -> excess env (moved to r) = excess (of_state x) r.
Proof. intros All Same. unfold moved. rewrite rename_excess. apply (excess_ext _ _ _ _ All). now intros []; simpl. Qed.

Lemma moved_holds env to r x :
  columns_all is_present r = true -> (forall v, env (to v) = x v) -> row_holds env (moved to r) <-> row_holds (of_state x) r.
Proof. intros. unfold row_holds. now rewrite (moved_excess _ _ _ x). Qed.

(** ** From rational coefficients to integers without a common factor *)

Definition common_denominator (terms : list (column * Q)) (b : Q) : Z :=
  fold_right (fun t m => let d := Zpos (Qden (snd t)) in if (m mod d =? 0)%Z then m else (m * (d / Z.gcd m d))%Z) (Zpos (Qden b)) terms.

Lemma common_denominator_divides terms b : let m := common_denominator terms b in
  (0 < m)%Z /\ (Zpos (Qden b) | m)%Z /\ forall t, In t terms -> (Zpos (Qden (snd t)) | m)%Z.
Proof.
  induction terms as [|t terms (Positive & Own & Rest)]; cbn -[Z.modulo Z.div Z.gcd]; [now repeat split|].
  fold (common_denominator terms b). set (m := common_denominator terms b) in *. set (d := Zpos (Qden (snd t))).
  assert (0 < d)%Z by easy. destruct (Z.eqb_spec (m mod d) 0) as [E|_].
  - repeat split; auto. intros s [<-|]; auto. now apply Z.mod_divide.
  - repeat split; [| now apply Z.divide_mul_l | intros s [<-|];
      [apply Z.divide_abs_r, (Z.divide_lcm_r m d) | now apply Z.divide_mul_l, Rest]].
    apply Z.mul_pos_pos; [easy|]. pose proof (Z.gcd_nonneg m d). pose proof (Z.gcd_eq_0_r m d).
    apply Z.div_str_pos. split; [lia|]. now apply Z.divide_pos_le, Z.gcd_divide_r.
Qed.

Definition cleared (m : Z) (q : Q) : Z := Qnum q * (m / Zpos (Qden q)).

Lemma cleared_value m q : (Zpos (Qden q) | m)%Z -> IZR (cleared m q) = IZR m * Q2R q.
Proof.
  intros [k ->]. unfold cleared, Q2R. rewrite Z.div_mul, !mult_IZR by easy. pose proof (denominator_positive q). field. lra.
Qed.

Definition common_factor (r : row) : Z := fold_right (fun t g => Z.gcd (snd t) g) (Z.abs (right_side r)) (left_side r).

Definition reduced (r : row) : row :=
  let g := common_factor r in
  if (g <=? 1)%Z then r else Row (map (fun t => (fst t, (snd t / g)%Z)) (left_side r)) (sense r) (right_side r / g).

Lemma reduced_excess r : sense (reduced r) = sense r /\ exists k, 0 < k /\ forall env, excess env (reduced r) = k * excess env r.
Proof.
  unfold reduced. destruct (Z.leb_spec (common_factor r) 1) as [|Big]; (split; [easy|]); [exists 1; split; intros; lra|].
  assert ((common_factor r | right_side r)%Z /\ forall t, In t (left_side r) -> (common_factor r | snd t)%Z) as [Right Left].
  { clear. unfold common_factor. induction (left_side r) as [|t rest [? IH]]; simpl; [split; [now apply Z.divide_abs_l|easy]|].
    split; [|intros s [<-|]]; eauto using Z.divide_trans, Z.gcd_divide_l, Z.gcd_divide_r. }
  set (g := common_factor r) in *. assert (0 < IZR g) by (apply IZR_lt; lia).
  assert (forall z, (g | z)%Z -> IZR (z / g) = / IZR g * IZR z) as Exact.
  { intros z [k ->]. rewrite Z.div_mul, mult_IZR by lia. field. lra. }
  exists (/ IZR g). split; [now apply Rinv_0_lt_compat|]. intros env. unfold excess. simpl. rewrite !form_total.
  rewrite total_map, Exact, Rmult_minus_distr_l, <- total_scale by easy. f_equal. apply total_ext. intros t ?. simpl.
  rewrite Exact by auto. ring.
Qed.

(** The row for [terms s b]. *)
Definition row_of (terms : list (column * Q)) (s : relation) (b : Q) : row :=
  let m := common_denominator terms b in
  reduced (Row (form_sorted (map (fun t => (fst t, cleared m (snd t))) terms)) s (cleared m b)).

Lemma row_of_sense terms s b : sense (row_of terms s b) = s.
Proof. apply reduced_excess. Qed.

Lemma row_of_excess terms s b :
  exists k, 0 < k /\ forall env, excess env (row_of terms s b) = k * (terms_value env terms - Q2R b).
Proof.
  unfold row_of. destruct (common_denominator_divides terms b) as (Positive%IZR_lt & Own & Rest).
  set (m := common_denominator terms b) in *. set (r := Row _ _ _). destruct (reduced_excess r) as (_ & k & ? & E).
  exists (k * IZR m). split; [nra|]. intros env. rewrite E, Rmult_assoc. f_equal. unfold excess, r. cbn [left_side right_side].
  rewrite form_sorted_value, cleared_value by easy. rewrite form_total, terms_total.
  rewrite total_map, Rmult_minus_distr_l, <- total_scale. f_equal. apply total_ext. intros t ?. simpl.
  rewrite cleared_value by auto. ring.
Qed.

Lemma row_of_holds env terms s b : row_holds env (row_of terms s b) <-> signed s (terms_value env terms - Q2R b).
Proof. unfold row_holds. destruct (row_of_excess terms s b) as (k & ? & ->). rewrite row_of_sense. now apply signed_scale. Qed.

(** ** When one row implies another *)

(** The row has no terms, and is false. *)
Definition contradiction (r : row) : bool :=
  is_nil (left_side r) && (if strict (sense r) then right_side r <=? 0 else right_side r <? 0)%Z.

Lemma contradiction_fails env r : contradiction r = true -> ~ row_holds env r.
Proof.
  unfold contradiction, row_holds, excess. intros [->%is_nil_eq H]%andb_prop.
  destruct (sense r); simpl in *; [apply Z.leb_le, IZR_le in H | apply Z.ltb_lt, IZR_lt in H ..]; lra.
Qed.

(** Positive integers [j] and [k] such that [j] times the first form is [k] times the second. *)
Definition proportion (a b : form) : result (Z * Z) :=
  let '(j, k) := match a, b with s :: _, t :: _ => (Z.abs (snd t), Z.abs (snd s)) | _, _ => (1, 1)%Z end in
  require ((0 <? j)%Z && (0 <? k)%Z && is_nil (form_add (form_scale j a) (form_scale (- k) b)))
    "the premises do not sum to a positive multiple of the conclusion" ;;
  Ok (j, k).

Lemma proportion_ok a b j k : proportion a b = Ok (j, k) ->
  0 < IZR j /\ 0 < IZR k /\ forall env, IZR j * form_value env a = IZR k * form_value env b.
Proof.
  unfold proportion. destruct (match a with [] => _ | _ => _ end) as [j' k']. intros H. ok. injection H as -> ->.
  apply andb_prop in E as [[?%Z.ltb_lt%IZR_lt ?%Z.ltb_lt%IZR_lt]%andb_prop E%is_nil_eq]. repeat split; auto. intros env.
  apply (f_equal (form_value env)) in E. rewrite form_add_value, !form_scale_value, opp_IZR in E. simpl in E. lra.
Qed.

(** [sum] is a positive multiple of the inequality [goal], or tighter. *)
Definition tighter (sum goal : row) : check :=
  '(j, k) <- proportion (left_side sum) (left_side goal) ;;
  require (negb (equality (sense goal)) &&
    (if strict (sense sum) || negb (strict (sense goal)) then Z.leb else Z.ltb) (j * right_side sum) (k * right_side goal))%Z
    "the premises give a weaker bound than the conclusion".

Lemma tighter_excess sum goal : tighter sum goal = Ok tt -> exists c, 0 < c /\ forall env, excess env goal <= c * excess env sum.
Proof.
  unfold tighter. intros H. ok. apply proportion_ok in E as (? & ? & E). apply andb_prop in H as [_ H].
  assert (z * right_side sum <= z0 * right_side goal)%Z as B%IZR_le by (destruct (_ || _); lia). rewrite !mult_IZR in B.
  exists (IZR z / IZR z0). split; [now apply Rdiv_lt_0_compat|]. intros env. specialize (E env).
  apply (Rmult_le_reg_l (IZR z0)); [easy|]. replace (IZR z0 * (_ * _)) with (IZR z * excess env sum) by (field; lra).
  unfold excess. lra.
Qed.

Lemma tighter_sound env sum goal : tighter sum goal = Ok tt -> row_holds env sum -> row_holds env goal.
Proof.
  unfold tighter, row_holds, excess. intros H. ok. apply proportion_ok in E as (? & ? & E). specialize (E env).
  destruct (sense goal); [| |easy]; destruct (sense sum); simpl in *;
    first [apply Z.leb_le, IZR_le in H | apply Z.ltb_lt, IZR_lt in H]; rewrite !mult_IZR in H; nra.
Qed.

Definition implies (sum goal : row) : check := if contradiction sum then Ok tt else tighter sum goal.

Lemma implies_sound env sum goal : implies sum goal = Ok tt -> row_holds env sum -> row_holds env goal.
Proof.
  unfold implies. destruct (contradiction sum) eqn:E; [now intros _ ?%contradiction_fails | apply tighter_sound].
Qed.

Definition row_sum (rows : list row) : row :=
  Row (balanced [] form_add (map left_side rows)) (inequality (existsb (fun r => strict (sense r)) rows))
    (fold_right (fun r b => right_side r + b)%Z 0%Z rows).

Lemma row_sum_excess env rows : excess env (row_sum rows) = total (excess env) rows.
Proof.
  unfold excess. simpl. rewrite (balanced_value [] form_add (form_value env) eq_refl (form_add_value env)).
  induction rows; simpl; rewrite ?plus_IZR; lra.
Qed.

Lemma row_sum_holds env rows : Forall (row_holds env) rows -> row_holds env (row_sum rows).
Proof.
  unfold row_holds. rewrite row_sum_excess. simpl. induction 1 as [|r rows H _ IH]; simpl; [lra|].
  destruct (sense r), (existsb _ rows); simpl in *; lra.
Qed.
