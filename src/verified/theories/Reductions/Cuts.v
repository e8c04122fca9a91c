(** * Why a stay that begins within the cuts keeps to them *)

From Hycert Require Export Calculus Linear.

Lemma stays_negative {A} T (g : A -> R -> R) (items : list A) t : 0 <= t <= T ->
  (forall a, In a items -> absolutely_continuous T (g a) /\ g a t < 0) ->
  exists eta, 0 < eta /\ forall a s, In a items -> 0 <= s <= T -> t - eta < s < t + eta -> g a s < 0.
Proof.
  intros Ht. induction items as [|a rest IH]; intros H; [exists 1; split; [lra|easy]|].
  destruct IH as (eta & ? & Rest); [auto with datatypes|]. destruct (H a (or_introl eq_refl)) as [AC ?].
  destruct (uniformly_continuous _ _ AC (- g a t / 2)) as (d & ? & Near); [lra|]. exists (Rmin eta d). split; [now apply Rmin_pos|].
  pose proof (Rmin_l eta d). pose proof (Rmin_r eta d). intros b s [<-|] Hs ?; [|apply Rest; auto; lra].
  specialize (Near t s Ht Hs ltac:(apply Rabs_le; lra)). pose proof (Rle_abs (g a s - g a t)). lra.
Qed.

(** There is no first instant at which one of the functions fails to be negative. *)
Lemma open_induction {A} T (g : A -> R -> R) (items : list A) : (forall a, In a items -> absolutely_continuous T (g a)) ->
  (forall u, 0 <= u <= T -> (forall a s, In a items -> 0 <= s < u -> g a s < 0) -> forall a, In a items -> g a u < 0) ->
  forall a s, In a items -> 0 <= s <= T -> g a s < 0.
Proof.
  intros AC Step. destruct (Rle_dec 0 T) as [HT|]; [|intros; lra]. pattern T. apply creep; [easy| |].
  { intros a s ? ?. apply Step; auto; intros; lra. }
  intros t Ht. destruct (classic (exists a w, In a items /\ 0 <= w < t /\ ~ g a w < 0)) as [(a & w & Ha & ? & Not)|Never].
  - exists (t - w). split; [lra|]. intros b c ? ? ? ? Before. destruct Not. apply Before; [easy|lra].
  - destruct (stays_negative T g items t Ht) as (eta & ? & Near).
    { intros a Ha. split; [auto|]. apply Step; auto. intros b s ? ?. apply NNPP. intros ?. apply Never. eauto. }
    exists eta. split; [easy|]. intros b c ? ? ? ? Before a s ? ?. destruct (Rle_dec s b); [apply Before | apply Near]; auto; lra.
Qed.

(** Continuous cofactors over a positive continuous scale are bounded. *)
Lemma cofactors_bounded {B} T q (m : B -> R -> R) (cofactors : list B) : 0 <= T ->
  absolutely_continuous T q -> (forall t, 0 <= t <= T -> 0 < q t) -> (forall b, In b cofactors -> absolutely_continuous T (m b)) ->
  exists K, forall t W term rate, 0 <= t <= T -> 0 <= W -> (forall b, In b cofactors -> term b <= Rabs (m b t) * W) ->
    q t * rate <= total term cofactors -> rate <= K * W.
Proof.
  intros HT AC Positive Each. destruct (attains_bounds _ _ HT AC) as (low & high & Low%Positive & _ & Least).
  assert (exists M, 0 <= M /\ forall t, 0 <= t <= T -> total (fun b => Rabs (m b t)) cofactors <= M) as (M & ? & Sum).
  { induction cofactors as [|b rest IH]; [exists 0; simpl; split; intros; lra|]. destruct IH as (M & ? & Rest); [auto with datatypes|].
    destruct (Calculus.bounded T (m b)) as (K & ? & First); [auto with datatypes|]. exists (K + M). split; [lra|]. intros t Ht.
    apply Rplus_le_compat; [now apply First | now apply Rest]. }
  exists (M / q low). intros t W term rate Ht ? Terms Slope. destruct (Least t Ht) as [? _]. specialize (Sum t Ht).
  assert (total term cofactors <= W * total (fun b => Rabs (m b t)) cofactors).
  { rewrite <- total_scale. apply total_le. intros b ?%Terms. lra. }
  apply (Rmult_le_reg_l (q low)); [easy|]. replace (q low * (M / q low * W)) with (M * W) by (field; lra).
  destruct (Rle_dec rate 0); nra.
Qed.

Section Cuts.
  Context {A B : Type} (T : R) (cuts : list A) (rel : A -> relation) (g g' : A -> R -> R) (of_cut : B -> A) (m : B -> R -> R).

  Definition strict_cuts_hold (t : R) : Prop := forall c, In c cuts -> rel c = Less -> g c t < 0.

  (** What the obligations show of the cut [a], with the scale [q]. *)
  Definition sloped (a : A) (q : R -> R) (cofactors : list B) : Prop :=
    absolutely_continuous T q /\ (forall t, 0 <= t <= T -> 0 < q t) /\
    (forall b, In b cofactors -> absolutely_continuous T (m b) /\ In (of_cut b) cuts /\ (rel a = Equal -> rel (of_cut b) = Equal)) /\
    almost_always T (fun t => strict_cuts_hold t ->
      (forall b, In b cofactors -> of_cut b = a \/ rel (of_cut b) = Equal \/ 0 <= m b t) /\
      ((rel a = AtMost -> 0 < g a t) ->
       signed (if equality (rel a) then Equal else AtMost) (q t * g' a t - total (fun b => m b t * g (of_cut b) t) cofactors))).

  Hypothesis Each : forall a, In a cuts ->
    primitive T (g a) (g' a) /\ signed (rel a) (g a 0) /\ exists q cofactors, sloped a q cofactors.

  (** The closed cuts, and the equalities from both sides. *)
  Let sides := flat_map (fun a => match rel a with Less => [] | AtMost => [(1, a)] | Equal => [(1, a); (-1, a)] end) cuts.

  Lemma sides_in k a : In (k, a) sides <-> In a cuts /\ (k = 1 /\ rel a <> Less \/ k = -1 /\ rel a = Equal).
  Proof.
    unfold sides. rewrite in_flat_map. split.
    - intros (b & ? & H).
      destruct (rel b) eqn:E; simpl in H; intuition; try congruence; match goal with H : _ = (k, a) |- _ => injection H as <- <- end;
        intuition congruence.
    - intros [? H]. exists a. split; [easy|]. destruct (rel a), H as [[-> ?]|[-> ?]]; simpl; auto; easy.
  Qed.

  Lemma closed_cuts_hold u : 0 <= u <= T -> (forall s, 0 <= s < u -> strict_cuts_hold s) ->
    forall a, In a cuts -> rel a <> Less -> signed (rel a) (g a u).
  Proof.
    intros Hu Strict. enough (forall s, In s sides -> fst s * g (snd s) u <= 0) as Sides.
    { intros a Ha ?. pose proof (Sides (1, a)) as Up. pose proof (Sides (-1, a)) as Down. rewrite sides_in in Up, Down. simpl in *.
      destruct (rel a); [easy|..]; specialize (Up ltac:(auto)); [|specialize (Down ltac:(auto))]; simpl; lra. }
    apply (barriers_hold u (fun s t => fst s * g (snd s) t) (fun s t => fst s * g' (snd s) t)); [easy|].
    intros [k a] [Ha Side]%sides_in. simpl. destruct (Each a Ha) as (Primitive & Start & q & cofactors & AC & Positive & Cofactors & Slope).
    split; [now apply primitive_scale, (primitive_prefix T)|]. split.
    { destruct (rel a), Side as [[-> ?]|[-> ?]]; simpl in Start; (easy || lra). }
    destruct (cofactors_bounded T q m cofactors) as (K & Bound); auto; [lra | apply Cofactors|]. exists K.
    apply (almost_imply _ _ _ (almost_prefix _ _ u Slope (proj2 Hu))). clear Slope. intros t Ht Slope Outside.
    specialize (Strict t ltac:(lra)). destruct (Slope Strict) as [Signs Rate]. clear Slope. set (W := total _ sides).
    assert (0 <= W) by (apply total_nonnegative; intros; apply Rmax_l).
    assert (forall j c, In (j, c) sides -> j * g c t <= W) as Within.
    { intros j c Hc. apply (Rle_trans _ _ _ (Rmax_r 0 _)).
      apply (total_member (fun b => excess_of (fst b * g (snd b) t)) sides (j, c)); [intros; apply Rmax_l | easy]. }
    setoid_rewrite sides_in in Within. clearbody W. apply (Bound t W (fun b => k * (m b t * g (of_cut b) t))); [lra|easy|..].
    - intros b Hb. destruct (Cofactors b Hb) as (_ & Hc & Kind). specialize (Signs b Hb). specialize (Strict _ Hc).
      pose proof (Within 1 (of_cut b)) as Up. pose proof (Within (-1) (of_cut b)) as Down. clear Bound Within Cofactors Rate.
      destruct (rel (of_cut b)) eqn:E.
      + specialize (Strict eq_refl). destruct Side as [[-> ?]|[_ ?%Kind]], Signs as [|[|]]; try congruence. rewrite Rabs_pos_eq; nra.
      + specialize (Up ltac:(intuition congruence)). destruct Side as [[-> ?]|[_ ?%Kind]], Signs as [<-|[|]]; try congruence; by_cases; nra.
      + specialize (Up ltac:(intuition congruence)). specialize (Down ltac:(auto)). destruct Side as [[-> _]|[-> _]]; by_cases; nra.
    - rewrite total_scale. destruct (rel a), Side as [[-> ?]|[-> ?]]; try easy; simpl in Rate;
        specialize (Rate ltac:(easy || intros; lra)); lra.
  Qed.

  Lemma strict_cuts_last u : 0 <= u <= T -> (forall s, 0 <= s < u -> strict_cuts_hold s) -> strict_cuts_hold u.
  Proof.
    intros Hu Strict a Ha Kind. destruct (Each a Ha) as (Primitive & Start & q & cofactors & AC & Positive & Cofactors & Slope).
    rewrite Kind in *. destruct (cofactors_bounded T q m cofactors) as (K & Bound); auto; [lra | apply Cofactors|].
    enough (g a u * exp (- - K * u) <= g a 0) by (pose proof (exp_pos (- - K * u)); simpl in Start; nra).
    apply (gronwall u (g a) (g' a)); [easy | now apply (primitive_prefix T)|].
    apply (almost_imply _ _ _ (almost_prefix _ _ u Slope (proj2 Hu))). clear Slope. intros t Ht Slope.
    pose proof (Strict t ltac:(lra)) as Now. destruct (Slope Now) as [Signs Rate]. specialize (Rate ltac:(easy)). simpl in Rate.
    pose proof (Now a Ha Kind). enough (g' a t <= K * - g a t) by lra.
    apply (Bound t _ (fun b => m b t * g (of_cut b) t)); try lra. intros b Hb. destruct (Cofactors b Hb) as (_ & Hc & _).
    assert (signed (rel (of_cut b)) (g (of_cut b) t)) as Holds.
    { destruct (classic (rel (of_cut b) = Less)) as [E|]; [rewrite E; now apply Now|].
      apply closed_cuts_hold; auto; [lra|]. intros. apply Strict. lra. }
    clear Bound. destruct (Signs b Hb) as [->|[E|]]; [|rewrite E in Holds; rewrite Holds | apply signed_at_most in Holds]; by_cases; nra.
  Qed.

  Theorem cuts_hold : 0 <= T -> forall a, In a cuts -> signed (rel a) (g a T).
  Proof.
    intros HT. assert (forall s, 0 <= s <= T -> strict_cuts_hold s) as Strict.
    { assert (forall a, In a (filter (fun a => strict (rel a)) cuts) <-> In a cuts /\ rel a = Less) as Open.
      { intros a. rewrite filter_In. now destruct (rel a). }
      intros s Hs a ? ?. apply (open_induction T g (filter (fun a => strict (rel a)) cuts)); [| |now apply Open|easy].
      - intros b [Hb _]%Open. apply (Each b Hb).
      - intros u Hu Before b []%Open. apply strict_cuts_last; auto. intros w ? c ? ?. apply Before; [now apply Open | easy]. }
    intros a Ha. destruct (classic (rel a = Less)) as [E|]; [rewrite E; apply Strict; auto; lra|].
    apply closed_cuts_hold; auto; [lra|]. intros. apply Strict. lra.
  Qed.
End Cuts.
