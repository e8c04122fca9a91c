(** * Coordinates in which every run obeys one linear system, and stays within a size *)

From Hycert Require Import Calculus Reductions.Identity Flowpipe.Intervals Flowpipe.Laws.
From Hycert Require Import Reductions.Adjoint.Arguments Reductions.Adjoint.Powers Reductions.Adjoint.Evolution.
From Hycert Require Import Reductions.Adjoint.Response Reductions.Adjoint.Energy.

(** Finds a key by bisection, if the keys increase. *)
Definition finder {A} (items : list (nat * A)) : nat -> option A :=
  snd (balanced (O, fun _ => None) (fun a b => (fst a, fun v => if (v <? fst b)%nat then snd a v else snd b v))
    (map (fun item => (fst item, fun v => if (v =? fst item)%nat then Some (snd item) else None)) items)).

Lemma balanced_keeps {A} (P : A -> Prop) zero add items : P zero -> (forall a b, P a -> P b -> P (add a b)) -> Forall P items ->
  P (balanced zero add items).
Proof.
  intros Zero Add. assert (forall items, Forall P items -> Forall P (in_pairs add items)) as Pairs.
  { fix IH 1. intros [|a [|b rest]]; simpl; auto. intros [? [? ?]%Forall_cons_iff]%Forall_cons_iff. auto. }
  unfold balanced. generalize items at 2. intros rounds. revert items.
  induction rounds as [|r rounds IH]; intros [|a [|b rest]] H; try easy; try (now inversion H); [|now apply IH, Pairs].
  change (P (fold_right add zero (a :: b :: rest))). induction H; simpl; auto.
Qed.

Lemma finder_in {A} (items : list (nat * A)) v a : finder items v = Some a -> In (v, a) items.
Proof.
  unfold finder. apply (balanced_keeps (fun f => snd f v = Some a -> In (v, a) items)); [easy|..].
  - intros f g ? ?. simpl. now destruct (_ <? _)%nat.
  - apply Forall_map, Forall_forall. intros [k b] ?. simpl. now destruct (Nat.eqb_spec v k) as [->|]; [intros [= <-]|].
Qed.

Definition is_some {A} (o : option A) : bool := if o then true else false.

(** A state has its initial range and its unit. An equation is a rate, in which [Ct] stands for 1, and the range of the drift. *)
Record frame := {
  state_of : nat -> option (range * Q); input_of : nat -> option range; parameter_of : nat -> option range;
  equation_of : nat -> option (qform * range) }.

Definition with_one (x : state) : valuation := fun c => match c with Cx v => x v | _ => 1 end.

Definition scaled_to_one (r : range) (x : R) : R := (x - Q2R (centre r)) / Q2R (radius r).

Definition spread (c : column) (r : range) : qform := qform_sorted [(c, radius r); (Ct, centre r)].

Lemma scaled_to_one_sound r x : in_range r x -> Rabs (scaled_to_one r x) <= 1 /\ Q2R (radius r) * scaled_to_one r x + Q2R (centre r) = x.
Proof.
  intros H. pose proof (off_centre r x 1 H) as Up. pose proof (off_centre r x (-1) H) as Down. unfold scaled_to_one.
  rewrite Rabs_mult in Up, Down. rewrite Rabs_R1 in Up. rewrite (Rabs_left (-1)) in Down by lra.
  destruct (Req_dec (Q2R (radius r)) 0) as [Zero|Nonzero].
  - rewrite Zero, Rabs_R0 in *. unfold Rdiv. rewrite Rinv_0, Rmult_0_r, Rabs_R0. lra.
  - split; [|now field]. apply (Rmult_le_reg_l _ _ _ (Rabs_pos_lt _ Nonzero)). rewrite <- Rabs_mult.
    replace (_ * (_ / _)) with (x - Q2R (centre r)) by now field. apply abs_between. lra.
Qed.

Lemma spread_value env c r x : in_range r x -> env Ct = 1 -> env c = scaled_to_one r x -> terms_value env (spread c r) = x.
Proof. intros [_ H]%scaled_to_one_sound One At. unfold spread. rewrite qform_sorted_value. simpl. rewrite One, At. lra. Qed.

Definition rounded (k : Z) (a : qform) : form := map (fun t => (fst t, k * Qnum (snd t) / Zpos (Qden (snd t)))%Z) a.

Lemma rounded_near k a env m : (forall c, Rabs (env c) <= m) ->
  Rabs (IZR k * terms_value env a - form_value env (rounded k a)) <= IZR (Z.of_nat (length a)) * m.
Proof.
  intros H. rewrite terms_total, <- total_scale, (total_ext _ (fun t => IZR k * Q2R (snd t) * env (fst t))) by (intros; ring).
  apply (rounding_near (fun q => IZR k * Q2R q) (fun q => k * Qnum q / Zpos (Qden q))%Z _ _ _ H). intros q.
  replace (IZR k * Q2R q) with (IZR (k * Qnum q) / IZR (Zpos (Qden q))) by (rewrite mult_IZR; unfold Q2R, Rdiv; ring). now apply floor_near.
Qed.

Section Frame.
  Variable F : frame.

  Definition state_written (c : column) : option qform :=
    match c with
    | Cx v => match state_of F v with Some (r, unit) => if qzero unit then None else Some [(Cx v, unit); (Ct, centre r)] | None => None end
    | _ => None
    end.

  Definition written (c : column) : option qform :=
    match c with
    | Cx v =>
      if state_of F v then state_written c else
      match input_of F v with Some r => Some (spread (Cn v) r) | None => option_map (spread (Cs v)) (parameter_of F v) end
    | Ct => Some [(Ct, 1%Q)]
    | _ => None
    end.

  Definition row_for (v : nat) : result qform :=
    '(_, unit) <- expect (state_of F v) "the states do not increase" ;;
    '(rate, drift) <- expect (equation_of F v) "the states do not increase" ;;
    a <- rewritten written rate ;; Ok (qform_scale (qinverse unit) (qform_add a (spread (Cd v) drift))).

  Definition first_width (c : column) : Q :=
    match c with Cx v => match state_of F v with Some (r, unit) => qabs (qmul (radius r) (qinverse unit)) | None => 0%Q end | _ => 1%Q end.

  Definition of_columns {A} (table : nat -> option A) (c : column) : option A := match c with Cx v => table v | _ => None end.

  Definition fraction_places : Z := 128.

  Definition energy_forms (e : energy) : list qform :=
    map (fun s => [(Cx (fst s), 1%Q)]) (energy_states e) ++ map qform_sorted (energy_squares e).

  Definition first_energy (forms : list qform) : Q := sum_of_squares (map (weighed first_width) forms).

  Definition linear_of (table : nat -> option (qform * form)) (blur size : Z) (states : list nat) : linear :=
    let box := finder (map (fun v => (v, high (around (2 ^ fraction_places) (first_width (Cx v))))) states) in
    {| places := fraction_places; rows := fun c => match of_columns table c with Some row => snd row | None => [] end;
       blur := blur; size := size;
       first_box := fun v => plus_minus (match box v with Some m => m | None => size * 2 ^ fraction_places end) |}.

  Definition compile (e : energy) (horizon : option Q) : result linear :=
    let states := map fst (energy_states e) in let one := (2 ^ fraction_places)%Z in
    items <- collect "state" (fun v => row <- row_for v ;; Ok (v, (row, rounded one row))) states ;;
    let table := finder items in let forms := energy_forms e in
    require (forallb (fun v => is_some (table v)) states) "the states do not increase" ;;
    require (forallb all_present forms) "a square has a column that may not be used here" ;;
    forcing <- check_growth (fun c => option_map fst (of_columns table c)) forms (energy_slack e) (energy_growth e) ;;
    bound <- envelope_of (energy_growth e) forcing horizon ;;
    size <- size_of bound (first_energy forms) horizon ;;
    Ok (linear_of table (Z.of_nat (list_max (map (fun item => length (fst (snd item))) items))) size states).

  Definition coordinates_of (x : state) : valuation := fun c =>
    match c with
    | Cx v => match state_of F v with Some (r, unit) => (x v - Q2R (centre r)) / Q2R unit | None => 0 end
    | Cs v => match parameter_of F v with Some r => scaled_to_one r (x v) | None => 0 end
    | Ct => 1
    | _ => 0
    end.

  Definition velocity_of (d : state) : valuation := fun c =>
    match c with Cx v => match state_of F v with Some (_, unit) => d v / Q2R unit | None => 0 end | _ => 0 end.

  Definition disturbances_of (x d : state) : valuation := fun c =>
    match c with
    | Cn v => match input_of F v with Some r => scaled_to_one r (x v) | None => 0 end
    | Cd v => match equation_of F v with Some (rate, r) => scaled_to_one r (d v - terms_value (with_one x) rate) | None => 0 end
    | _ => 0
    end.

  Definition parameters_fit (x : state) : Prop := forall v r, parameter_of F v = Some r -> in_range r (x v).

  Definition lawful (x d : state) : Prop :=
    (forall v r, input_of F v = Some r -> in_range r (x v)) /\
    (forall v rate r, equation_of F v = Some (rate, r) -> in_range r (d v - terms_value (with_one x) rate)).

  Lemma state_written_value env x c f : state_written c = Some f -> env Ct = 1 -> (forall v, env (Cx v) = coordinates_of x (Cx v)) ->
    terms_value env f = with_one x c.
  Proof.
    destruct c; try easy. simpl. intros H One Same. specialize (Same v). destruct (state_of F v) as [[r unit]|]; [|easy].
    destruct (qzero unit) eqn:Z; [easy|]. injection H as <-. simpl. rewrite One, Same. field. rewrite <- qzero_value. congruence.
  Qed.

  Section Instant.
    Variables (x d : state) (Fit : parameters_fit x) (Lawful : lawful x d).
    Let env c := coordinates_of x c + disturbances_of x d c.

    Lemma row_for_value v row : row_for v = Ok row -> terms_value env row = velocity_of d (Cx v).
    Proof.
      unfold row_for. intros H. ok. cbn [velocity_of]. rewrite E, qform_scale_value, qform_add_value, qinverse_value.
      assert (env Ct = 1) as One by apply Rplus_0_r. destruct Lawful as [Inputs Laws].
      rewrite (spread_value env _ _ _ (Laws _ _ _ E0) One) by (unfold env; simpl; rewrite E0; ring).
      rewrite (rewritten_value _ _ _ env (with_one x) E1); [unfold Rdiv; ring|]. intros [w| | | |] f; try easy; cbn [written].
      - destruct (state_of F w); [intros H; apply (state_written_value _ _ _ _ H One); intros; apply Rplus_0_r|].
        destruct (input_of F w) eqn:I; [|destruct (parameter_of F w) eqn:P; [|easy]]; intros [= <-];
          apply spread_value; simpl; auto; unfold env; simpl; rewrite ?I, ?P; ring.
      - intros [= <-]. simpl. rewrite One, Q2R_integer. ring.
    Qed.

    Lemma disturbances_small c : Rabs (disturbances_of x d c) <= if varying c then 1 else 0.
    Proof.
      destruct Lawful as [Inputs Laws]. destruct c; simpl; [| |destruct (input_of F v) eqn:E|destruct (equation_of F v) as [[]|] eqn:E|];
        try (rewrite Rabs_R0; lra); apply scaled_to_one_sound; auto.
    Qed.

    Lemma parameter_small v : Rabs (coordinates_of x (Cs v)) <= 1.
    Proof. simpl. destruct (parameter_of F v) eqn:E; [apply scaled_to_one_sound; auto | rewrite Rabs_R0; lra]. Qed.

    Lemma others_small c : is_present c = false -> Rabs (env c) <= 1.
    Proof.
      pose proof (disturbances_small c). unfold env. destruct c; try easy; intros _; [|now rewrite Rplus_0_l..|]; rewrite Rplus_0_r;
        [apply parameter_small | simpl; rewrite Rabs_R1; lra].
    Qed.
  End Instant.

  (** [tracked t x] holds if a run is at [x] at the time [t]. *)
  Record tracks (L : linear) (horizon : option Q) (tracked : R -> state -> Prop) : Prop := {
    tracks_start : forall x, parameters_fit x -> (forall v r unit, state_of F v = Some (r, unit) -> in_range r (x v)) ->
      within horizon 0 -> tracked 0 x;
    tracks_jump : forall t x y, tracked t x ->
      (forall v, is_some (state_of F v) = true \/ is_some (parameter_of F v) = true -> y v = x v) ->
      tracked t y;
    tracks_stay : forall t T p d, tracked t (p 0) -> 0 <= T -> within horizon (t + T) ->
      (forall v, is_some (state_of F v) = true -> primitive T (fun t => p t v) (fun t => d t v)) ->
      (forall v t, is_some (parameter_of F v) = true -> 0 <= t <= T -> p t v = p 0 v) ->
      almost_always T (fun t => lawful (p t) (d t)) -> tracked (t + T) (p T);
    tracks_evolves : forall t x, tracked t x -> (0 <= places L)%Z /\ (forall c, Rabs (coordinates_of x c) <= IZR (size L)) /\
      exists a, in_box L (first_box L) a /\ evolves L a t (coordinates_of x) }.

  Section Compiled.
    Variables (e : energy) (horizon : option Q) (table : nat -> option (qform * form)) (most : Z) (forcing : Q) (bound :
      envelope) (Size : Z).
    Notation states := (map fst (energy_states e)).
    Notation forms := (energy_forms e).
    Let L := linear_of table most Size states.
    Hypotheses (Listed : forall v, is_some (state_of F v) = true -> In v states) (Complete : forall v, In v states ->
      is_some (table v) = true)
      (Table : forall v row ints, table v = Some (row, ints) ->
        row_for v = Ok row /\ ints = rounded (2 ^ fraction_places) row /\ (Z.of_nat (length row) <= most)%Z)
      (Most : (0 <= most)%Z) (Present : forallb all_present forms = true)
      (Growth : check_growth (fun c => option_map fst (of_columns table c)) forms (energy_slack e) (energy_growth e) = Ok forcing)
      (Envelope : envelope_of (energy_growth e) forcing horizon = Ok bound) (Sized : size_of bound (first_energy forms) horizon = Ok Size).

    Definition moderate (t : R) (x : state) : Prop :=
      0 <= t /\ within horizon t /\ parameters_fit x /\ enveloped bound (first_energy forms) t (energy_at forms (coordinates_of x)).

    Definition tracked (t : R) (x : state) : Prop := moderate t x /\ exists a, in_box L (first_box L) a /\ evolves L a t (coordinates_of x).

    Lemma moderate_size t x c : moderate t x -> Rabs (coordinates_of x c) <= IZR Size.
    Proof.
      intros (Ht & Horizon & Fit & Below%(size_of_sound _ _ _ _ _ _ Sized Ht Horizon)). pose proof (size_of_positive _ _ _ _ Sized).
      destruct c; [|pose proof (parameter_small x Fit v); lra | simpl; rewrite ?Rabs_R0, ?Rabs_R1; lra ..].
      destruct (state_of F v) eqn:E; [|simpl; rewrite E, Rabs_R0; lra].
      assert (In [(Cx v, 1%Q)] forms) as Own by (apply in_or_app; left; rewrite <- (map_map fst (fun v => [(Cx v, 1%Q)]));
        apply (in_map (fun v => [(Cx v, 1%Q)])), Listed; now rewrite E).
      apply (total_member (fun l => terms_value (coordinates_of x) l * terms_value (coordinates_of x) l)) in Own;
        [|intros; apply Rle_0_sqr].
      fold (energy_at forms (coordinates_of x)) in Own. cbn [terms_value fst snd] in Own. rewrite Q2R_integer in Own. apply abs_between.
      split; nra.
    Qed.

    Lemma coordinates_in_box box x : parameters_fit x -> (forall v, contains (box v) (two fraction_places * coordinates_of x (Cx v))) ->
      in_box L box (coordinates_of x).
    Proof.
      intros Fit Box c. pose proof (two_positive fraction_places ltac:(easy)). destruct c; cbn [column_range places L linear_of];
        rewrite ?Z.shiftl_1_l; [apply Box | | apply (contains_eq _ _ _ (point_contains _)); cbn [coordinates_of]; unfold two; ring ..].
      apply plus_minus_contains. eapply Rle_trans; [apply abs_times, parameter_small, Fit|]. fold (two fraction_places).
      rewrite Rabs_pos_eq; lra.
    Qed.

    Lemma moderate_contains t x v : moderate t x ->
      contains (plus_minus (Size * 2 ^ fraction_places)) (two fraction_places * coordinates_of x (Cx v)).
    Proof.
      intros H. apply plus_minus_contains. eapply Rle_trans; [apply abs_times, (moderate_size _ _ _ H)|]. rewrite mult_IZR.
      fold (two fraction_places).
      pose proof (two_positive fraction_places ltac:(easy)). rewrite Rabs_pos_eq; lra.
    Qed.

    Lemma moderate_box t x : moderate t x -> in_box L (lasting_box L) (coordinates_of x).
    Proof. intros H. apply coordinates_in_box; [apply H|]. intros v. unfold lasting_box. rewrite Z.shiftl_1_l.
    now apply (moderate_contains t). Qed.

    Lemma tracked_start x : parameters_fit x -> (forall v r unit, state_of F v = Some (r, unit) -> in_range r (x v)) -> within horizon 0 ->
      tracked 0 x.
    Proof.
      intros Fit Box Horizon. assert (forall v, Rabs (coordinates_of x (Cx v)) <= Q2R (first_width (Cx v))) as Width.
      { intros v. cbn [coordinates_of first_width].
        destruct (state_of F v) as [[r unit]|] eqn:E; autorewrite with rational; [|rewrite Rabs_R0; lra].
        destruct (scaled_to_one_sound _ _ (Box _ _ _ E)) as [Small Same]. rewrite <- Same.
        apply (abs_times (Q2R (radius r) * / Q2R unit)) in Small.
        rewrite Rmult_1_r in Small. eapply Rle_trans; [|apply Small]. right. f_equal. unfold Rdiv. ring. }
      assert (moderate 0 x) as Moderate.
      { repeat (split; [(lra || easy)|]). unfold enveloped. rewrite Rmult_0_r, exp_0, Rmult_1_r. apply Rplus_le_compat_r.
        unfold energy_at, first_energy. clear - Present Width.
        induction forms as [|l rest IH]; cbn [total map sum_of_squares fold_right forallb] in *;
          autorewrite with rational; [lra|].
        apply andb_prop in Present as [Own ?%IH]. apply Rplus_le_compat; [|easy]. apply square_below, weighed_above.
        intros [[] k] ?%(proj1 (forallb_forall _ _) Own); try easy. apply Width. }
      split; [easy|]. exists (coordinates_of x). split; [|now apply evolves_not, (moderate_box 0)]. apply coordinates_in_box; [easy|].
      intros v.
      cbn [first_box L linear_of]. destruct (finder _ v) eqn:E; [|now apply (moderate_contains 0)].
      apply finder_in, in_map_iff in E as (w & Same & _). pose proof (f_equal fst Same) as Key. apply (f_equal snd) in Same.
      cbn [fst snd] in *. subst.
      apply plus_minus_contains. eapply Rle_trans; [apply abs_times, Width|]. rewrite Rabs_pos_eq by (left; now apply two_positive).
      apply around_contains.
    Qed.

    Lemma table_value x d c f : parameters_fit x -> lawful x d -> option_map fst (of_columns table c) = Some f ->
      terms_value (fun c => coordinates_of x c + disturbances_of x d c) f = velocity_of d c.
    Proof.
      intros Fit Lawful. destruct c; try easy. cbn [of_columns]. destruct (table v) as [[row ints]|] eqn:E; [intros [= <-]|easy].
      now apply row_for_value, (Table _ _ _ E).
    Qed.

    Lemma lawful_drives t x d : moderate t x -> lawful x d -> drives L (coordinates_of x) (velocity_of d).
    Proof.
      intros Moderate Lawful. assert (parameters_fit x) as Fit by apply Moderate. pose proof (size_of_positive _ _ _ _ Sized).
      assert (forall c, Rabs (coordinates_of x c + disturbances_of x d c) <= IZR Size) as Small.
      { intros c. destruct (is_present c) eqn:E; [|pose proof (others_small x d Fit Lawful c E); lra].
        destruct c; try easy. rewrite Rplus_0_r. now apply (moderate_size t). }
      exists (disturbances_of x d). intros c. split; [now apply disturbances_small|]. split; [apply Small|].
      cbn [L linear_of places rows blur size].
      destruct (of_columns table c) as [[row ints]|] eqn:E.
      - rewrite <- (table_value x d c row) by now rewrite ?E. destruct c; try easy. apply Table in E as (_ & -> & ?%IZR_le).
        eapply Rle_trans; [apply rounded_near, Small | nra].
      - replace (velocity_of d c) with 0; [apply IZR_le in Most; cbn [form_value]; rewrite Rmult_0_r, Rminus_0_r, Rabs_R0; nra|].
        destruct c; try easy. simpl in *. destruct (state_of F v) eqn:S; [|easy]. specialize (Complete v). rewrite E in Complete.
        lapply Complete; [easy|]. apply Listed. now rewrite S.
    Qed.

    Lemma lawful_energy x d : parameters_fit x -> lawful x d ->
      energy_slope forms (coordinates_of x) (velocity_of d) <= Q2R (pace bound) *
        (energy_at forms (coordinates_of x) - Q2R (settled bound)).
    Proof.
      intros Fit Lawful. apply (envelope_of_sound _ _ _ _ _ _ Envelope (energy_nonnegative _ _)). intros k Hk.
      pose proof (check_growth_sound _ _ _ _ _ _ _ k Growth Hk (fun c f => table_value x d c f Fit Lawful) (others_small x d Fit Lawful))
        as H.
      assert (forall l, In l forms ->
        terms_value (coordinates_of x) l = terms_value (fun c => coordinates_of x c + disturbances_of x d c) l) as Same.
      { intros l ?%(proj1 (forallb_forall _ _) Present). apply all_present_value; [easy|]. intros. symmetry. apply Rplus_0_r. }
      eapply Rle_trans; [|eapply Rle_trans; [apply H|]]; right; [|do 2 f_equal]; apply total_ext; intros; now rewrite Same.
    Qed.

    Lemma tracked_stay t T p d : tracked t (p 0) -> 0 <= T -> within horizon (t + T) ->
      (forall v, is_some (state_of F v) = true -> primitive T (fun t => p t v) (fun t => d t v)) ->
      (forall v t, is_some (parameter_of F v) = true -> 0 <= t <= T -> p t v = p 0 v) ->
      almost_always T (fun t => lawful (p t) (d t)) -> tracked (t + T) (p T).
    Proof.
      intros ((Ht & _ & Fit0 & Below) & a & First & Evolves) HT Horizon Flowing Constant Lawful.
      assert (forall u, 0 <= u <= T -> parameters_fit (p u)) as Fit by (intros u ? v r E; rewrite Constant; rewrite ?E; auto).
      assert (forall c, primitive T (fun t => coordinates_of (p t) c) (fun t => velocity_of (d t) c)) as Primitive.
      { intros []; simpl; try apply primitive_constant.
        - specialize (Flowing v). destruct (state_of F v) as [[r unit]|]; [|apply primitive_constant].
          apply (primitive_ext _ _ _ _ _ (primitive_scale _ (/ Q2R unit) _ _ (primitive_minus _ _ _ _ _ (Flowing eq_refl)
            (primitive_constant T (Q2R (centre r)))))); intros; unfold Rdiv; ring.
        - specialize (Constant v). destruct (parameter_of F v) as [r|]; [|apply primitive_constant].
          apply (primitive_inside _ _ _ _ (primitive_constant T (scaled_to_one r (p 0 v)))). intros. now rewrite Constant. }
      assert (primitive T (fun t => energy_at forms (coordinates_of (p t)))
        (fun t => energy_slope forms (coordinates_of (p t)) (velocity_of (d t)))) as V.
      { apply (primitive_total T (fun l t => terms_value (coordinates_of (p t)) l * terms_value (coordinates_of (p t)) l)
          (fun l t => 2 * terms_value (coordinates_of (p t)) l * terms_value (velocity_of (d t)) l)). intros l _.
        assert (primitive T (fun t => terms_value (coordinates_of (p t)) l) (fun t => terms_value (velocity_of (d t)) l)) as Own.
        { induction l; cbn [terms_value]; [apply primitive_constant | apply primitive_plus; [apply primitive_scale, Primitive | easy]]. }
        apply (primitive_ext _ _ _ _ _ (primitive_mult _ _ _ _ _ Own Own)); intros; ring. }
      assert (forall u, 0 <= u <= T -> moderate (t + u) (p u)) as Moderate.
      { intros u Hu. split; [lra|]. split; [unfold within in *; destruct horizon; [lra|easy]|]. split; [auto|].
        pose proof (primitive_prefix _ _ _ u (primitive_minus _ _ _ _ _ V (primitive_constant T (Q2R (settled bound)))) (proj2 Hu)) as W.
        apply (gronwall _ _ _ (Q2R (pace bound))) in W; [|easy|].
        - unfold enveloped in *. rewrite Rmult_plus_distr_l, exp_plus. rewrite <- Ropp_mult_distr_l, exp_Ropp in W.
          pose proof (exp_pos (Q2R (pace bound) * u)) as Positive. apply (fun W => Rle_trans _ _ _ W Below) in W.
          apply (Rmult_le_compat_r _ _ _ (Rlt_le _ _ Positive)) in W. rewrite Rmult_assoc, Rinv_l in W; lra.
        - apply (almost_imply _ _ _ (almost_prefix _ _ u Lawful (proj2 Hu))). intros s ? ?. rewrite Rminus_0_r.
          apply lawful_energy; [apply Fit; lra | easy]. }
      split; [apply Moderate; lra|]. exists a. split; [easy|]. apply (evolves_on L a t T (fun t => coordinates_of (p t)) Evolves).
      split; [easy|]. split; [eauto using moderate_box|]. exists (fun t => velocity_of (d t)). split; [easy|].
      apply (almost_imply _ _ _ Lawful). intros u ?. apply (lawful_drives (t + u)), Moderate. lra.
    Qed.

    Lemma compiled_tracks : tracks L horizon tracked.
    Proof.
      split; [apply tracked_start | | apply tracked_stay |].
      - intros t x y H Same. unfold tracked, moderate in *. replace (coordinates_of y) with (coordinates_of x).
        + enough (parameters_fit y) by tauto. intros v r E. rewrite Same by (rewrite E; auto). now apply H.
        + apply functional_extensionality. intros []; simpl; try easy; specialize (Same v);
            [destruct (state_of F v) | destruct (parameter_of F v)]; now rewrite ?Same by auto.
      - intros t x [Moderate ?]. split; [easy|]. split; [intros; now apply (moderate_size t) | easy].
    Qed.
  End Compiled.

  Theorem compile_sound e horizon L : compile e horizon = Ok L ->
    (forall v, is_some (state_of F v) = true -> In v (map fst (energy_states e))) ->
    exists tracked, tracks L horizon tracked.
  Proof.
    unfold compile. cbv zeta. intros H Listed. ok. eexists.
    eapply compiled_tracks; try eassumption; [now apply forallb_forall | | apply Nat2Z.is_nonneg].
    intros v row ints Item%finder_in. split; [|split]; [destruct (collected _ _ _ _ _ E Item) as (w & R); ok; congruence ..|].
    apply inj_le, (proj1 (Forall_forall _ _) (proj1 (list_max_le _ _) (Nat.le_refl _))),
      (in_map (fun item => length (fst (snd item))) _ _ Item).
  Qed.
End Frame.
