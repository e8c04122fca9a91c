(** * Checking the laws of a flowpipe, and preparing what its sweeps share *)

From Hycert Require Import Calculus Certificate.
From Hycert Require Import Flowpipe.Exponential Flowpipe.Effect Flowpipe.Intervals Flowpipe.Table Flowpipe.Tracking Flowpipe.Laws.

(** The box of start values is in multiples of [1 / box_denominator], which keeps it exact. *)
Record pipe := {
  pipe_dynamics : dynamics; pipe_equations : list equation; pipe_ranges : list range;
  box_denominator : Z; start_box : list (option Z * option Z) }.

Definition pipe_length (f : flowpipe) : R := IZR (pipe_until f) / IZR (2 ^ pipe_resolution f).

Definition between_sides {A} (real : A -> R) (sides : option A * option A) (x : R) : Prop :=
  (forall l, fst sides = Some l -> real l <= x) /\ (forall h, snd sides = Some h -> x <= real h).

Section Spans.
  Variable proves : reason -> row -> check.

  Definition negated_terms (a : list (column * Q)) : list (column * Q) := map (fun t => (fst t, Qopp (snd t))) a.

  Definition check_side (side : option (Q * reason)) (bounding : Q -> row) : result (option Q) :=
    match side with None => Ok None | Some (value, why) => proves why (bounding value) ;; Ok (Some value) end.

  Definition check_span (s : span) (a : list (column * Q)) : result (option Q * option Q) :=
    l <- under "low" (check_side (span_low s) (fun q => row_of (negated_terms a) AtMost (Qopp q))) ;;
    h <- under "high" (check_side (span_high s) (row_of a AtMost)) ;; Ok (l, h).

  Definition check_range (v : nat) (s : span) (a : list (column * Q)) : result range :=
    sides <- check_span s a ;; l <- expect (fst sides) "the low side is missing" ;; h <- expect (snd sides) "the high side is missing" ;;
    Ok (Range v l h).

  Lemma negated_terms_value env a : terms_value env (negated_terms a) = - terms_value env a.
  Proof. induction a; simpl; rewrite ?Q2R_opp; lra. Qed.

  Lemma check_range_variable v s a r : check_range v s a = Ok r -> ranged r = v.
  Proof. unfold check_range. intros. now ok. Qed.

  Variables (env : valuation) (Proves : forall why r, proves why r = Ok tt -> row_holds env r).

  Lemma check_side_sound side bounding q : check_side side bounding = Ok (Some q) -> row_holds env (bounding q).
  Proof. destruct side as [[]|]; simpl; intros H; ok; [injection H as <-; eauto | easy]. Qed.

  Lemma check_span_sound s a sides : check_span s a = Ok sides -> between_sides Q2R sides (terms_value env a).
  Proof.
    unfold check_span. intros H. ok. split; simpl; intros q ->.
    - apply check_side_sound, row_of_holds in E. rewrite negated_terms_value, Q2R_opp in E. simpl in E. lra.
    - apply check_side_sound, row_of_holds in E0. simpl in E0. lra.
  Qed.

  Lemma check_range_sound v s a r : check_range v s a = Ok r -> in_range r (terms_value env a).
  Proof. unfold check_range. intros H. ok. apply check_span_sound in E as []. split; auto. Qed.
End Spans.

Fixpoint none_twice (items : list nat) : bool := match items with [] => true | v :: rest => negb (member v rest) && none_twice rest end.

Lemma none_twice_sound items : none_twice items = true -> NoDup items.
Proof. induction items; simpl; constructor; apply andb_prop in H as [?%negb_true_iff%member_out ?]; auto. Qed.

Fixpoint ticks_rise (from : Z) (ticks : list Z) : bool :=
  match ticks with [] => true | t :: rest => (from <? t)%Z && ticks_rise t rest end.

Definition box_of (denominator : Z) (i : option equation) : option Z * option Z :=
  match i with
  | None => (Some denominator, Some denominator)
  | Some e => (option_map (fun q => low (around denominator q)) (start_low e), option_map (fun q => high (around denominator q))
    (start_high e))
  end.

Definition denominator_of (equations : list equation) : Z :=
  let term (side : option Q) := match side with Some q => [(Ct, q)] | None => [] end in
  common_denominator (flat_map (fun e => term (start_low e) ++ term (start_high e)) equations) 0%Q.

Definition tabulated {I J} (one : Z) (entry : I -> J -> Q) (is : list I) (js : list J) : matrix :=
  map (fun i => map (fun j => around one (entry i j)) js) is.

Section Checking.
  Variables (flowing : nat -> bool) (instant start : reason -> row -> check).

  Definition side_is_absurd (side : option (Q * reason)) : bool :=
    match side with Some (_, why) => passes (instant why falsehood) | None => false end.

  Definition check_law (l : law) : result equation :=
    let v := law_variable l in
    r <- under "drift" (check_range instant v (law_drift l) ((Cd v, 1%Q) :: negated_terms (law_rate l))) ;;
    require (flowing v || side_is_absurd (span_low (law_drift l)) || side_is_absurd (span_high (law_drift l)))
      "the flow does not mention the derivative of this variable" ;;
    sides <- under "start" (check_span start (law_start l) [(Cs v, 1%Q)]) ;;
    Ok (Equation r (law_rate l) (fst sides) (snd sides)).

  Definition check_input (input : nat * span) : result range := check_range instant (fst input) (snd input) [(Cx (fst input), 1%Q)].

  Definition check_pipe_limits (f : flowpipe) : check :=
    require ((0 <=? pipe_precision f) && (0 <=? pipe_guard f) && (pipe_precision f + pipe_guard f <=? 1024))%Z
      "the precision is past its limit" ;;
    require ((0 <=? pipe_resolution f) && (pipe_resolution f <=? 60))%Z "the resolution is past its limit" ;;
    require ((0 <? pipe_until f)%Z && ticks_rise 0 (pipe_grid f)) "the ticks do not increase" ;;
    require (pipe_until f <=? 2 ^ 53)%Z "the ticks are past their limit" ;;
    require (Z.of_nat (length (pipe_laws f) + length (pipe_inputs f)) <=? 2000)%Z "the flowpipe has too many variables".

  (** The guard bits are never rounded away, and twelve more are kept, so that rounding in another order than the producer's does
      no harm. A tick is then exact too. *)
  Definition working_bits (f : flowpipe) : Z := Z.max 60 (pipe_precision f + pipe_guard f + 12).

  Definition check_flowpipe (f : flowpipe) : result pipe :=
    check_pipe_limits f ;;
    equations <- collect "law" check_law (pipe_laws f) ;;
    inputs <- collect "input" check_input (pipe_inputs f) ;;
    require (none_twice (known_variables equations inputs)) "a variable is listed twice" ;;
    (let known := known_variables equations inputs in
     each "law" (fun e => require (forallb (fun t => among (fun v => member v known) (fst t)) (terms e))
       "the rate reads a column that is neither a law's nor an input's") equations) ;;
    let bits := working_bits f in let one := (2 ^ bits)%Z in let all := coordinates equations in
    let rates := tabulated one (rate_of inputs) all all in
    levels <- make_table bits (pipe_resolution f) (Z.log2 (2 * pipe_until f - 1)) rates
      (tabulated one (fun i j => if same_coordinate i j then 1 else 0)%Q all all) ;;
    let denominator := denominator_of equations in
    Ok {| pipe_dynamics := {| bits := bits; resolution := pipe_resolution f; last_tick := pipe_until f; grid := pipe_grid f;
            rates := rates; gains := tabulated one gain_of all (uncertain equations inputs); levels := levels |};
          pipe_equations := equations; pipe_ranges := inputs;
          box_denominator := denominator; start_box := map (box_of denominator) all |}.
End Checking.

Set Implicit Arguments.

(** What a sweep may assume of a stay. *)
Record obeys_system (k : pipe) (Distinct : NoDup (known_variables (pipe_equations k) (pipe_ranges k))) (T : R) (p : R -> state) : Prop := {
  obeys_describes : describes (Y := system_of _ _ Distinct) (pipe_dynamics k);
  obeys_ticks : (resolution (pipe_dynamics k) <= bits (pipe_dynamics k) /\ 0 < last_tick (pipe_dynamics k))%Z;
  obeys_length : 0 <= T <= time_of (pipe_dynamics k) (last_tick (pipe_dynamics k));
  obeys_driven : driven (Y := system_of _ _ Distinct) T (fun t => values 1 (p t));
  obeys_denominator : (0 < box_denominator k)%Z;
  obeys_box : Forall2 (fun sides i => between_sides IZR sides (IZR (box_denominator k) * values 1 (p 0) i))
    (start_box k) (coordinates (pipe_equations k)) }.

Unset Implicit Arguments.

Definition obeys (k : pipe) (T : R) (p : R -> state) : Prop := exists Distinct, obeys_system k Distinct T p.

Lemma check_flowpipe_ticks flowing instant start f k :
  check_flowpipe flowing instant start f = Ok k -> (0 <= pipe_resolution f <= 60)%Z /\ (0 < pipe_until f)%Z.
Proof.
  unfold check_flowpipe. destruct (check_pipe_limits f) eqn:H; [intros _|easy]. unfold check_pipe_limits in H. ok.
  apply andb_prop in E0 as [], E1 as []. lia.
Qed.

Lemma check_flowpipe_length flowing instant start f k :
  check_flowpipe flowing instant start f = Ok k -> time_of (pipe_dynamics k) (last_tick (pipe_dynamics k)) = pipe_length f.
Proof. unfold check_flowpipe. cbv zeta. intros H. now ok. Qed.

Lemma tabulated_has {I J} one (entry : I -> J -> Q) is js :
  has_rows is js (tabulated one entry is js) (fun i j => IZR one * Q2R (entry i j)).
Proof. apply indexed_table. intros i _. apply indexed_table. intros j _. apply around_contains. Qed.

Lemma collected_from {A B} what (f : A -> result B) items found b : collect what f items = Ok found -> In b found -> exists a, f a = Ok b.
Proof. intros H%collect_ok. induction H; [easy|]. intros [<-|]; eauto. Qed.

Section Soundness.
  Variables (flowing : nat -> bool) (instant start : reason -> row -> check) (T : R) (p d : R -> state).
  Hypotheses (Nonnegative : 0 <= T) (Flowing : forall v, flowing v = true -> primitive T (fun t => p t v) (fun t => d t v))
    (Instant : almost_always T (fun t => forall why r, instant why r = Ok tt -> row_holds (of_instant (p t) (d t)) r))
    (Start : forall why r, start why r = Ok tt -> row_holds (of_start (p 0)) r).

  Lemma absurd_primitive side f f' : side_is_absurd instant side = true -> primitive T f f'.
  Proof.
    destruct side as [[q why]|]; [|easy]. intros H%passes_ok. replace T with 0; [apply primitive_instant|].
    symmetry. apply (never_passes _ Nonnegative), (almost_imply _ _ _ Instant). intros t _ Holds. eapply falsehood_fails, Holds, H.
  Qed.

  Lemma check_law_sound l e : check_law flowing instant start l = Ok e ->
    primitive T (fun t => p t (variable e)) (fun t => d t (variable e)) /\
    almost_always T (fun t => in_range (drift e) (drift_value (p t) (d t) e)) /\
    between_sides Q2R (start_low e, start_high e) (p 0 (variable e)).
  Proof.
    unfold check_law. cbv zeta. intros H. ok. unfold drift_value, variable. cbn [drift terms start_low start_high].
    rewrite (check_range_variable _ _ _ _ _ E). split; [|split].
    - apply orb_prop in E0 as [[]%orb_prop|]; eauto using absurd_primitive.
    - apply (almost_imply _ _ _ Instant). intros t _ Holds. apply (check_range_sound _ _ Holds) in E. simpl in E.
      rewrite negated_terms_value, Q2R_integer in E. unfold in_range in *. lra.
    - apply (check_span_sound _ _ Start) in E1. simpl in E1. now rewrite Q2R_integer, Rmult_1_l, Rplus_0_r in E1.
  Qed.

  Lemma check_input_sound input r : check_input instant input = Ok r -> almost_always T (fun t => in_range r (p t (ranged r))).
  Proof.
    intros H. apply (almost_imply _ _ _ Instant). intros t _ Holds. rewrite (check_range_variable _ _ _ _ _ H).
    apply (check_range_sound _ _ Holds) in H. simpl in H. now rewrite Q2R_integer, Rmult_1_l, Rplus_0_r in H.
  Qed.
End Soundness.

Lemma box_of_sound D e x : (0 < D)%Z -> between_sides Q2R (start_low e, start_high e) x ->
  between_sides IZR (box_of D (Some e)) (IZR D * x).
Proof.
  intros ?%IZR_lt [L H0]. simpl in *. split; simpl; intros z.
  - destruct (start_low e) as [q|]; [intros [= <-]|easy]. specialize (L q eq_refl). destruct (around_contains D q). nra.
  - destruct (start_high e) as [q|]; [intros [= <-]|easy]. specialize (H0 q eq_refl). destruct (around_contains D q). nra.
Qed.

Theorem check_flowpipe_sound flowing instant start f k T p d : check_flowpipe flowing instant start f = Ok k -> 0 <= T <= pipe_length f ->
  (forall v, flowing v = true -> primitive T (fun t => p t v) (fun t => d t v)) ->
  almost_always T (fun t => forall why r, instant why r = Ok tt -> row_holds (of_instant (p t) (d t)) r) ->
  (forall why r, start why r = Ok tt -> row_holds (of_start (p 0)) r) -> obeys k T p.
Proof.
  intros H HT Flowing Instant Start. destruct (check_flowpipe_ticks _ _ _ _ _ H) as [Resolution Until].
  unfold check_flowpipe in H. cbv zeta in H. ok. rename a into equations, a0 into inputs.
  assert (60 <= working_bits f)%Z by apply Z.le_max_l. pose proof (none_twice_sound _ E2) as Distinct. exists Distinct.
  pose proof (fun l e => check_law_sound flowing instant start T p d (proj1 HT) Flowing Instant Start l e) as Law.
  assert (0 < denominator_of equations)%Z as Denominator by apply common_denominator_divides.
  split; cbn [pipe_dynamics pipe_equations pipe_ranges box_denominator start_box bits resolution last_tick]; try easy; [|lia|..].
  - unfold describes. cbn [bits resolution rates gains levels]. do 2 (split; [lia|]). split; [exists None; now left|].
    do 2 (split; [apply tabulated_has|]). eapply make_table_sound; [lia|lia| | |apply E4]; [apply tabulated_has|].
    eapply has_rows_eq; [apply tabulated_has|]. intros i j _ _. unfold identity. simpl.
    destruct (same_coordinate i j); now rewrite Q2R_integer.
  - apply (laws_drive _ _ _ _ _ d).
    + intros e He. split; [apply (require_ok _ _ _ (each_ok _ _ _ E3 e He))|]. destruct (collected_from _ _ _ _ _ E0 He) as (l & ?%Law).
      tauto.
    + intros r (input & ?)%(collected_from _ _ _ _ _ E1). eapply check_input_sound; eauto.
  - apply indexed_table. intros i [<-|(e & <- & He)%in_map_iff]; [split; intros z [= <-]; simpl; lra|].
    destruct (collected_from _ _ _ _ _ E0 He) as (l & ?%Law). now apply box_of_sound.
Qed.
