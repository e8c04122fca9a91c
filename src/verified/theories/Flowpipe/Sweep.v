(** * Sweeps: a row holds at every moment that a flowpipe covers, piece by piece *)

From Hycert Require Export Calculus Certificate Flowpipe.Pipe.
From Hycert Require Import Flowpipe.Exponential Flowpipe.Effect Flowpipe.Intervals Flowpipe.Tracking Flowpipe.Laws Flowpipe.Forms.

Definition residual_of (scale : Z) (goal sum : row) : row :=
  with_sense (inequality (negb (strict (sense sum) || (0 <? scale)%Z && negb (strict (sense goal)))))
    (row_add (row_scale scale goal) (row_scale (-1) sum)).

Lemma residual_sound env scale goal sum : (0 <= scale)%Z -> equality (sense goal) = false -> row_holds env sum ->
  row_holds env (residual_of scale goal sum) -> row_holds env goal.
Proof.
  unfold row_holds. change (excess env (residual_of _ _ _)) with (excess env (row_add (row_scale scale goal) (row_scale (-1) sum))).
  rewrite row_add_excess, !row_scale_excess. simpl. intros Scale%IZR_le.
  destruct (Z.ltb_spec 0 scale) as [?%IZR_lt|?%IZR_le], (sense goal), (sense sum); simpl; try easy; intros; nra.
Qed.

Definition row_at_start (r : row) : row := moved Cs (Row (filter (fun t => negb (is_t (fst t))) (left_side r)) (sense r) (right_side r)).

Section Checking.
  Variables (k : pipe) (at_end : bool) (stay_sum state_sum start_sum : multipliers -> result row).
  Notation D := (pipe_dynamics k).
  Notation misplaced := "the ticks do not increase"%string.
  Notation lawless := "a column that has no law may not be used here"%string.
  Local Open Scope Z_scope.

  (** A form and an effect whose sum is not negative, because the invariant held at these ticks. *)
  Fixpoint earlier_slack (t0 : Z) (earlier : list (Z * multipliers)) : result (vector * Z) :=
    match earlier with
    | [] => Ok (no_form k, 0)
    | (t, by_) :: rest =>
      require ((0 <? t) && (t <=? t0)) misplaced ;;
      sum <- state_sum by_ ;;
      let r := row_scale (-1) sum in
      require (columns_all (among (has_law k)) r) lawless ;;
      '(v, track) <- row_at D (new_track D (exactly k (present_part r))) t ;;
      '(e, _) <- effect_until D track t ;;
      '(others, more) <- earlier_slack t0 rest ;;
      Ok (zip add (zip add v (rest_at k r t)) others, e + more)
    end.

  (** [v0] and [v1] are the rows [w exp(A t)] at the ends of the piece. *)
  Definition check_ends (r : row) (t0 t1 : Z) (v0 v1 bend : vector) (e : Z) (earlier : list (Z * multipliers)) : check :=
    '(slack, more) <- under "earlier" (earlier_slack t0 earlier) ;;
    let below := check_below k (strict (sense r)) (e + more) in
    let bend := map (shrink 3) bend in
    let f0 := zip add (zip add v0 (rest_at k r t0)) slack in
    let f1 := zip add (zip add v1 (rest_at k r t1)) slack in
    below f0 ;; below f1 ;; below (zip add f0 bend) ;; below (zip add f1 bend).

  Definition check_exact_start (r : row) (t1 : Z) (v0 v1 bend : vector) (by_ : multipliers) : check :=
    under "start" (sum <- start_sum by_ ;; implies sum (row_at_start r)) ;;
    v <- throughout D v0 t1 ;;
    let below := check_below k (strict (sense r)) (ceiling (t1 * pushed D v) (2 ^ resolution D)) in
    let f1 := zip add v1 (rest_at k r t1) in
    below f1 ;; below (zip add f1 (map (shrink 1) bend)).

  Definition check_piece (goal : row) (t0 : Z) (old : track) (c : piece) : result track :=
    let t1 := piece_until c in
    require (0 <=? piece_scale c) "the scale is negative" ;;
    sum <- stay_sum (piece_by c) ;;
    let r := residual_of (piece_scale c) goal sum in
    require (columns_all (law_column k) r) lawless ;;
    '(v0, track) <- row_at D (track_for D (exactly k (present_part r)) old) t0 ;;
    '(v1, track) <- row_at D track t1 ;;
    bend <- sag k v0 (t1 - t0) ;;
    match piece_start c with
    | Some by_ => require ((t0 =? 0) && is_nil (piece_earlier c)) misplaced ;; check_exact_start r t1 v0 v1 bend by_ ;; Ok track
    | None => '(e, track) <- effect_until D track t1 ;; check_ends r t0 t1 v0 v1 bend e (piece_earlier c) ;; Ok track
    end.

  Fixpoint check_pieces (goal : row) (i : nat) (t0 : Z) (old : track) (pieces : list piece) : check :=
    match pieces with
    | [] => require (t0 =? last_tick D) "the time after the last piece is not covered"
    | c :: rest =>
      track <- at_index "piece" i (require ((t0 <? piece_until c) && (piece_until c <=? last_tick D)) misplaced ;;
        check_piece goal t0 old c) ;;
      check_pieces goal (S i) (piece_until c) track rest
    end.

  Definition check_sweep (pieces : list piece) (goal : row) : check :=
    require (negb (equality (sense goal))) "a sweep does not prove an equality" ;;
    let none := new_track D (no_form k) in
    if at_end then
      match pieces with
      | [c] => at_index "piece" 0 (require (piece_until c =? last_tick D) misplaced ;; _ <- check_piece goal (last_tick D) none c ;; Ok tt)
      | _ => reject "a sweep at the end of a flowpipe has one piece"
      end
    else check_pieces goal 0 0 none pieces.
End Checking.

Section Soundness.
  Context {k Distinct T p} (Obeys : obeys_system k Distinct T p) (stay_sum state_sum start_sum : multipliers -> result row).
  Notation D := (pipe_dynamics k).
  Notation Y := (system_of _ _ Distinct).
  Notation one := (two (bits D)).
  Notation gives := (gives (Distinct := Distinct) (p := p)).
  Notation row_path := (row_path (Distinct := Distinct)).
  Notation undisturbed := (undisturbed (Distinct := Distinct) (p := p)).
  Hypotheses (State : forall m r u, 0 <= u <= T -> state_sum m = Ok r -> row_holds (of_state (p u)) r)
    (Start : forall m r, start_sum m = Ok r -> row_holds (of_start (p 0)) r).

  Let Describes := obeys_describes Obeys.
  Let One := one_positive _ Describes.
  Let Last := Z.lt_le_incl _ _ (proj2 (obeys_ticks Obeys)).

  Lemma earlier_slack_sound t0 earlier : time_of D t0 <= T ->
    forall v e, earlier_slack k state_sum t0 earlier = Ok (v, e) -> exists z, gives v z /\ 0 <= z + IZR e.
  Proof.
    intros Past. induction earlier as [|[t by_] rest IH]; cbn [earlier_slack]; cbv zeta; intros v e H; ok; injection H as <- <-.
    { exists 0. split; [apply no_form_gives | lra]. }
    destruct (IH _ _ eq_refl) as (y & Others & ?). set (neg := row_scale (-1) a) in *.
    apply andb_prop in E as [Positive%Z.ltb_lt%Z.lt_le_incl%(time_le _ Describes) ?%Z.leb_le%(time_le _ Describes)].
    rewrite time_zero in Positive.
    destruct (row_at_has _ Describes _ _ _ _ _ E2 (new_follows _ Describes _ _ Last (exactly_holds Obeys _))) as [Follows Row].
    destruct (effect_until_above _ Describes _ _ _ _ _ E3 Follows) as [_ Effect]. specialize (Effect _ (Rle_refl _)).
    fold (row_path neg) in *.
    eexists. split; [apply (gives_add _ _ _ _ (undisturbed_gives Obeys _ _ _ Row) Others)|]. rewrite plus_IZR.
    enough (0 <= undisturbed neg (time_of D t) + effect (row_path neg) (time_of D t)) by nra.
    eapply Rle_trans; [|apply (excess_below Obeys); [|lra]].
    - rewrite (excess_ext _ _ _ (of_state (p (time_of D t))) E1) by now intros []. unfold neg. rewrite row_scale_excess.
      apply (State _ _ (time_of D t)), signed_at_most in E0; lra.
    - revert E1. unfold columns_all. rewrite !forallb_forall. intros All x ?%All. now destruct (fst x).
  Qed.

  Section Piece.
    Variables (r : row) (t0 t1 : Z) (v0 v1 bend : vector).
    Hypotheses (Columns : columns_all (law_column k) r = true) (Order : (t0 <= t1)%Z) (During : time_of D t0 <= T <= time_of D t1)
      (V0 : holds_row D v0 (row_path r (time_of D t0))) (V1 : holds_row D v1 (row_path r (time_of D t1)))
      (Bend : sag k v0 (t1 - t0) = Ok bend).

    Lemma within_piece : exists c z, 0 <= c <= 1 /\ T = time_of D t0 + c * time_of D (t1 - t0) /\ gives bend z /\
      one * excess (moment_of p T) r <= (1 - c) * (one * undisturbed r (time_of D t0)) + c * (one * undisturbed r (time_of D t1)) +
        c * (1 - c) * z / 2 + one * effect (row_path r) T.
    Proof.
      destruct (fraction (time_of D t0) (time_of D (t1 - t0)) T) as (c & Hc & At); [now rewrite <- time_add, Zplus_minus|].
      destruct (sag_gives Obeys r _ _ _ _ c Bend V0 ltac:(lia) Hc) as (z & Gives & Chord). rewrite <- At, Zplus_minus in Chord.
      exists c, (one * z). do 3 (split; [easy|]). pose proof (obeys_length Obeys).
      pose proof (Rmult_le_compat_l one _ _ (Rlt_le _ _ One) (excess_below Obeys r T Columns ltac:(lra))) as Below. rewrite Chord in Below.
      lra.
    Qed.

    Lemma check_ends_sound e earlier : check_ends k state_sum r t0 t1 v0 v1 bend e earlier = Ok tt ->
      one * effect (row_path r) T <= IZR e ->
      signed (inequality (strict (sense r))) (one * excess (moment_of p T) r).
    Proof.
      unfold check_ends. cbv zeta. intros H Effect. ok. apply earlier_slack_sound in E as (y & Slack & ?); [|easy].
      destruct within_piece as (c & b & Hc & _ & B%(gives_shrink 3) & Below); [|easy]. change (two 3) with 8 in B.
      pose proof (gives_add _ _ _ _ (undisturbed_gives Obeys _ _ _ V0) Slack) as F0.
      pose proof (gives_add _ _ _ _ (undisturbed_gives Obeys _ _ _ V1) Slack) as F1.
      pose proof (check_below_sound Obeys _ _ _ _ E0 F0) as A0. pose proof (check_below_sound Obeys _ _ _ _ E1 F1) as A1.
      pose proof (check_below_sound Obeys _ _ _ _ E2 (gives_add _ _ _ _ F0 B)) as B0.
      pose proof (check_below_sound Obeys _ _ _ _ H (gives_add _ _ _ _ F1 B)) as B1. rewrite plus_IZR in *.
      set (f0 := one * undisturbed r (time_of D t0)) in *. set (f1 := one * undisturbed r (time_of D t1)) in *.
      assert ((1 - c) * f0 + c * f1 <= f0 \/ (1 - c) * f0 + c * f1 <= f1) by (clear - Hc; destruct (Rle_dec f0 f1); [right|left]; nra).
      assert (c * (1 - c) * b <= 0 \/ c * (1 - c) * b <= b / 4).
      { clear - Hc. assert (0 <= c * (1 - c) <= / 4) by (pose proof (pow2_ge_0 (c - / 2)); split; nra).
        destruct (Rle_dec b 0); [left|right]; nra. }
      destruct (strict (sense r)); cbn [inequality signed] in *; lra.
    Qed.

    Lemma row_at_start_excess : excess (of_start (p 0)) (row_at_start r) = undisturbed r 0.
    Proof.
      unfold Forms.undisturbed. rewrite <- excess_parts by easy. unfold row_at_start, moved. rewrite rename_excess. unfold excess. f_equal.
      simpl. clear. induction (left_side r) as [|[[] z] a IH]; simpl; lra.
    Qed.

    Lemma check_exact_start_sound by_ : t0 = 0%Z -> check_exact_start k start_sum r t1 v0 v1 bend by_ = Ok tt ->
      sense r = inequality (strict (sense r)) -> signed (sense r) (one * excess (moment_of p T) r).
    Proof.
      unfold check_exact_start. cbv zeta. intros Zero H Sense. ok.
      destruct within_piece as (c & b & Hc & At & B%(gives_shrink 1) & Below); [|easy]. change (two 1) with 2 in B.
      rewrite Zero, ?Z.sub_0_r, time_zero in *. rewrite Rplus_0_l in At.
      pose proof (implies_sound _ _ _ E (Start _ _ E0)) as A0. unfold row_holds in A0. rewrite row_at_start_excess in A0.
      apply (signed_scale _ _ _ One) in A0. change (sense (row_at_start r)) with (sense r) in A0.
      pose proof (undisturbed_gives Obeys _ _ _ V1) as F1. pose proof (check_below_sound Obeys _ _ _ _ E2 F1) as A1.
      pose proof (check_below_sound Obeys _ _ _ _ H (gives_add _ _ _ _ F1 B)) as B1. set (e := IZR (ceiling _ _)) in *.
      assert (one * effect (row_path r) T <= c * e) as Effect.
      { apply (Rle_trans _ (one * (T * (IZR (pushed D a) / one)))).
        - apply Rmult_le_compat_l, effect_linear; [lra | apply along_adjoint | easy |]. intros u Hu. apply (Rmult_le_reg_l _ _ _ One).
          replace (one * (_ / one)) with (IZR (pushed D a)) by (field; lra). apply (pushed_above _ Describes). rewrite <- (Rplus_0_l u).
          apply (throughout_has _ Describes (row_path r) _ _ _ _ (along_adjoint _) V0 E1). lra.
        - pose proof (tick_positive _ Describes) as Tick.
          eapply Rle_trans; [|apply Rmult_le_compat_l, ceiling_above; [easy | now apply lt_IZR]].
          right. rewrite At, mult_IZR. unfold time_of. fold (two (resolution D)). field. lra. }
      set (f0 := one * undisturbed r 0) in *. set (f1 := one * undisturbed r (time_of D t1)) in *.
      assert (signed (inequality (strict (sense r))) (f1 + (1 - c) * b / 2 + e)) as Bracket.
      { clearbody f1 e. clear - A1 B1 Hc. destruct (Rle_dec b 0), (strict (sense r)); simpl in *; nra. }
      rewrite Sense in A0 |- *. set (g := f1 + (1 - c) * b / 2 + e) in *.
      assert (one * excess (moment_of p T) r <= (1 - c) * f0 + c * g) as All by (unfold g; lra).
      clearbody g f0. clear - All A0 Bracket Hc. destruct (Rle_dec c (/ 2)), (strict (sense r)); simpl in *; nra.
    Qed.
  End Piece.

  Variables (env : valuation) (goal : row).
  Hypotheses (Moment : at_moment env p T) (Stay : forall m r, stay_sum m = Ok r -> row_holds env r) (Inequality :
    equality (sense goal) = false).

  Lemma check_piece_sound t0 old c track : check_piece k stay_sum state_sum start_sum goal t0 old c = Ok track -> is_track (Y := Y) D old ->
    (t0 <= piece_until c)%Z -> is_track (Y := Y) D track /\ (time_of D t0 <= T <= time_of D (piece_until c) -> row_holds env goal).
  Proof.
    unfold check_piece. cbv zeta. intros H Old Order. ok. apply Z.leb_le in E. set (residual := residual_of _ _ _) in *.
    assert (sense residual = inequality (strict (sense residual))) as Sense by (simpl; now destruct (negb _)).
    assert (signed (sense residual) (one * excess (moment_of p T) residual) -> row_holds env goal) as Enough.
    { intros Holds%(proj1 (signed_scale _ _ _ One)). apply (residual_sound _ _ _ a E Inequality (Stay _ _ E0)). fold residual.
      unfold row_holds.
      rewrite (excess_ext _ _ _ (moment_of p T) E1); [easy|]. destruct Moment as (? & ? & ?). now intros []; simpl. }
    destruct (row_at_has _ Describes _ _ _ _ _ E2 (track_for_follows _ Describes _ _ _ Last Old (exactly_holds Obeys _))) as [Follows0 V0].
    destruct (row_at_has _ Describes _ _ _ _ _ E3 Follows0) as [Follows V1]. destruct (piece_start c) as [by_|]; ok.
    - split; [apply Follows|]. intros During. apply andb_prop in E5 as [Zero%Z.eqb_eq _]. eapply Enough, check_exact_start_sound; eauto.
    - destruct (effect_until_above _ Describes _ _ _ _ _ E5 Follows) as [[Track _] Effect]. split; [easy|]. intros During.
      apply Enough. rewrite Sense. eapply check_ends_sound; eauto. now apply Effect.
  Qed.

  Lemma check_pieces_sound pieces : forall i t0 old, check_pieces k stay_sum state_sum start_sum goal i t0 old pieces = Ok tt ->
    is_track (Y := Y) D old -> time_of D t0 < T \/ t0 = 0%Z -> row_holds env goal.
  Proof.
    pose proof (obeys_length Obeys) as Length. pose proof (obeys_ticks Obeys) as Ticks.
    induction pieces as [|c rest IH]; cbn [check_pieces]; intros i t0 old H Old Begun; ok.
    - apply Z.eqb_eq in H as ->. destruct Begun; [lra|lia].
    - apply andb_prop in E0 as [?%Z.ltb_lt _]. apply check_piece_sound in E as [Track Holds]; [|easy|lia].
      destruct (Rlt_dec (time_of D (piece_until c)) T); [eauto|]. apply Holds. destruct Begun as [| ->]; rewrite ?time_zero; lra.
  Qed.

  Lemma sweep_sound at_end pieces : check_sweep k at_end stay_sum state_sum start_sum pieces goal = Ok tt ->
    (at_end = true -> T = time_of D (last_tick D)) -> row_holds env goal.
  Proof.
    unfold check_sweep. cbv zeta. intros H End. ok. pose proof (new_is_track _ Describes (no_form k) Last) as None.
    destruct at_end; [|eauto using check_pieces_sound]. destruct pieces as [|c [|]]; ok. apply Z.eqb_eq in E0.
    apply check_piece_sound in E1 as [_ Holds]; [|easy|lia]. apply Holds. rewrite E0, End by easy. lra.
  Qed.
End Soundness.

Theorem check_sweep_sound flowing instant start f k at_end stay_sum state_sum start_sum pieces goal T p env :
  check_flowpipe flowing instant start f = Ok k -> check_sweep k at_end stay_sum state_sum start_sum pieces goal = Ok tt ->
  obeys k T p -> (at_end = true -> T = pipe_length f) -> at_moment env p T ->
  (forall m r, stay_sum m = Ok r -> row_holds env r) ->
  (forall m r u, 0 <= u <= T -> state_sum m = Ok r -> row_holds (of_state (p u)) r) ->
  (forall m r, start_sum m = Ok r -> row_holds (of_start (p 0)) r) -> row_holds env goal.
Proof.
  intros <-%check_flowpipe_length H [Distinct Obeys] End Moment Stay State Start.
  apply (sweep_sound Obeys stay_sum state_sum start_sum State Start env goal Moment Stay) with at_end pieces; [|easy..].
  unfold check_sweep in H. now destruct (equality (sense goal)).
Qed.
