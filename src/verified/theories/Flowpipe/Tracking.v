(** * A row [w exp(A t)] at any tick, and the effect of the disturbances on it *)

From Hycert Require Import Basics Flowpipe.Exponential Flowpipe.Effect Flowpipe.Intervals Flowpipe.Table.

(** [rates] is [A], and [gains] is [B]. *)
Record dynamics := { bits : Z; resolution : Z; last_tick : Z; grid : list Z; rates : matrix; gains : matrix; levels : table }.

(** The rows at the binary prefixes of the tick last asked for, each with its tick and the first tick that does not have this
    prefix. A later tick costs about one product, and errors still grow only with its logarithm. *)
Notation trail := (list (Z * Z * vector)).

(** The effect on a row is at most [amount] until [reached]. *)
Record tally := Tally { reached : Z; amount : Z; cells : list Z; tally_trail : trail }.

(** What has been computed for one row. The pieces of a sweep often leave the same. *)
Record track := Track { origin : vector; track_trail : trail; track_tally : tally }.

Section Computing.
  Variable D : dynamics.
  Local Open Scope Z_scope.

  Fixpoint advance (fuel : nat) (a : Z) (v : vector) (behind : trail) (t : Z) : result (vector * trail) :=
    if a =? t then Ok (v, behind) else
    match fuel with
    | O => reject "the ticks do not increase"
    | S fuel =>
      let k := Z.log2 (t - a) in let step := Z.shiftl 1 k in
      L <- levels D k ;;
      let v := times (bits D) v (whole L) in advance fuel (a + step) v ((a + step, a + 2 * step, v) :: behind) t
    end.

  Fixpoint seek (w : vector) (behind : trail) (t : Z) : result (vector * trail) :=
    match behind with
    | [] => advance (Z.to_nat t) 0 w [] t
    | (a, b, v) :: rest => if (a <=? t) && (t <? b) then advance (Z.to_nat t) a v behind t else seek w rest t
    end.

  (** [v exp(A r)], for all [r] up to [h] ticks. *)
  Definition throughout (v : vector) (h : Z) : result vector :=
    let k := if h <=? 1 then 0 else Z.log2 (h - 1) + 1 in L <- levels D k ;; Ok (times (bits D) v (partway L)).

  Definition curvature (v : vector) (h : Z) : result vector := throughout (times (bits D) (times (bits D) v (rates D)) (rates D)) h.

  Definition pushed (v : vector) : Z := norm (times (bits D) v (gains D)).

  (** The trapezoid rule with its error term, on a cell of [h] ticks. *)
  Definition area (h : Z) (va vb curve : vector) : Z :=
    let unit := Z.shiftl 1 (resolution D) in
    ceiling (h * unit * unit * (pushed va + pushed vb) * 6 + h * h * h * pushed curve) (unit * unit * unit * 12).

  Fixpoint sum_cells (w : vector) (t a sum : Z) (behind : trail) (rest : list Z) : result tally :=
    if t <=? a then Ok (Tally a sum rest behind) else
    match rest with
    | [] => reject "the grid ends too early"
    | b :: rest =>
      require (a <? b) "the ticks do not increase" ;;
      require (b <=? last_tick D) "the grid ends too early" ;;
      '(va, behind) <- seek w behind a ;;
      '(vb, behind) <- seek w behind b ;;
      curve <- curvature va (b - a) ;;
      sum_cells w t b (sum + area (b - a) va vb curve) behind rest
    end.

  Definition new_track (w : vector) : track :=
    Track w [] (Tally (if forallb is_nought w || forallb (forallb is_nought) (gains D) then last_tick D else 0) 0 (grid D) []).

  Definition same_vector : vector -> vector -> bool := all_pairs subset.

  Definition track_for (w : vector) (old : track) : track := if same_vector w (origin old) then old else new_track w.

  Definition row_at (k : track) (t : Z) : result (vector * track) :=
    '(v, behind) <- seek (origin k) (track_trail k) t ;; Ok (v, Track (origin k) behind (track_tally k)).

  Definition effect_until (k : track) (t : Z) : result (Z * track) :=
    let (a, sum, rest, behind) := track_tally k in
    sums <- sum_cells (origin k) t a sum behind rest ;; Ok (amount sums, Track (origin k) (track_trail k) sums).
End Computing.

Section Soundness.
  Context {Y : system} (D : dynamics).
  Notation all := (indices Y).
  Notation one := (two (bits D)).

  Definition time_of (t : Z) : R := IZR t / two (resolution D).

  Definition describes : Prop :=
    (0 <= bits D)%Z /\ (0 <= resolution D)%Z /\ (exists i, In i all) /\ fixed (bits D) (rates D) (rate Y) /\
    has_rows all (disturbances Y) (gains D) (fun i j => one * gain Y i j) /\ is_table (Y := Y) (bits D) (levels D) (/ two (resolution D)).

  Hypothesis Describes : describes.

  Definition holds_row (v : vector) (x : index Y -> R) : Prop := has all v (fun j => one * x j).

  Lemma one_positive : 0 < one.
  Proof. apply two_positive, Describes. Qed.

  Lemma tick_positive : 0 < two (resolution D).
  Proof. apply two_positive, Describes. Qed.

  Lemma time_add a b : time_of (a + b) = time_of a + time_of b.
  Proof. unfold time_of. rewrite plus_IZR. lra. Qed.

  Lemma time_zero : time_of 0 = 0.
  Proof. unfold time_of. lra. Qed.

  Lemma time_le a b : (a <= b)%Z -> time_of a <= time_of b.
  Proof. intros ?%IZR_le. apply Rmult_le_compat_r; [left; apply Rinv_0_lt_compat, tick_positive | easy]. Qed.

  Lemma times_through {J} (js : list J) v x M X : holds_row v x -> has_rows all js M (fun i j => one * X i j) ->
    has js (times (bits D) v M) (fun j => one * through x X j).
  Proof.
    intros Hv HM. pose proof one_positive. destruct Describes as (Bits & _ & (i & Hi) & _).
    apply (has_eq _ _ _ _ (has_times _ _ _ _ _ _ _ _ Bits Hi Hv HM)). intros j _.
    fold (dot (fun i => one * x i) (fun i => one * X i j)).
    rewrite (dot_scale (one * one) _ _ x (fun i => X i j)) by (intros; ring). unfold through. field. lra.
  Qed.

  Lemma times_exponential q v a M h : adjoint q -> holds_row v (q a) -> fixed (bits D) M (exponential (Y := Y) h) ->
    holds_row (times (bits D) v M) (q (a + h)).
  Proof. intros Hq Hv HM. apply (has_eq _ _ _ _ (times_through _ _ _ _ _ Hv HM)). intros. now rewrite <- adjoint_shift. Qed.

  Lemma level_at k L : (0 <= k)%Z -> levels D k = Ok L -> is_level (Y := Y) (bits D) L (time_of (2 ^ k)).
  Proof. apply Describes. Qed.

  Lemma throughout_has q v a h u : adjoint q -> holds_row v (q a) -> throughout D v h = Ok u ->
    forall r, 0 <= r <= time_of h -> holds_row u (q (a + r)).
  Proof.
    intros Hq Hv. unfold throughout. set (k := if (h <=? 1)%Z then _ else _).
    assert (0 <= k /\ h <= 2 ^ k)%Z as [Hk Long%time_le].
    { unfold k. destruct (Z.leb_spec h 1); [lia|]. pose proof (Z.log2_nonneg (h - 1)). pose proof (Z.log2_spec (h - 1)).
      rewrite Z.add_1_r. lia. }
    cbv zeta. intros H r Hr. ok. apply times_exponential; auto. apply (level_at _ _ Hk E). lra.
  Qed.

  Lemma curvature_has q v a h u : adjoint q -> holds_row v (q a) -> curvature D v h = Ok u ->
    forall r, 0 <= r <= time_of h -> holds_row u (onward (onward q) (a + r)).
  Proof.
    intros Hq Hv. apply throughout_has; [auto using adjoint_onward|].
    apply times_through; [apply times_through|]; try apply Describes. easy.
  Qed.

  Lemma pushed_above v x : holds_row v x -> one * push x <= IZR (pushed D v).
  Proof.
    intros Hv. eapply Rle_trans; [|apply (norm_above (disturbances Y)), (times_through _ _ _ _ (gain Y) Hv), Describes].
    unfold push. rewrite <- total_scale. apply total_le. intros. pose proof one_positive. rewrite Rabs_mult, (Rabs_pos_eq one); lra.
  Qed.

  Section Row.
    Variables (w : vector) (q : R -> index Y -> R) (Adjoint : adjoint q) (Origin : holds_row w (q 0)).

    Definition is_trail : trail -> Prop := Forall (fun '(a, _, v) => holds_row v (q (time_of a))).

    Lemma advance_has t v' behind' fuel : forall a v behind, advance D fuel a v behind t = Ok (v', behind') ->
      holds_row v (q (time_of a)) -> is_trail behind -> holds_row v' (q (time_of t)) /\ is_trail behind'.
    Proof.
      induction fuel as [|fuel IH]; intros a v behind H Hv Trail; cbn [advance] in H; destruct (Z.eqb_spec a t) as [->|];
        try (now injection H as <- <-); ok.
      rewrite Z.shiftl_1_l in H. apply level_at in E as [Whole _]; [|apply Z.log2_nonneg].
      pose proof (times_exponential _ _ _ _ _ Adjoint Hv Whole) as Next. rewrite <- time_add in Next.
      apply (IH _ _ _ H Next). now constructor.
    Qed.

    Lemma seek_has behind t v behind' : seek D w behind t = Ok (v, behind') -> is_trail behind ->
      holds_row v (q (time_of t)) /\ is_trail behind'.
    Proof.
      induction behind as [|[[a b] u] rest IH]; cbn [seek]; intros H Trail.
      - apply (advance_has _ _ _ _ _ _ _ H); [now rewrite time_zero | easy].
      - inversion Trail; subst. destruct (_ && _); [now apply (advance_has _ _ _ _ _ _ _ H) | auto].
    Qed.

    Definition is_tally (s : tally) : Prop := one * effect q (time_of (reached s)) <= IZR (amount s) /\ is_trail (tally_trail s).

    Lemma cell_area a h va vb curve : (0 < h)%Z -> holds_row va (q (time_of a)) -> holds_row vb (q (time_of (a + h))) ->
      curvature D va h = Ok curve -> one * (effect q (time_of (a + h)) - effect q (time_of a)) <= IZR (area D h va vb curve).
    Proof.
      intros Hh%IZR_lt Ha Hb Curve. unfold area. rewrite Z.shiftl_1_l. set (unit := (2 ^ resolution D)%Z).
      pose proof one_positive as One. pose proof tick_positive as Tick.
      assert (0 < time_of h) as Long by now apply Rdiv_lt_0_compat. rewrite time_add in *.
      eapply Rle_trans; [|apply ceiling_above; apply lt_IZR in Tick; now repeat apply Z.mul_pos_pos].
      apply (Rle_trans _ (one * (time_of h * (push (q (time_of a)) + push (q (time_of a + time_of h))) / 2
        + time_of h ^ 3 * (IZR (pushed D curve) / one) / 12))).
      - apply Rmult_le_compat_l, effect_cell; [lra|easy..|].
        assert (forall r : {r | 0 <= r <= time_of h}, has (disturbances Y) (times (bits D) curve (gains D))
          (fun j => one * through (onward (onward q) (time_of a + proj1_sig r)) (gain Y) j)) as All.
        { intros [r Hr]. apply times_through; [now apply (curvature_has _ _ _ _ _ Adjoint Ha Curve) | apply Describes]. }
        apply (indexed_all _ _ (exist _ 0 (conj (Rle_refl 0) (Rlt_le _ _ Long)))) in All. unfold pushed.
        induction All as [|c j u js Hc _ IH]; cbn [norm fold_right each_below]; [lra|]. exists (IZR (magnitude c) / one). split.
        + intros r Hr. specialize (Hc (exist _ r Hr)). apply magnitude_above in Hc. rewrite Rabs_mult, (Rabs_pos_eq one) in Hc by lra.
          apply (Rmult_le_reg_l one); [easy|]. eapply Rle_trans; [apply Hc|]. right. field. lra.
        + fold (norm u). now replace (_ - _) with (IZR (norm u) / one) by (rewrite plus_IZR; lra).
      - apply pushed_above in Ha, Hb.
        apply (Rle_trans _ (time_of h * (IZR (pushed D va) + IZR (pushed D vb)) / 2 + one *
          (time_of h ^ 3 * (IZR (pushed D curve) / one) / 12)));
          [nra|].
        right. rewrite !plus_IZR, !mult_IZR, plus_IZR. unfold time_of. change (IZR unit) with (two (resolution D)). field. lra.
    Qed.

    Lemma sum_cells_above t s rest : forall a sum behind, sum_cells D w t a sum behind rest = Ok s ->
      is_tally (Tally a sum [] behind) -> is_tally s /\ (t <= reached s)%Z.
    Proof.
      induction rest as [|b rest IH]; intros a sum behind H Sum; cbn [sum_cells] in H; destruct (Z.leb_spec t a); ok; try easy.
      destruct Sum as [Sum Trail]. cbn [reached amount tally_trail] in Sum, Trail. apply seek_has in E1 as [Ha Trail1]; [|easy].
      apply seek_has in E2 as [Hb ?]; [|easy].
      apply (IH _ _ _ H). split; [|easy]. cbn [reached amount]. rewrite plus_IZR.
      apply (cell_area a (b - a) _ l1) in E3; rewrite ?Zplus_minus in *; [lra | lia | easy..].
    Qed.
  End Row.

  Definition is_track (k : track) : Prop :=
    forall q, adjoint q -> holds_row (origin k) (q 0) -> is_trail q (track_trail k) /\ is_tally q (track_tally k).

  (** [k] follows the row [x]. *)
  Definition follows (k : track) (x : index Y -> R) : Prop := is_track k /\ holds_row (origin k) (along x 0).

  Lemma new_is_track w : (0 <= last_tick D)%Z -> is_track (new_track D w).
  Proof.
    intros Last%time_le q Hq Hw. split; [constructor|]. split; [|constructor].
    cbn [new_track origin track_tally reached amount] in *. pose proof one_positive. rewrite time_zero in Last.
    destruct (_ || _) eqn:E; [|rewrite time_zero, effect_zero; lra].
    enough (effect q (time_of (last_tick D)) <= time_of (last_tick D) * 0) by nra. apply effect_linear; auto. intros r _.
    right. apply total_zero. intros j Hj. rewrite <- Rabs_R0. f_equal. apply total_zero. intros i Hi. apply orb_prop in E as [E|E].
    - rewrite <- (Rplus_0_l r), adjoint_shift by easy. unfold through, dot. rewrite total_zero; [ring|]. intros l Hl.
      pose proof (has_noughts _ _ _ Hw E l Hl) as Z. simpl in Z. replace (q 0 l) with 0 by nra. ring.
    - destruct Describes as (_ & _ & _ & _ & Gains & _). destruct (indexed_in _ _ _ _ Gains E i Hi) as (v & Hv & Zero).
      pose proof (has_noughts _ _ _ Hv Zero j Hj) as Z. simpl in Z. replace (gain Y i j) with 0 by nra. ring.
  Qed.

  Lemma new_follows w x : (0 <= last_tick D)%Z -> holds_row w x -> follows (new_track D w) x.
  Proof. intros ? H. split; [now apply new_is_track|]. apply (has_eq _ _ _ _ H). intros. now rewrite along_zero. Qed.

  Lemma track_for_follows w x old : (0 <= last_tick D)%Z -> is_track old -> holds_row w x -> follows (track_for D w old) x.
  Proof.
    intros Last Old H%(new_follows _ _ Last). unfold track_for. destruct (same_vector _ _) eqn:E; [|easy]. split; [easy|].
    apply (indexed_test _ _ _ _ _ _ E (proj2 H)). eauto using subset_contains.
  Qed.

  Lemma row_at_has k x t v k' : row_at D k t = Ok (v, k') -> follows k x -> follows k' x /\ holds_row v (along x (time_of t)).
  Proof.
    unfold row_at. intros H [Track Origin]. ok. injection H as -> <-. pose proof (along_adjoint x) as Adjoint.
    split; [split; [|easy] | now apply (seek_has _ _ Adjoint Origin _ _ _ _ E), Track].
    intros q Hq Hw. destruct (Track q Hq Hw). split; [|easy]. now apply (seek_has _ _ Hq Hw _ _ _ _ E).
  Qed.

  Lemma effect_until_above k x t e k' : effect_until D k t = Ok (e, k') -> follows k x ->
    follows k' x /\ forall u, u <= time_of t -> one * effect (along x) u <= IZR e.
  Proof.
    unfold effect_until, follows, is_track. destruct (track_tally k) as [a sum rest behind]. intros H [Track Origin]. ok.
    injection H as <- <-. pose proof (along_adjoint x) as Adjoint. split; [split; [|easy]|].
    - intros q Hq Hw. destruct (Track q Hq Hw). split; [easy|]. now apply (sum_cells_above _ _ Hq Hw _ _ _ _ _ _ E).
    - intros u Hu. destruct (sum_cells_above _ _ Adjoint Origin _ _ _ _ _ _ E) as [[Sum _] Far%time_le]; [now apply Track|].
      pose proof (effect_grows _ Adjoint _ _ (Rle_trans _ _ _ Hu Far)). pose proof one_positive. nra.
  Qed.
End Soundness.
