(** * Enclosures of [exp(A t)] for steps that are powers of two

    Numbers are in fixed point: an interval for [x] contains [2^bits x]. *)

From Hycert Require Import Basics Flowpipe.Exponential Flowpipe.Intervals.

(** The exponential at the end of a step, and at all times in it. *)
Record level := Level { whole : matrix; partway : matrix }.

Definition entries_within (bound : Z) : matrix -> bool := forallb (forallb (fun a => (magnitude a <=? bound)%Z)).

Definition nonzeros (M : matrix) : Z :=
  fold_left (fun n row => fold_left (fun n a => if is_nought a then n else n + 1) row n)%Z M 0%Z.

(** Whether so many products with [M] on the left stay within the limits on magnitude and work. *)
Definition affordable (bits : Z) (M : matrix) (count : Z) : bool :=
  entries_within (2 ^ (bits + 512)) M && (nonzeros M * Z.of_nat (length M) * count <=? 2 ^ 34)%Z.

Definition product (k : Z) (M N : matrix) : matrix := map (fun v => times k v N) M.

Definition widen (k : Z) (a : interval) : interval := let m := (k * magnitude a)%Z in Interval (- m) m.

Definition horner (scale : interval -> interval) (series : list matrix * matrix) : matrix :=
  fold_right (zip_entries (fun a b => add a (scale b))) (snd series) (fst series).

Definition short_level (series : list matrix * matrix) (k : Z) : level :=
  Level (horner (shrink k) series) (horner (fun a => hull nought (shrink k a)) series).

Section Computing.
  (** The base step [h] is [2^-base]. *)
  Variables (bits base : Z) (rates : matrix).

  (** A hull of [U] that [h A] maps into itself. *)
  Fixpoint closure (fuel : nat) (U : matrix) : result matrix :=
    let V := product (bits + base) rates U in
    if all_pairs (all_pairs subset) V U then Ok U else
    match fuel with O => reject "the series of the exponential does not converge" | S fuel => closure fuel (zip_entries hull U V) end.

  (** The terms of [exp(A h)] from [term], which is number [k], and a bound on the rest. *)
  Fixpoint series_from (fuel k : nat) (term : matrix) : result (list matrix * matrix) :=
    if entries_within 1 term then U <- closure (S (length rates)) (map_entries (widen 1) term) ;; Ok ([], map_entries (widen 3) U) else
    match fuel with
    | O => reject "the series of the exponential does not converge"
    | S fuel =>
      rest <- series_from fuel (S k) (map_entries (divide (Z.of_nat (S k))) (product (bits + base) rates term)) ;;
      Ok (term :: fst rest, snd rest)
    end.

  Definition doubled (L : level) : level :=
    Level (product bits (whole L) (whole L)) (zip_entries hull (partway L) (product bits (whole L) (partway L))).

  (** Steps that double in length from that of [L], which is [h / 2^k]. They end early at a limit. *)
  Fixpoint climb (series : list matrix * matrix) (squarings : Z) (fuel : nat) (k : Z) (L : level) : list level :=
    L :: match fuel with
      | O => []
      | S fuel =>
        if (0 <? k)%Z then climb series squarings fuel (k - 1) (short_level series (k - 1))
        else if affordable bits (partway L) squarings then climb series squarings fuel k (doubled L) else []
      end.
End Computing.

Notation table := (Z -> result level).

(** Level [k] of the table is the step of [2^k] ticks. [unit] is the identity matrix. *)
Definition make_table (bits resolution top : Z) (rates unit : matrix) : result table :=
  let base := Z.max 0 (Z.log2 (fold_left (fun N row => Z.max N (norm row)) rates 1) + 2 - bits)%Z in
  let k := Z.max 0 (resolution - base) in
  let below := Z.max 0 (base - resolution) in
  let n := Z.of_nat (length rates) in
  require (affordable bits rates (bits / 2) && (n * n * (below + top + bits / 2) <=? 2 ^ 28)%Z) "the exponential is too large" ;;
  series <- series_from bits base rates (Z.to_nat bits) 0 unit ;;
  let levels := climb bits series (below + top - k) (Z.to_nat (below + top)) k (short_level series k) in
  Ok (fun m => expect (nth_error levels (Z.to_nat (below + m))) "the exponential is too large").

Section Soundness.
  Context {Y : system} (bits : Z) (Bits : (0 <= bits)%Z).
  Notation all := (indices Y).

  Definition fixed (M : matrix) (X : index Y -> index Y -> R) : Prop := has_rows all all M (fun i j => two bits * X i j).

  Definition is_level (L : level) (h : R) : Prop :=
    fixed (whole L) (exponential h) /\ forall r, 0 <= r <= h -> fixed (partway L) (exponential r).

  Definition is_table (levels : table) (tick : R) : Prop := forall k L, (0 <= k)%Z -> levels k = Ok L -> is_level L (two k * tick).

  Lemma product_has k M N X X' : (0 <= k)%Z -> fixed M X -> has_rows all all N X' ->
    has_rows all all (product (bits + k) M N) (fun i j => through (X i) X' j / two k).
  Proof.
    intros Hk HM HN. apply (indexed_map _ _ _ _ _ HM). intros v i Hi Hv.
    eapply has_eq; [apply (has_times all all (bits + k) _ _ _ _ i ltac:(lia) Hi Hv HN)|]. intros j _. cbv beta.
    pose proof (two_positive _ Hk). pose proof (two_positive _ Bits). fold (dot (fun l => two bits * X i l) (fun l => X' l j)).
    rewrite two_add, (dot_scale (two bits) _ _ (X i) (fun l => X' l j)) by (auto; intros; ring). unfold through. field. lra.
  Qed.

  Lemma exponential_product M N a b : fixed M (exponential a) -> fixed N (exponential b) -> fixed (product bits M N) (exponential (a + b)).
  Proof.
    intros HM HN. pose proof (product_has 0 _ _ _ _ (Z.le_refl _) HM HN) as H. rewrite Z.add_0_r in H.
    apply (has_rows_eq _ _ _ _ _ H). intros. rewrite exponential_add by easy. change (two 0) with 1.
    unfold Rdiv. rewrite Rinv_1, Rmult_1_r. apply dot_scale. intros. ring.
  Qed.

  Lemma doubled_level L h : 0 <= h -> is_level L h -> is_level (doubled bits L) (2 * h).
  Proof.
    intros Hh [Whole Part]. split; [replace (2 * h) with (h + h) by ring; now apply exponential_product|]. intros r Hr.
    destruct (Rle_dec r h).
    - apply (has_rows_zip _ _ _ _ _ _ _ _ (Part r ltac:(lra)) (exponential_product _ _ _ _ Whole (Part 0 ltac:(lra)))).
      auto using hull_left.
    - apply (has_rows_zip _ _ _ _ _ _ _ _ (Part 0 ltac:(lra)) (exponential_product _ _ _ _ Whole (Part (r - h) ltac:(lra)))).
      rewrite Rplus_minus. auto using hull_right.
  Qed.

  Lemma widen_contains k a x : Rabs x <= IZR k * IZR (magnitude a) -> contains (widen k a) x.
  Proof. unfold contains. simpl. rewrite opp_IZR, mult_IZR. unfold Rabs. destruct (Rcase_abs x); lra. Qed.

  Section Base.
    Variables (base : Z) (rates : matrix) (Base : (0 <= base)%Z) (Rates : fixed rates (rate Y)).
    Let h := / two base.

    Lemma base_positive : 0 < h.
    Proof. now apply Rinv_0_lt_compat, two_positive. Qed.

    Lemma next_power U c k : has_rows all all U (fun i j => c * power k i j) ->
      has_rows all all (product (bits + base) rates U) (fun i j => c * h * power (S k) i j).
    Proof.
      intros H. apply (has_rows_eq _ _ _ _ _ (product_has _ _ _ _ _ Base Rates H)). intros i j _ _. simpl. unfold through.
      rewrite (dot_scale c _ _ (rate Y i) (fun l => power k l j)) by (intros; ring). unfold h, Rdiv. ring.
    Qed.

    Lemma closure_has c k fuel : forall U V, closure bits base rates fuel U = Ok V -> has_rows all all U (fun i j => c * power k i j) ->
      forall m, has_rows all all V (fun i j => c * h ^ m * power (m + k) i j).
    Proof.
      assert (forall U, all_pairs (all_pairs subset) (product (bits + base) rates U) U = true ->
        has_rows all all U (fun i j => c * power k i j) -> forall m, has_rows all all U (fun i j => c * h ^ m * power (m + k) i j))
          as Closed.
      { intros U Sub H. induction m as [|m IH]; [apply (has_rows_eq _ _ _ _ _ H); intros; simpl; ring|].
        apply (has_rows_subset _ _ _ _ _ Sub), (has_rows_eq _ _ _ _ _ (next_power _ _ _ IH)). intros. simpl. ring. }
      induction fuel as [|fuel IH]; intros U V C H; simpl in C; destruct (all_pairs _ _ _) eqn:E; ok; auto.
      apply (IH _ _ C), (has_rows_zip _ _ _ _ _ _ _ _ H (next_power _ _ _ H)). auto using hull_left.
    Qed.

    Lemma tail_has k term fuel U t : closure bits base rates fuel (map_entries (widen 1) term) = Ok U -> 0 <= t <= h ->
      has_rows all all term (fun i j => two bits * h ^ k / INR (fact k) * power k i j) ->
      fixed (map_entries (widen 3) U) (fun i j => h ^ k * remainder k t i j).
    Proof.
      intros C Ht H. pose proof base_positive as Hh.
      assert (0 < two bits * h ^ k) as Scale by (apply Rmult_lt_0_compat; auto using two_positive, pow_lt).
      assert (forall m, has_rows all all U (fun i j => two bits * h ^ k / INR (fact k) * h ^ m * power (m + k) i j)) as Powers.
      { apply (closure_has _ _ _ _ _ C), (has_rows_map _ _ _ _ _ _ H). intros a i j _ _ ?%magnitude_above. apply widen_contains. lra. }
      apply (indexed_map _ _ _ _ _ (indexed_all all _ O _ Powers)). intros v i _ V. apply (indexed_all all _ O) in V.
      apply (indexed_map _ _ _ _ _ V). intros a j _ All. apply widen_contains.
      rewrite <- Rmult_assoc. set (s := two bits * h ^ k) in *. rewrite Rabs_mult, (Rabs_pos_eq s) by lra.
      replace (3 * _) with (s * (3 * (IZR (magnitude a) / s))) by (field; lra).
      apply Rmult_le_compat_l, (remainder_bounded k h); try lra. intros m. apply (Rmult_le_reg_l s); [easy|].
      replace (s * (_ / s)) with (IZR (magnitude a)) by (field; lra). rewrite <- (Rabs_pos_eq s), <- Rabs_mult by lra.
      apply magnitude_above, (contains_eq _ _ _ (All m)). unfold Rdiv. ring.
    Qed.

    Lemma series_has scale p fuel : 0 <= p <= 1 -> (forall a x, contains a x -> contains (scale a) (p * x)) ->
      forall k term series, series_from bits base rates fuel k term = Ok series ->
      has_rows all all term (fun i j => two bits * h ^ k / INR (fact k) * power k i j) ->
      fixed (horner scale series) (fun i j => h ^ k * remainder k (p * h) i j).
    Proof.
      intros Hp Scale. assert (0 <= p * h <= h) by (pose proof base_positive; split; nra).
      induction fuel as [|fuel IH]; intros k term series C Term; cbn [series_from] in C; destruct (entries_within _ _); ok;
        try now eapply tail_has; eauto.
      apply IH in E.
      - apply (has_rows_zip _ _ _ _ _ _ _ _ Term E). intros x y i j Hi _ X Z%Scale. apply (contains_eq _ _ _ (add_contains _ _ _ _ X Z)).
        rewrite (remainder_step k) by easy. unfold taylor, Rdiv. simpl. ring.
      - apply (has_rows_map _ _ _ _ _ _ (next_power _ _ _ Term)). intros x i j _ _ X.
        eapply contains_eq; [apply divide_contains; [lia | apply X]|]. rewrite <- INR_IZR_INZ, fact_simpl, mult_INR. cbn [pow]. field.
        split; [apply INR_fact_neq_0 | now apply not_0_INR].
    Qed.

    Variables (fuel : nat) (unit : matrix) (series : list matrix * matrix).
    Hypotheses (Series : series_from bits base rates fuel 0 unit = Ok series) (Unit : fixed unit identity).

    Lemma short_is_level k : (0 <= k)%Z -> is_level (short_level series k) (h / two k).
    Proof.
      intros Hk. assert (forall scale p, 0 <= p <= 1 -> (forall a x, contains a x -> contains (scale a) (p * x)) ->
        fixed (horner scale series) (exponential (p * h))) as Horner.
      { intros scale p Hp Scale. eapply has_rows_eq; [apply (series_has scale p _ Hp Scale _ _ _ Series)|].
        - apply (has_rows_eq _ _ _ _ _ Unit). intros. simpl. field.
        - intros. cbv beta. rewrite remainder_whole. ring. }
      pose proof base_positive. pose proof (two_positive _ Hk).
      assert (0 < / two k <= 1) as Small.
      { split; [now apply Rinv_0_lt_compat|]. rewrite <- Rinv_1. apply Rinv_le_contravar; [lra|]. apply IZR_le. lia. }
      split.
      - unfold Rdiv. rewrite Rmult_comm. apply Horner; [lra|]. intros. rewrite Rmult_comm. now apply shrink_contains.
      - intros r Hr. set (p := r * two k / h). assert (r = p * / two k * h) as E by (unfold p; field; lra). clearbody p. subst r.
        assert (0 < / two k * h) by nra. assert (0 <= p <= 1) by (unfold Rdiv in Hr; split; nra). apply Horner; [split; nra|].
        intros. rewrite Rmult_assoc. apply hull_part; [easy|]. rewrite Rmult_comm. now apply shrink_contains.
    Qed.

    Lemma climb_levels squarings count : forall k L step, 0 <= step -> is_level L step -> ((0 < k)%Z -> step = h / two k) ->
      forall m L', nth_error (climb bits series squarings count k L) m = Some L' -> is_level L' (2 ^ m * step).
    Proof.
      induction count as [|count IH]; intros k L step Positive HL Step [|m] L' H; simpl in H;
        try (injection H as <-; now rewrite Rmult_1_l); [now destruct m|].
      replace (2 ^ S m * step) with (2 ^ m * (2 * step)) by (simpl; ring). destruct (Z.ltb_spec 0 k) as [Hk|].
      - assert (2 * step = h / two (k - 1)) as E.
        { rewrite (Step Hk). replace k with (k - 1 + 1)%Z at 1 by ring. rewrite two_add by lia. change (two 1) with 2.
          pose proof (two_positive (k - 1) ltac:(lia)). field. lra. }
        refine (IH _ _ _ _ _ (fun _ => E) _ _ H); [lra|]. rewrite E. apply short_is_level. lia.
      - destruct (affordable _ _ _); [|now destruct m]. refine (IH _ _ _ _ _ _ _ _ H); [lra | now apply doubled_level | lia].
    Qed.
  End Base.

  Theorem make_table_sound resolution top rates unit levels : (0 <= resolution)%Z -> fixed rates (rate Y) -> fixed unit identity ->
    make_table bits resolution top rates unit = Ok levels -> is_table levels (/ two resolution).
  Proof.
    intros Resolution Rates Unit. unfold make_table. set (base := Z.max 0 (_ + 2 - bits)). assert (0 <= base)%Z as Base by lia.
    clearbody base. cbv zeta. intros H. ok. intros m L Hm H. ok.
    set (k := Z.max 0 (resolution - base)) in *. set (below := Z.max 0 (base - resolution)) in *.
    assert (0 <= k /\ 0 <= below /\ base + k = below + resolution)%Z as (Hk & Below & Same) by lia.
    apply (f_equal two) in Same. rewrite !two_add in Same by easy. pose proof (two_positive _ Below).
    pose proof (two_positive _ Resolution).
    assert (/ two base / two k = / (two below * two resolution)) as Step by (now rewrite <- Same, Rinv_mult).
    eapply (climb_levels base rates Base Rates _ _ _ E0 Unit _ _ k _ (/ two base / two k)) in H; [| |eapply short_is_level; eauto|easy].
    - rewrite pow_IZR, Z2Nat.id, Step in H by lia. fold (two (below + m)) in H. rewrite two_add in H by easy.
      now replace (two m * _) with (two below * two m * / (two below * two resolution)) by (field; lra).
    - rewrite Step. left. apply Rinv_0_lt_compat. nra.
  Qed.
End Soundness.
