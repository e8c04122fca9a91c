(** * A row at a tick, as a linear form in the start values, and its bound on their box *)

From Hycert Require Import Certificate.
From Hycert Require Import Flowpipe.Exponential Flowpipe.Effect Flowpipe.Intervals Flowpipe.Tracking Flowpipe.Laws Flowpipe.Pipe.

Definition is_s (v : nat) (c : column) : bool := match c with Cs w => (w =? v)%nat | _ => false end.
Definition is_t (c : column) : bool := match c with Ct => true | _ => false end.

Definition weight (test : column -> bool) (r : row) : Z :=
  fold_right (fun t sum => if test (fst t) then snd t + sum else sum)%Z 0%Z (left_side r).

(** The [w] of a row [w.x + u.s + c t <= b]. *)
Definition present_part (r : row) (i : option equation) : Z := match i with None => 0%Z | Some e => weight (is_x (variable e)) r end.

Fixpoint greatest (v : vector) (box : list (option Z * option Z)) : result Z :=
  match v, box with
  | a :: v, sides :: box =>
    let unbounded := "the enclosure is unbounded, because the start of a variable is"%string in
    own <- (if is_nought a then Ok 0 else
      match sides with
      | (Some l, Some h) => Ok (high (multiply a (Interval l h)))
      | (None, Some h) => require (0 <=? low a) unbounded ;; Ok (high (multiply a (point h)))
      | (Some l, None) => require (high a <=? 0) unbounded ;; Ok (high (multiply a (point l)))
      | (None, None) => reject unbounded
      end)%Z ;;
    rest <- greatest v box ;; Ok (own + rest)%Z
  | _, _ => Ok 0%Z
  end.

Lemma greatest_above {J} (js : list J) v x : has js v x -> forall box s m,
  Forall2 (fun sides j => between_sides IZR sides (s j)) box js -> greatest v box = Ok m -> total (fun j => x j * s j) js <= IZR m.
Proof.
  induction 1 as [|a j v js Ha _ IH]; intros box s m Box H; inversion Box as [|sides ? ? ? [L U] Rest]; subst; cbn [greatest total] in *;
    cbv zeta in H; ok; [lra|].
  rewrite plus_IZR. apply Rplus_le_compat; [|eauto]. destruct (is_nought a) eqn:Z; [ok; rewrite (nought_only _ _ Z Ha); lra|].
  destruct sides as [[b|] [h|]]; ok; try specialize (L b eq_refl); try specialize (U h eq_refl).
  - now apply multiply_contains.
  - apply Z.leb_le, IZR_le in E1. destruct (multiply_contains _ _ _ _ Ha (point_contains b)), Ha. nra.
  - apply Z.leb_le, IZR_le in E1. destruct (multiply_contains _ _ _ _ Ha (point_contains h)), Ha. nra.
Qed.

Section Computing.
  Variable k : pipe.
  Notation D := (pipe_dynamics k).
  Local Open Scope Z_scope.

  Definition has_law (v : nat) : bool := existsb (fun e => (variable e =? v)%nat) (pipe_equations k).

  Definition law_column (c : column) : bool := match c with Cx v | Cs v => has_law v | Ct => true | _ => false end.

  Definition exactly (x : option equation -> Z) : vector := map (fun i => point (Z.shiftl (x i) (bits D))) (coordinates (pipe_equations k)).

  Definition no_form : vector := map (fun _ => nought) (coordinates (pipe_equations k)).

  (** [u.s + c t - b] *)
  Definition rest_at (r : row) (t : Z) : vector :=
    point (Z.shiftl (weight is_t r * t) (bits D - resolution D) - Z.shiftl (right_side r) (bits D)) ::
    map (fun e => point (Z.shiftl (weight (is_s (variable e)) r) (bits D))) (pipe_equations k).

  (** [-h^2 f''] on a piece of [h] ticks, from the row [v] at its beginning. *)
  Definition sag (v : vector) (h : Z) : result vector :=
    if h =? 0 then Ok no_form else
    curve <- curvature D v h ;; Ok (map (fun a => shrink (resolution D + resolution D) (multiply (point (- (h * h))) a)) curve).

  Definition check_below (is_strict : bool) (extra : Z) (v : vector) : check :=
    m <- greatest v (start_box k) ;;
    require ((if is_strict then Z.ltb else Z.leb) (m + box_denominator k * extra) 0) "the premises give a weaker bound than the conclusion".
End Computing.

Definition moment_of (p : R -> state) (t : R) : valuation :=
  fun c => match c with Cx v => p t v | Cs v => p 0 v | Ct => t | _ => 0 end.

Section Soundness.
  Context {k Distinct T p} (Obeys : obeys_system k Distinct T p).
  Notation D := (pipe_dynamics k).
  Notation Y := (system_of _ _ Distinct).
  Notation one := (two (bits D)).
  Notation s := (values 1 (p 0)).

  (** [z] is the value at the start of a form that [v] encloses. *)
  Definition gives (v : vector) (z : R) : Prop := exists x, has (indices Y) v x /\ dot (Y := Y) x s = z.

  Lemma gives_eq v y z : gives v y -> y = z -> gives v z.
  Proof. now intros ? <-. Qed.

  Lemma gives_row v x : holds_row (Y := Y) D v x -> gives v (one * dot (Y := Y) x s).
  Proof. intros H. eexists. split; [apply H|]. apply dot_scale. intros. ring. Qed.

  Lemma gives_add u v y z : gives u y -> gives v z -> gives (zip add u v) (y + z).
  Proof. intros (a & U & <-) (b & V & <-). eexists. split; [apply (has_add _ _ _ _ _ U V) | apply dot_plus]. Qed.

  Lemma gives_scale f c v z : (forall a x, contains a x -> contains (f a) (c * x)) -> gives v z -> gives (map f v) (c * z).
  Proof.
    intros F (x & V & <-). exists (fun i => c * x i). split; [apply (indexed_map _ _ _ _ _ V); auto | apply dot_scale; intros; ring].
  Qed.

  Lemma gives_shrink n v z : (0 <= n)%Z -> gives v z -> gives (map (shrink n) v) (/ two n * z).
  Proof. intros Hn. apply gives_scale. intros. rewrite Rmult_comm. now apply shrink_contains. Qed.

  Lemma no_form_gives : gives (no_form k) 0.
  Proof. exists (fun _ => 0). split; [apply indexed_table; intros; apply point_contains | apply total_zero; intros; ring]. Qed.

  Lemma check_below_sound is_strict extra v z : check_below k is_strict extra v = Ok tt -> gives v z ->
    signed (inequality is_strict) (z + IZR extra).
  Proof.
    unfold check_below. intros H (x & V & <-). ok. pose proof (IZR_lt _ _ (obeys_denominator Obeys)).
    apply (greatest_above _ _ _ V _ _ _ (obeys_box Obeys)) in E.
    change (dot (Y := Y) x (fun i => IZR (box_denominator k) * s i) <= IZR a) in E.
    rewrite (dot_scale (Y := Y) (IZR (box_denominator k)) _ _ x s) in E by (intros; ring). set (y := dot x s) in *.
    destruct is_strict; [apply Z.ltb_lt, IZR_lt in H | apply Z.leb_le, IZR_le in H]; rewrite plus_IZR, mult_IZR in H; simpl; nra.
  Qed.

  Lemma shifted_value z n : (0 <= n)%Z -> IZR (Z.shiftl z n) = two n * IZR z.
  Proof. intros. now rewrite Z.shiftl_mul_pow2, mult_IZR, Rmult_comm. Qed.

  Lemma exactly_holds x : holds_row (Y := Y) D (exactly k x) (fun i => IZR (x i)).
  Proof. apply indexed_table. intros. rewrite <- shifted_value by apply (obeys_describes Obeys). apply point_contains. Qed.

  Definition row_path (r : row) : R -> index Y -> R := along (Y := Y) (fun i => IZR (present_part r i)).

  Definition rest_value (r : row) (t : R) : R :=
    IZR (weight is_t r) * t - IZR (right_side r) + total (fun e => IZR (weight (is_s (variable e)) r) * p 0 (variable e))
      (pipe_equations k).

  (** The excess of a row, were there no disturbances. *)
  Definition undisturbed (r : row) (t : R) : R := dot (row_path r t) s + rest_value r t.

  Lemma rest_at_gives r t : gives (rest_at k r t) (one * rest_value r (time_of D t)).
  Proof.
    destruct (obeys_describes Obeys) as (Bits & Resolution & _), (obeys_ticks Obeys) as [Exact _].
    eapply gives_eq; [apply (gives_row _ (fun i => match i with
      | None => IZR (weight is_t r) * time_of D t - IZR (right_side r) | Some e => IZR (weight (is_s (variable e)) r) end))|].
    - constructor.
      + apply (contains_eq _ _ _ (point_contains _)). rewrite minus_IZR, !shifted_value, mult_IZR by lia.
        replace one with (two (bits D - resolution D) * two (resolution D)) by (rewrite <- two_add by lia; f_equal; ring).
        pose proof (two_positive _ Resolution). unfold time_of. field. lra.
      + cbn [index system_of]. induction (pipe_equations k) in |- *; constructor; [|easy].
        rewrite <- shifted_value by easy. apply point_contains.
    - rewrite dot_coordinates. unfold rest_value. simpl. ring.
  Qed.

  Lemma undisturbed_gives r t v : holds_row D v (row_path r (time_of D t)) ->
    gives (zip add v (rest_at k r t)) (one * undisturbed r (time_of D t)).
  Proof. intros H. apply (gives_eq _ _ _ (gives_add _ _ _ _ (gives_row _ _ H) (rest_at_gives r t))). unfold undisturbed. ring. Qed.

  Lemma excess_parts r t : columns_all (law_column k) r = true ->
    excess (moment_of p t) r = dot (row_path r 0) (values 1 (p t)) + rest_value r t.
  Proof.
    rewrite (dot_ext (Y := Y) _ (fun i => IZR (present_part r i)) _ (values 1 (p t))) by (intros; unfold row_path; now rewrite along_zero).
    rewrite dot_coordinates. unfold columns_all, excess, rest_value. simpl. unfold weight.
    induction (left_side r) as [|[c z] a IH]; cbn [forallb fst]; [intros _; simpl; rewrite !total_zero by (intros; ring); ring|].
    intros [Known Rest%IH]%andb_prop. clear IH.
    assert (forall v (x : state) (w : equation -> Z), has_law k v = true ->
      total (fun e => IZR (if (v =? variable e)%nat then z + w e else w e) * x (variable e)) (pipe_equations k) =
      IZR z * x v + total (fun e => IZR (w e) * x (variable e)) (pipe_equations k)) as Once.
    { intros v x w (e & He & <-%Nat.eqb_eq)%existsb_exists.
      rewrite <- (once_by_key variable (fun e => IZR z * x (variable e)) _ _ (laws_distinct _ _ Distinct) He), <- total_plus.
      apply total_ext. intros. destruct (_ =? _)%nat; rewrite ?plus_IZR; ring. }
    destruct c; try easy; simpl; rewrite ?Once, ?plus_IZR by easy; lra.
  Qed.

  Lemma excess_below r t : columns_all (law_column k) r = true -> 0 <= t <= T ->
    excess (moment_of p t) r <= undisturbed r t + effect (row_path r) t.
  Proof.
    intros Columns Ht. rewrite excess_parts by easy. unfold undisturbed.
    pose proof (variation_of_constants (row_path r) (along_adjoint _) _ _ _ (obeys_driven Obeys) Ht) as V. cbv beta in V. lra.
  Qed.

  (** At the fraction [c] of a piece. *)
  Lemma sag_gives r t h v bend c : sag k v h = Ok bend -> holds_row D v (row_path r (time_of D t)) -> (0 <= h)%Z -> 0 <= c <= 1 ->
    exists z, gives bend (one * z) /\ undisturbed r (time_of D t + c * time_of D h) =
      (1 - c) * undisturbed r (time_of D t) + c * undisturbed r (time_of D (t + h)) + c * (1 - c) * z / 2.
  Proof.
    pose proof (obeys_describes Obeys) as Describes. intros H Hv Hh%(time_le _ Describes) Hc. rewrite time_zero in Hh.
    destruct (adjoint_chord (row_path r) (along_adjoint _) s (time_of D t) _ _ Hh Hc) as (u & Hu & Chord).
    exists (- (time_of D h * time_of D h * dot (onward (onward (row_path r)) (time_of D t + u)) s)).
    split; [|unfold undisturbed, rest_value; rewrite time_add, Chord; lra]. unfold sag in H. destruct (Z.eqb_spec h 0) as [->|]; ok.
    - apply (gives_eq _ _ _ no_form_gives). rewrite time_zero. ring.
    - pose proof (tick_positive _ Describes). assert (0 <= resolution D)%Z by apply Describes. rewrite <- map_map. eapply gives_eq.
      + apply gives_shrink; [lia|]. eapply gives_scale; [intros b x; apply multiply_contains, point_contains|].
        apply gives_row, (curvature_has _ Describes (row_path r) _ _ _ _ (along_adjoint _) Hv E u Hu).
      + rewrite two_add, opp_IZR, mult_IZR by easy. unfold time_of. field. lra.
  Qed.
End Soundness.
