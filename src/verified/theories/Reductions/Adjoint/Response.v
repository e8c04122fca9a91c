(** * Following the adjoint of an output, step by step *)

From Hycert Require Import Calculus Linear Flowpipe.Intervals Reductions.Adjoint.Powers Reductions.Adjoint.Evolution.

Definition mass (f : form) : Z := fold_left (fun sum t => sum + Z.abs (snd t))%Z f 0%Z.

Lemma mass_total f : IZR (mass f) = total (fun t => Rabs (IZR (snd t))) f.
Proof.
  unfold mass. rewrite <- (Rplus_0_l (total _ _)). generalize 0%Z. induction f; intros; simpl; rewrite ?IHf, ?plus_IZR, ?abs_IZR; ring.
Qed.

Lemma total_near {A} (f g : A -> R) items : (forall a, In a items -> Rabs (f a) <= g a) -> Rabs (total f items) <= total g items.
Proof.
  induction items; simpl; intros H; [rewrite Rabs_R0; lra|]. eapply Rle_trans; [apply Rabs_triang | apply Rplus_le_compat; auto].
Qed.

Lemma mass_above env m f : (forall c, Rabs (env c) <= m) -> Rabs (form_value env f) <= IZR (mass f) * m.
Proof.
  intros H. rewrite form_total, mass_total, Rmult_comm, <- total_scale. apply total_near. intros. rewrite (Rmult_comm m).
  now apply abs_times.
Qed.

Lemma floor_near a d : (0 < d)%Z -> Rabs (IZR a / IZR d - IZR (a / d)) <= 1.
Proof.
  intros H. pose proof (floor_below a d H). pose proof (IZR_lt _ _ (Z.mul_succ_div_gt a d H)) as Up. rewrite mult_IZR, succ_IZR in Up.
  apply IZR_lt in H. assert (IZR a = IZR d * (IZR a / IZR d)) by (field; lra). apply abs_between. split; nra.
Qed.

(** The cost of rounding each coefficient. *)
Lemma rounding_near {C} (real : C -> R) (round : C -> Z) env m (a : list (column * C)) : (forall c, Rabs (env c) <= m) ->
  (forall k, Rabs (real k - IZR (round k)) <= 1) ->
  Rabs (total (fun t => real (snd t) * env (fst t)) a - form_value env (map (fun t => (fst t, round (snd t))) a)) <=
    IZR (Z.of_nat (length a)) * m.
Proof.
  intros Env Near. rewrite <- INR_IZR_INZ. induction a as [|[c k] a IH]; [apply abs_between; simpl; lra|]. cbn [length]. rewrite S_INR.
  pose proof (abs_times (real k - IZR (round k)) _ _ (Env c)) as Own. specialize (Near k).
  pose proof (Rle_trans _ _ _ (Rabs_pos _) (Env c)).
  apply (Rmult_le_compat_r m) in Near; [|easy]. simpl. rewrite abs_between in Own, IH |- *. lra.
Qed.

(** The adjoint at the time [elapsed / 2^places], and what the disturbances and the defect have added so far. *)
Record progress := Progress { elapsed : Z; adjoint_row : form; spent : Z }.

Section Computing.
  Variables (L : linear) (inside : interval -> bool).
  Local Open Scope Z_scope.

  Definition times_rows (f : form) : form := balanced [] form_add (map (fun t => form_scale (snd t) (rows L (fst t))) f).

  (** The terms after [t], which is number [k - 1], and their defect. The step is [2^places / d]. *)
  Fixpoint later_terms (d : Z) (fuel : nat) (k : Z) (t : form) : list form * Z :=
    let exact := times_rows t in let divisor := d * k in
    let next := map (fun e => (fst e, snd e / divisor)) exact in
    let defect := ceiling (mass t * blur L) d + k * Z.of_nat (length exact) in
    let left_out := mass next in
    match fuel with
    | O => ([], defect + k * left_out)
    | S fuel =>
      if left_out <=? 4194304 then ([], defect + k * left_out) else
      let (terms, more) := later_terms d fuel (k + 1) next in (next :: terms, defect + more)
    end.

  Definition form_range (box : nat -> interval) (f : form) : interval :=
    fold_right (fun t => add (multiply (point (snd t)) (column_range L box (fst t)))) nought f.

  Definition widened (a : interval) (m : Z) : interval := add a (plus_minus m).

  Definition all_majorants (q : by_column) : list Z :=
    fold_right (fun e sum => if varying (fst e) then powers_add (majorant (snd e)) sum else sum) [] q.

  Definition all_bows (q : by_column) : Z :=
    fold_right (fun e sum => bow (snd e) * magnitude (column_range L (first_box L) (fst e)) + sum) 0 q.

  Definition take_step (level : Z) (s : progress) : result progress :=
    let p := adjoint_row s in
    require ((Z.abs level <=? places L) && (Z.log2 (mass p) <=? 2048)) "a number is past its limit" ;;
    let (terms, defect) := later_terms (2 ^ (places L - level)) 96 1 p in
    let q := transposed (p :: terms) in
    let next := map (fun e => (fst e, at_one (snd e))) q in
    let more := spent s + at_one (tl (all_majorants q)) + Z.abs (defect * size L) in
    require (inside (widened (hull (form_range (first_box L) p) (form_range (first_box L) next))
      (ceiling (all_bows q) 4 + more * 2 ^ places L)))
      "the output is not shown to stay within its bounds" ;;
    Ok (Progress (elapsed s + 2 ^ (places L + level)) next more).

  Fixpoint repeat_step (level : Z) (count : nat) (s : progress) : result progress :=
    match count with O => Ok s | S count => s <- take_step level s ;; repeat_step level count s end.

  Fixpoint take_steps (i : nat) (steps : list (Z * nat)) (s : progress) : result progress :=
    match steps with
    | [] => Ok s
    | (level, count) :: rest => s <- at_index "step" i (repeat_step level count s) ;; take_steps (S i) rest s
    end.

  Definition is_finished (horizon : option Q) (s : progress) : bool :=
    match horizon with Some h => (0 <? elapsed s) && Qle_bool h (Qmake (elapsed s) (Z.to_pos (2 ^ places L))) | None => false end ||
    inside (widened (form_range (lasting_box L) (adjoint_row s)) (spent s * 2 ^ places L)).

  (** What is left of the row is bounded here in other norms than the producer's. So where it has not yet decayed enough, the
      steps are taken a second time. *)
  Definition follow (horizon : option Q) (steps : list (Z * nat)) (s : progress) : check :=
    s <- take_steps 0 steps s ;;
    if is_finished horizon s then Ok tt else
    under "rest" (s <- take_steps 0 steps s ;; require (is_finished horizon s) "the output is not shown to stay within its bounds").
End Computing.

Section Soundness.
  Variables (L : linear) (Places : (0 <= places L)%Z).
  Notation one := (two (places L)).
  Notation Size := (IZR (size L)).

  Lemma later_terms_defect d env z' s : (0 < d)%Z -> 0 <= s <= 1 -> (forall c, Rabs (env c) <= Size) ->
    (forall c, Rabs (one * z' c - form_value env (rows L c)) <= IZR (blur L) * Size) ->
    forall fuel k t terms defect, (0 < k)%Z -> later_terms L d fuel k t = (terms, defect) ->
    Rabs (one / IZR d * evaluate (form_value z') (t :: terms) s - rising (form_value env) (IZR k) terms s) <= IZR defect * Size.
  Proof.
    intros Hd Hs Env Rows. pose proof (IZR_lt _ _ Hd) as D. pose proof (Rle_trans _ _ _ (Rabs_pos _) (Env Ct)) as Positive.
    assert (forall k t, (0 < k)%Z -> let next := map (fun e => (fst e, snd e / (d * k))%Z) (times_rows L t) in
      Rabs (one / IZR d * form_value z' t - IZR k * form_value env next) <=
        IZR (ceiling (mass t * blur L) d + k * Z.of_nat (length (times_rows L t))) * Size /\
      Rabs (IZR k * form_value env next) <= IZR (k * mass next) * Size) as Term.
    { intros k t Hk next. pose proof (IZR_lt _ _ Hk) as K.
      split; [|rewrite mult_IZR, Rmult_assoc; rewrite <- (Rabs_pos_eq (IZR k)) at 2 by lra; now apply abs_times, mass_above].
      pose proof (mass_above _ _ t Rows) as Blur.
      replace (form_value _ t) with (one * form_value z' t - form_value env (times_rows L t)) in Blur.
      2: { unfold times_rows. rewrite (balanced_value [] form_add (form_value env) eq_refl (form_add_value env)). clear.
           induction t; simpl; rewrite ?form_scale_value; lra. }
      pose proof (rounding_near (fun a => IZR a / IZR (d * k)) (fun a => a / (d * k))%Z env _ (times_rows L t) Env
        (fun a => floor_near a _ (Z.mul_pos_pos _ _ Hd Hk))) as Round. cbv beta in Round. fold next in Round.
      replace (total _ _) with (/ IZR (d * k) * form_value env (times_rows L t)) in Round
        by (rewrite form_total, <- total_scale; apply total_ext; intros; unfold Rdiv; ring).
      apply (abs_times (/ IZR d)) in Blur. apply (abs_times (IZR k)) in Round. rewrite (Rabs_pos_eq (IZR k)) in Round by lra.
      rewrite (Rabs_pos_eq (/ IZR d)) in Blur by (left; now apply Rinv_0_lt_compat).
      replace (IZR k * (_ - _)) with (/ IZR d * form_value env (times_rows L t) - IZR k * form_value env next) in Round
        by (rewrite mult_IZR; field; lra).
      pose proof (Rmult_le_compat_r _ _ _ Positive (ceiling_above (mass t * blur L) d Hd)) as Up. rewrite plus_IZR.
      rewrite mult_IZR in Up |- *.
      rewrite abs_between in Blur, Round |- *. unfold Rdiv in *. lra. }
    induction fuel as [|fuel IH]; intros k t terms defect Hk; cbn [later_terms]; destruct (Term k t Hk) as [A B]; clear Term;
      [|destruct (_ <=? _)%Z]; try (intros [= <- <-]; cbn [evaluate rising]; rewrite plus_IZR; rewrite abs_between in A, B |- *; lra).
    destruct (later_terms _ _ _ _ _) as [rest more] eqn:E. intros [= <- <-]. apply IH, (abs_part s) in E; [|easy|lia].
    cbn [evaluate rising] in *. rewrite plus_IZR in E |- *. rewrite abs_between in A, E |- *. lra.
  Qed.

  Lemma majorants_rise q u s : 0 <= s <= 1 -> (forall c, Rabs (u c) <= if varying c then 1 else 0) ->
    Rabs (total (fun e => incline IZR (snd e) s * u (fst e)) q) <= incline IZR (all_majorants q) s.
  Proof.
    intros Hs Small. induction q as [|[c p] q IH]; [unfold incline; simpl; rewrite Rabs_R0; lra|].
    cbn [total all_majorants fold_right fst snd].
    fold (all_majorants q). eapply Rle_trans; [apply Rabs_triang|]. pose proof (abs_times (incline IZR p s) _ _ (Small c)).
    pose proof (majorant_rises p s Hs). destruct (varying c); rewrite ?powers_add_incline; lra.
  Qed.

  Lemma form_primitive T z z' f : (forall c, primitive T (fun t => z t c) (fun t => z' t c)) ->
    primitive T (fun t => form_value (z t) f) (fun t => form_value (z' t) f).
  Proof. intros H. induction f; simpl; [apply primitive_constant | auto using primitive_plus, primitive_scale]. Qed.

  Section Step.
    Variables (d : Z) (fuel : nat) (p : form) (terms : list form) (defect : Z).
    Hypotheses (Positive : (0 < d)%Z) (Terms : later_terms L d fuel 1 p = (terms, defect)).
    Let h := one / IZR d.
    Let M := all_majorants (transposed (p :: terms)).

    Lemma step_positive : 0 < h.
    Proof. apply Rdiv_lt_0_compat; [now apply two_positive | now apply IZR_lt]. Qed.

    Definition step_form (r : R) (z : valuation) : R := evaluate (form_value z) (p :: terms) (r / h).
    Definition step_error (r : R) : R := evaluate IZR M (r / h) + Rabs (IZR defect * Size) * (r / h).

    Lemma step_stretch T z r : stretch L T z -> 0 <= r -> r + T <= h ->
      Rabs (step_form r (z T) - step_form (r + T) (z 0)) <= step_error (r + T) - step_error r.
    Proof.
      intros (HT & _ & z' & Primitive & Drives) Hr Long. pose proof step_positive as Hh. set (s t := (r + T - t) / h).
      assert (primitive T s (fun _ => - / h)) as S.
      { apply (primitive_ext _ _ _ _ _
          (primitive_scale _ (/ h) _ _ (primitive_minus _ _ _ _ _ (primitive_constant T (r + T)) (primitive_time T))));
          intros; unfold s, Rdiv; ring. }
      pose proof (evaluate_primitive T (fun t => form_value (z t)) (fun t => form_value (z' t)) _ _ (p :: terms)
        (fun f => form_primitive T z z' f Primitive) S) as F.
      pose proof (evaluate_primitive T (fun _ => IZR) (fun _ _ => 0) _ _ M (fun a => primitive_constant T (IZR a)) S) as G.
      apply (fun G => primitive_scale _ (-1) _ _ (primitive_plus _ _ _ _ _ G (primitive_scale _ (Rabs (IZR defect * Size)) _ _ S))) in G.
      cbv beta in F, G. assert (forall s, evaluate (fun _ : Z => 0) M s = 0) as Zero by (clear; intros; induction M; simpl; nra).
      assert (forall k, Rabs k = 1 -> k * (step_form r (z T) - step_form (r + T) (z 0)) <= step_error (r + T) - step_error r) as Both.
      { intros k Sign. pose proof (primitive_compare _ _ _ _ _ 0 T (primitive_scale _ k _ _ F) G ltac:(lra) ltac:(lra)) as C. cbv beta in C.
        replace (s T) with (r / h) in C by (unfold s; f_equal; ring). replace (s 0) with ((r + T) / h) in C by (unfold s; f_equal; ring).
        unfold step_form, step_error. lapply C; [lra|]. clear C F G. apply (almost_imply _ _ _ Drives). intros t Ht (u & U) _.
        assert (0 <= s t <= 1) as Hs by (assert (s t * h = r + T - t) by (unfold s; field; lra); split; nra).
        pose proof (later_terms_defect d _ (z' t) _ Positive Hs (fun c => proj1 (proj2 (U c))) (fun c => proj2 (proj2 (U c)))
          _ _ _ _ _ Z.lt_0_1 Terms) as Defect. fold h in Defect.
        rewrite (rising_plus (form_value (z t)) (form_value u)) in Defect by (intros f; induction f; simpl; lra).
        pose proof (majorants_rise (transposed (p :: terms)) u _ Hs (fun c => proj1 (U c))) as Push. rewrite transposed_incline in Push.
        fold M in Push. rewrite Zero. unfold incline in Push at 1. unfold incline at 1. cbn [tl] in *.
        apply (abs_times k) in Defect, Push. rewrite Sign, abs_between in Defect, Push. pose proof (Rle_abs (IZR defect * Size)).
        apply (Rmult_le_reg_l h _ _ Hh). field_simplify; lra. }
      pose proof (Both 1 Rabs_R1). pose proof (Both (-1) ltac:(rewrite Rabs_left; lra)). apply abs_between. lra.
    Qed.

    Lemma step_error_below s : 0 <= s <= 1 -> step_error (s * h) - step_error 0 <= IZR (at_one (tl M)) + Rabs (IZR defect * Size).
    Proof.
      intros Hs. pose proof step_positive. unfold step_error. replace (s * h / h) with s by (field; lra). replace (0 / h) with 0 by lra.
      assert (evaluate IZR M 1 - evaluate IZR M 0 = IZR (at_one (tl M))) by (rewrite at_one_value; destruct M; simpl; ring).
      pose proof (Rabs_pos (IZR defect * Size)). enough (evaluate IZR M s <= evaluate IZR M 1) by nra.
      destruct Hs as [? [Early| ->]]; [|lra]. destruct (MVT_cor2 _ _ s 1 Early (fun c _ => evaluate_derivative IZR M c)) as (c & ? & ?).
      assert (0 <= incline IZR M c); [|nra]. eapply Rle_trans; [apply Rabs_pos | apply (majorants_rise _ (fun _ => 0)); [lra|]].
      intros k. rewrite Rabs_R0. destruct (varying k); lra.
    Qed.
  End Step.

  Lemma form_range_contains box e f : in_box L box e -> contains (form_range L box f) (one * form_value e f).
  Proof.
    intros Box. induction f as [|t f IH]; [split; simpl; lra|].
    apply (contains_eq _ _ _ (add_contains _ _ _ _ (multiply_contains _ _ _ _ (point_contains (snd t)) (Box (fst t))) IH)). simpl. ring.
  Qed.

  Lemma widened_contains a m x y : contains a x -> Rabs (y - x) <= IZR m -> contains (widened a m) y.
  Proof. intros A M%plus_minus_contains. apply (contains_eq _ _ _ (add_contains _ _ _ _ A M)). ring. Qed.

  Lemma bows_above a terms s : in_box L (first_box L) a -> 0 <= s <= 1 -> let f := evaluate (form_value a) terms in
    Rabs (one * (f s - ((1 - s) * f 0 + s * f 1))) <= IZR (all_bows L (transposed terms)) / 4.
  Proof.
    intros Box Hs f. unfold f. rewrite <- !transposed_value.
    induction (transposed terms) as [|[c q] rest IH]; [apply abs_between; simpl; lra|].
    cbn [total all_bows fold_right fst snd]. fold (all_bows L rest). rewrite plus_IZR, mult_IZR.
    pose proof (Rmult_le_compat _ _ _ _ (Rabs_pos _) (Rabs_pos _) (near_chord q s Hs) (magnitude_above _ _ (Box c))) as Own.
    rewrite <- Rabs_mult in Own. rewrite abs_between in *. lra.
  Qed.

  (** The run goes from [a] to [y] in the time [t], and then the output has the value [w]. *)
  Variables (inside : interval -> bool) (a : valuation) (t w : R) (Good : Prop).
  Hypotheses (Inside : forall range, inside range = true -> contains range (one * w) -> Good) (First : in_box L (first_box L) a).

  Definition accounts (s : progress) : Prop := let r := IZR (elapsed s) / one in
    Good \/ (elapsed s = 0%Z \/ r < t) /\ exists m, evolves L a (t - r) m /\ Rabs (w - form_value m (adjoint_row s)) <= IZR (spent s).

  Lemma take_step_accounts level s s' : take_step L inside level s = Ok s' -> accounts s -> accounts s'.
  Proof.
    unfold take_step. cbv zeta. intros H [|(_ & m & Evolves & Near)]; [now left|].
    destruct (later_terms _ _ _ _ _) as [terms defect] eqn:Terms. ok. apply andb_prop in E as [Level%Z.leb_le _].
    assert (0 < 2 ^ (places L - level))%Z as Positive by (apply Z.pow_pos_nonneg; lia). pose proof (two_positive _ Places) as One.
    set (p := adjoint_row s) in *. set (q := transposed (p :: terms)) in *. set (next := map _ q) in *.
    set (more := (spent s + _ + _)%Z) in *.
    pose proof (step_positive _ Positive) as Hh. pose proof (step_stretch _ _ _ _ _ Positive Terms) as Stretch.
    pose proof (step_error_below _ p terms defect Positive) as Error. unfold step_form in Stretch.
    set (h := one / IZR (2 ^ (places L - level))) in *. set (left := t - IZR (elapsed s) / one) in *.
    assert (IZR (2 ^ (places L + level)) / one = h) as Length.
    { assert (two (places L + level) * two (places L - level) = one * one) as Same by (rewrite <- !two_add by lia; f_equal; ring).
      apply IZR_lt in Positive. unfold h. fold (two (places L + level)) (two (places L - level)) in *. field_simplify_eq; lra. }
    assert (forall z, evaluate (form_value z) (p :: terms) 1 = form_value z next) as End.
    { intros z. rewrite <- transposed_value, form_total. unfold next. rewrite total_map. apply total_ext. intros. simpl.
      now rewrite at_one_value. }
    assert (forall z, evaluate (form_value z) (p :: terms) 0 = form_value z p) as Begin by (intros; simpl; ring).
    assert (forall c, 0 <= c <= 1 -> c * h <= left -> exists m', evolves L a (left - c * h) m' /\
      Rabs (w - evaluate (form_value m') (p :: terms) c) <= IZR more) as Back.
    { intros c Hc Enough.
      destruct (evolves_back L (fun r z => evaluate (form_value z) (p :: terms) (r / h)) _ h _ _ _ Stretch Evolves 0 (c * h))
        as (m' & ? & Moved); [nra..|].
      exists m'. split; [easy|]. specialize (Error c Hc). rewrite Rplus_0_l in Moved. replace (c * h / h) with c in Moved by (field; lra).
      replace (0 / h) with 0 in Moved by lra. rewrite Begin in Moved. unfold more. rewrite !plus_IZR, abs_IZR, mult_IZR. fold q in Error.
      rewrite abs_between in Moved, Near |- *. lra. }
    destruct (evolves_facts _ _ _ _ Evolves) as [Left _]. destruct (Rle_dec left h).
    - left. apply (Inside _ E0). set (c := left / h). assert (c * h = left) as At by (unfold c; field; lra).
      assert (0 <= c <= 1) as Hc by (split; nra).
      destruct (Back c Hc) as (m' & ->%evolves_at_once & Close); [lra| |lra].
      apply (widened_contains _ _ ((1 - c) * (one * form_value a p) + c * (one * form_value a next))).
      + destruct (hull_left _ (form_range L (first_box L) next) _ (form_range_contains _ _ p First)).
        destruct (hull_right (form_range L (first_box L) p) _ _ (form_range_contains _ _ next First)).
        set (x := one * form_value a p) in *. set (y := one * form_value a next) in *. set (range := hull _ _) in *. clearbody x y c range.
        clear - Hc H H0 H1 H2. split; nra.
      + pose proof (bows_above a (p :: terms) c First Hc) as Bow. cbv zeta in Bow. rewrite Begin, End in Bow. fold q in Bow.
        pose proof (ceiling_above (all_bows L q) 4 eq_refl). apply (abs_times one) in Close. rewrite (Rabs_pos_eq one) in Close by lra.
        rewrite plus_IZR, mult_IZR. fold one. rewrite abs_between in Close, Bow |- *. lra.
    - right. cbn [elapsed adjoint_row spent]. rewrite plus_IZR, Rdiv_plus_distr, Length. split; [right; unfold left in *; lra|].
      destruct (Back 1) as (m' & Far & Close); [lra..|]. exists m'. rewrite End in Close. split; [|easy].
      now replace (t - _) with (left - 1 * h) by (unfold left; ring).
  Qed.

  Lemma take_steps_accounts steps : forall i s s', take_steps L inside i steps s = Ok s' -> accounts s -> accounts s'.
  Proof.
    induction steps as [|[level count] rest IH]; cbn [take_steps]; intros i s s' H Accounts; ok; [easy|]. apply (IH _ _ _ H). clear H IH.
    revert s E Accounts. induction count; cbn [repeat_step]; intros s H ?; ok; eauto using take_step_accounts.
  Qed.

  Lemma is_finished_sound horizon s : is_finished L inside horizon s = true -> within horizon t -> accounts s -> Good.
  Proof.
    intros H Horizon [|(Early & m & [_ Box]%evolves_facts & Near)]; [easy|]. apply orb_prop in H as [H|H].
    - destruct horizon; [|easy]. apply andb_prop in H as [?%Z.ltb_lt H%Qle_bool_value]. unfold Q2R in H at 2. cbn [Qnum Qden] in H.
      rewrite Z2Pos.id in H by now apply Z.pow_pos_nonneg. fold one in H. simpl in Horizon. destruct Early; [lia | unfold Rdiv in *; lra].
    - apply (Inside _ H), (widened_contains _ _ _ _ (form_range_contains _ _ _ Box)). pose proof (two_positive _ Places).
      rewrite <- Rmult_minus_distr_l, Rabs_mult, (Rabs_pos_eq one), mult_IZR by lra. fold one. nra.
  Qed.

  Theorem follow_sound horizon steps p error y : follow L inside horizon steps (Progress 0 p error) = Ok tt -> within horizon t ->
    evolves L a t y -> Rabs (w - form_value y p) <= IZR error -> Good.
  Proof.
    unfold follow. intros H Horizon Evolves Near. assert (accounts (Progress 0 p error)).
    { right. split; [now left|]. exists y. cbn [elapsed]. now replace (t - _) with t by lra. }
    ok. destruct (is_finished _ _ _ _) eqn:F; ok; eauto using is_finished_sound, take_steps_accounts.
  Qed.
End Soundness.
