(** * A crude bound on the states, from a norm that the flow expands slowly *)

From Hycert Require Import Reductions.Identity Reductions.Adjoint.Powers.

Notation qform := (list (column * Q)).

Definition qabs (q : Q) : Q := Qmake (Z.abs (Qnum q)) (Qden q).
Definition qinverse (q : Q) : Q := if qzero q then 0%Q else Qinv q.

Lemma qabs_value q : Q2R (qabs q) = Rabs (Q2R q).
Proof. unfold Q2R. simpl. rewrite Rabs_mult, abs_IZR, Rabs_inv, (Rabs_pos_eq (IZR (Zpos _))); [easy | left; apply denominator_positive].
Qed.

Lemma qinverse_value q : Q2R (qinverse q) = / Q2R q.
Proof.
  unfold qinverse. destruct (qzero q) eqn:E; [apply qzero_value in E as ->; now rewrite Rinv_0, Q2R_integer|].
  apply Q2R_inv. intros Zero%Qeq_eqR. rewrite Q2R_integer in Zero. apply qzero_value in Zero. congruence.
Qed.

#[export] Hint Rewrite qabs_value qinverse_value qadd_value qmul_value Q2R_opp Q2R_integer : rational.

(** ** Linear forms with rational coefficients *)

Definition qform_add : qform -> qform -> qform := merge column_compare qadd qzero.
Definition qform_sorted : qform -> qform := sorted column_compare qadd qzero.
Definition qform_scale (k : Q) : qform -> qform := map (fun t => (fst t, qmul k (snd t))).
Definition present_terms : qform -> qform := filter (fun t => is_present (fst t)).
Definition other_terms : qform -> qform := filter (fun t => negb (is_present (fst t))).
Definition all_present : qform -> bool := forallb (fun t => is_present (fst t)).

Lemma qform_add_value env a b : terms_value env (qform_add a b) = terms_value env a + terms_value env b.
Proof. rewrite !terms_total. apply merge_value; [apply column_compare_eq | apply qadd_value | apply qzero_value]. Qed.

Lemma qform_sorted_value env a : terms_value env (qform_sorted a) = terms_value env a.
Proof. rewrite !terms_total. apply sorted_value; [apply column_compare_eq | apply qadd_value | apply qzero_value]. Qed.

Lemma qform_scale_value env k a : terms_value env (qform_scale k a) = Q2R k * terms_value env a.
Proof. induction a; simpl; rewrite ?IHa, ?qmul_value; ring. Qed.

Lemma terms_parts env a : terms_value env a = terms_value env (present_terms a) + terms_value env (other_terms a).
Proof. induction a as [|t a IH]; simpl; [|destruct (is_present _); simpl]; lra. Qed.

Lemma all_present_value env env' a : all_present a = true -> (forall v, env (Cx v) = env' (Cx v)) -> terms_value env a = terms_value env' a.
Proof. intros H Same. induction a as [|[[] k] a IH]; try easy. simpl in *. now rewrite Same, IH. Qed.

Lemma present_terms_present a : all_present (present_terms a) = true.
Proof. apply forallb_forall. now intros t []%filter_In. Qed.

(** Replaces each column by a form. *)
Definition rewritten (by_ : column -> option qform) (a : qform) : result qform :=
  parts <- collect "term" (fun t => b <- expect (by_ (fst t)) "this column may not be used here" ;; Ok (qform_scale (snd t) b)) a ;;
  Ok (balanced [] qform_add parts).

Lemma rewritten_value by_ a b env env' : rewritten by_ a = Ok b -> (forall c f, by_ c = Some f -> terms_value env f = env' c) ->
  terms_value env b = terms_value env' a.
Proof.
  unfold rewritten. intros H Same. ok. rewrite (balanced_value [] qform_add (terms_value env) eq_refl (qform_add_value env)).
  apply collect_ok in E. induction E; [easy|]. ok. simpl. now rewrite qform_scale_value, IHE, (Same _ _ E0).
Qed.

Definition weighed (width : column -> Q) (a : qform) : Q := fold_right (fun t => qadd (qmul (qabs (snd t)) (width (fst t)))) 0%Q a.

Lemma weighed_above width env a : (forall t, In t a -> Rabs (env (fst t)) <= Q2R (width (fst t))) ->
  Rabs (terms_value env a) <= Q2R (weighed width a).
Proof.
  induction a; simpl; intros H; autorewrite with rational; [rewrite Rabs_R0; lra|]. eapply Rle_trans; [apply Rabs_triang|].
  apply Rplus_le_compat; auto using abs_times.
Qed.

Definition sum_of_squares (qs : list Q) : Q := fold_right (fun q => qadd (qmul q q)) 0%Q qs.

Lemma square_below x m : Rabs x <= m -> x * x <= m * m.
Proof. intros H%abs_between. nra. Qed.

(** ** Diagonal dominance *)

Definition form_product (a b : qform) : polynomial :=
  let q := poly_of_terms b 0 in poly_sum (map (fun t => poly_mul [([fst t], snd t)] q) a).

Lemma form_product_value env a b : poly_value env (form_product a b) = terms_value env a * terms_value env b.
Proof.
  unfold form_product. rewrite poly_sum_value. induction a as [|t a IH]; cbn [map total]; [simpl; ring|].
  rewrite IH, poly_mul_value, poly_of_terms_value, Q2R_integer. simpl. ring.
Qed.

(** The coefficients of squares that add up to no less than a quadratic form. *)
Definition diagonal_of (t : monomial * Q) : result qform :=
  match fst t with
  | [a; b] => match column_compare a b with Eq => Ok [(a, snd t)] | _ => let k := qmul (qabs (snd t)) (1 # 2) in Ok [(a, k); (b, k)] end
  | _ => reject "the energy is not quadratic"
  end.

Definition check_dominance (p : polynomial) : check :=
  parts <- collect "term" diagonal_of p ;;
  require (forallb (fun t => negb (qpositive (snd t))) (balanced [] qform_add parts)) "the energy is not shown to grow within its rate".

Lemma check_dominance_sound p env : check_dominance p = Ok tt -> poly_value env p <= 0.
Proof.
  unfold check_dominance. intros H. ok. set (squares c := env c * env c).
  apply (Rle_trans _ (terms_value squares (balanced [] qform_add a))).
  - rewrite (balanced_value [] qform_add (terms_value squares) eq_refl (qform_add_value _)). apply collect_ok in E. clear H.
    induction E as [|[m k] f ? ? D _ IH]; simpl; [lra|]. apply Rplus_le_compat; [|easy]. destruct m as [|b [|c [|]]]; try easy.
    assert (Q2R k * (env b * env c) <= Rabs (Q2R k) / 2 * (squares b + squares c)).
    { pose proof (pow2_ge_0 (env b - env c)). pose proof (pow2_ge_0 (env b + env c)). unfold squares, Rabs. destruct (Rcase_abs _); nra. }
    unfold diagonal_of in D. cbn [fst snd] in D.
    destruct (column_compare b c) eqn:Same; cbv zeta in D; ok; cbn [terms_value fst snd monomial_value];
      [apply column_compare_eq in Same as ->; unfold squares; lra | rewrite qmul_value, qabs_value; change (Q2R (1 # 2)) with (1 * / 2);
        lra ..].
  - induction (balanced _ _ _) as [|t rest IH]; simpl in *; [lra|]. apply andb_prop in H as [Sign ?%IH].
    assert (~ 0 < Q2R (snd t)) by (rewrite <- qpositive_value; now destruct (qpositive _)).
    assert (0 <= squares (fst t)) by apply Rle_0_sqr. nra.
Qed.

(** ** The growth of the energy *)

Definition energy_at (forms : list qform) (z : valuation) : R := total (fun l => terms_value z l * terms_value z l) forms.

Lemma energy_nonnegative forms z : 0 <= energy_at forms z.
Proof. apply total_nonnegative. intros. apply Rle_0_sqr. Qed.

Definition energy_slope (forms : list qform) (z z' : valuation) : R := total (fun l => 2 * terms_value z l * terms_value z' l) forms.

(** A form's part in the growth beyond the rate [g], and the most that the disturbances add to its derivative. *)
Definition growth_part (rows : column -> option qform) (g : Q) (l : qform) : result (polynomial * Q) :=
  slope <- rewritten rows l ;;
  Ok (form_product l (qform_add (present_terms slope) (qform_scale (Qopp g) l)),
      weighed (fun _ => 1%Q) (other_terms slope)).

(** Gives the square of the norm of the forcing. *)
Definition check_growth (rows : column -> option qform) (forms slack : list qform) (g : Q) : result Q :=
  require (fold_left (fun cost l => cost + Z.of_nat (length l * length l)) (forms ++ slack) 0 <=? 2 ^ 28)%Z "the energy is too large" ;;
  parts <- collect "form" (growth_part rows g) forms ;;
  check_dominance (poly_sum (map fst parts ++ map (fun m => form_product m m) slack)) ;;
  Ok (sum_of_squares (map snd parts)).

Lemma check_growth_sound rows forms slack g forcing env z' k : check_growth rows forms slack g = Ok forcing -> 0 < k ->
  (forall c f, rows c = Some f -> terms_value env f = z' c) -> (forall c, is_present c = false -> Rabs (env c) <= 1) ->
  energy_slope forms env z' <= (2 * Q2R g + k) * energy_at forms env + Q2R forcing / k.
Proof.
  unfold check_growth. intros H Hk Rows Small. ok. apply (check_dominance_sound _ env) in E1.
  rewrite poly_sum_value, total_app, !total_map in E1.
  assert (0 <= total (fun m => poly_value env (form_product m m)) slack).
  { apply total_nonnegative. intros. rewrite form_product_value. apply Rle_0_sqr. }
  enough (energy_slope forms env z' <= 2 * total (fun part => poly_value env (fst part)) a + (2 * Q2R g + k) * energy_at forms env +
    Q2R (sum_of_squares (map snd a)) / k) by lra.
  clear E E1. apply collect_ok in E0. unfold energy_slope, energy_at.
  induction E0 as [|l part ? ? Part _ IH]; cbn [total map sum_of_squares fold_right].
  { rewrite Q2R_integer. lra. }
  unfold growth_part in Part. ok. cbn [fst snd]. rewrite <- (rewritten_value _ _ _ _ _ E Rows), (terms_parts env a).
  rewrite form_product_value, qform_add_value, qform_scale_value. autorewrite with rational.
  assert (Rabs (terms_value env (other_terms a)) <= Q2R (weighed (fun _ => 1%Q) (other_terms a))) as Push%square_below.
  { apply weighed_above. intros t [_ ?%negb_true_iff]%filter_In. rewrite Q2R_integer. auto. }
  set (x := terms_value env l) in *. set (u := terms_value env (other_terms a)) in *. set (m := Q2R (weighed _ _)) in *.
  assert (2 * x * u <= k * (x * x) + m * m / k); [|unfold sum_of_squares in IH; lra].
  apply (Rmult_le_reg_l k _ _ Hk). pose proof (pow2_ge_0 (k * x - u)). field_simplify; lra.
Qed.

(** The energy [V] obeys [V' <= pace (V - settled)]. *)
Record envelope := { pace : Q; settled : Q }.

(** The cross term [2 |z| |B u|] is at most [k |z|^2 + |B u|^2 / k], for any positive [k]. *)
Definition envelope_of (g forcing : Q) (horizon : option Q) : result envelope :=
  let decays := qpositive (Qopp g) && match horizon with Some T => Qle_bool 1 (qmul (Qopp g) T) | None => true end in
  let k := if decays then Qopp g else match horizon with Some T => if qpositive T then qinverse T else 1%Q | None => 1%Q end in
  let pace := if decays then g else if qpositive g then qadd (qmul 2 g) k else k in
  require (qpositive k && negb (qzero pace) && Qle_bool (qadd (qmul 2 g) k) pace) "the energy is not shown to grow within its rate" ;;
  Ok {| pace := pace; settled := Qopp (qmul forcing (qinverse (qmul k pace))) |}.

Lemma envelope_of_sound g forcing horizon e V V' : envelope_of g forcing horizon = Ok e -> 0 <= V ->
  (forall k, 0 < k -> V' <= (2 * Q2R g + k) * V + Q2R forcing / k) -> V' <= Q2R (pace e) * (V - Q2R (settled e)).
Proof.
  unfold envelope_of. generalize (qpositive (Qopp g) && match horizon with Some T => Qle_bool 1 (qmul (Qopp g) T) | None => true end).
  intros decays. set (k := if decays then Qopp g else _). set (p := if decays then g else _). clearbody k p.
  intros H HV Slope. ok. apply andb_prop in E as [[Hk%qpositive_value Nonzero]%andb_prop Le%Qle_bool_value]. cbn [pace settled].
  assert (Q2R p <> 0) by (rewrite <- qzero_value; now destruct (qzero p)). autorewrite with rational in *. specialize (Slope _ Hk).
  replace (Q2R p * _) with (Q2R p * V + Q2R forcing / Q2R k) by (field; lra). nra.
Qed.

Definition enveloped (e : envelope) (first : Q) (t V : R) : Prop :=
  V - Q2R (settled e) <= (Q2R first - Q2R (settled e)) * exp (Q2R (pace e) * t).

Definition above (q : Q) : Z := (Qnum q / Zpos (Qden q) + 1)%Z.

Lemma above_value q : Q2R q <= IZR (above q).
Proof.
  pose proof (IZR_lt _ _ (Z.mul_succ_div_gt (Qnum q) (Zpos (Qden q)) eq_refl)) as H. rewrite mult_IZR in H.
  pose proof (denominator_positive q).
  apply (Rmult_le_reg_l (IZR (Zpos (Qden q)))); [easy|]. unfold Q2R, above. rewrite Z.add_1_r. field_simplify; lra.
Qed.

Definition size_of (e : envelope) (first : Q) (horizon : option Q) : result Z :=
  n <- (if qpositive (pace e) then
          T <- expect horizon "the energy does not decay, and the time has no bound" ;; Ok (Z.max 0 (above (qmul (pace e) T)))
        else Ok 0%Z) ;;
  require (n <=? 1024)%Z "the energy grows past its limit" ;;
  Ok (Z.sqrt (Z.max 0 (above (qadd (qabs (settled e)) (qmul (qabs (qadd first (Qopp (settled e)))) (Qmake (3 ^ n) 1))))) + 1)%Z.

Lemma size_of_positive e first horizon size : size_of e first horizon = Ok size -> 1 <= IZR size.
Proof. unfold size_of. intros H. ok. apply IZR_le. set (m := Z.max _ _). pose proof (Z.sqrt_nonneg m). lia. Qed.

Lemma size_of_sound e first horizon size t V : size_of e first horizon = Ok size -> 0 <= t -> within horizon t ->
  enveloped e first t V -> V <= IZR size * IZR size.
Proof.
  unfold size_of, enveloped. intros H Ht Horizon Below. ok.
  assert ((0 <= a)%Z /\ Q2R (pace e) * t <= IZR a) as [Ha Power].
  { destruct (qpositive _) eqn:Sign; ok.
    - split; [lia|]. subst horizon. simpl in Horizon. apply qpositive_value in Sign. eapply Rle_trans; [|apply IZR_le, Z.le_max_r].
      eapply Rle_trans; [|apply above_value]. rewrite qmul_value. nra.
    - split; [lia|]. assert (~ 0 < Q2R (pace e)) by (rewrite <- qpositive_value; congruence). nra. }
  assert (exp (Q2R (pace e) * t) <= IZR (3 ^ a)) as Factor.
  { apply (Rle_trans _ (exp (IZR a))); [destruct Power as [?%exp_increasing| ->]; lra|]. clear - Ha. pattern a.
    apply natlike_ind; [..|easy].
    - rewrite exp_0. simpl. lra.
    - intros n ? ?. rewrite Z.pow_succ_r, mult_IZR, succ_IZR, exp_plus by easy. pose proof exp_le_3. pose proof (exp_pos (IZR n)). nra. }
  set (q := qadd _ _). apply (Rle_trans _ (Q2R q)).
  - unfold q. autorewrite with rational. pose proof (exp_pos (Q2R (pace e) * t)). pose proof (Rle_abs (Q2R (settled e))).
    pose proof (abs_self (Q2R first + - Q2R (settled e))). nra.
  - eapply Rle_trans; [apply above_value|]. rewrite <- mult_IZR. apply IZR_le. pose proof (Z.sqrt_spec _ (Z.le_max_l 0 (above q))) as S.
    cbv zeta in S. rewrite Z.add_1_r. lia.
Qed.
