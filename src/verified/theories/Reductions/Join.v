(** * Two stays in one location, one after the other, are one stay *)

From Hycert Require Export Reached.

Lemma absolutely_continuous_slowed T U f (time : R -> R) : absolutely_continuous T f ->
  (forall a b, a <= b -> 0 <= time b - time a <= b - a) -> (forall t, 0 <= t <= U -> 0 <= time t <= T) ->
  absolutely_continuous U (fun t => f (time t)).
Proof.
  intros H Slow Range e He. destruct (H e He) as (d & ? & G). exists d. split; [easy|]. intros intervals Dis Short.
  set (moved := map (fun ab : R * R => (time (fst ab), time (snd ab)))).
  assert (forall V, V <= U -> disjoint V intervals -> disjoint (time V) (moved intervals) /\
    variation f (moved intervals) = variation (fun t => f (time t)) intervals /\
    variation (fun t => t) (moved intervals) <= variation (fun t => t) intervals) as Moved.
  { clear - Slow Range. induction intervals as [|[a b] rest IH]; simpl; intros V ? Dis; [specialize (Range V); lra|].
    destruct Dis as [? (? & -> & ?)%IH]; [|lra]. pose proof (Slow a b). pose proof (Slow b V).
    rewrite (Rabs_pos_eq (time b - time a)), (Rabs_pos_eq (b - a)) by lra.
    repeat split; try easy; lra. }
  destruct (Moved U (Rle_refl _) Dis) as (Dis' & <- & ?). apply disjoint_nonnegative in Dis. apply G; [|lra].
  apply (disjoint_longer _ _ _ Dis'), Range. lra.
Qed.

Definition joined {A} (T : R) (f g : R -> A) (t : R) : A := if Rle_dec t T then f t else g (t - T).

Lemma almost_joined T U (F G H : R -> Prop) : almost_always T F -> almost_always U G ->
  (forall t, 0 < t < T -> F t -> H t) -> (forall t, T < t < T + U -> G (t - T) -> H t) -> almost_always (T + U) H.
Proof.
  intros HF HG First Second.
  apply (negligible_subset _ _ (negligible_union _ _ (negligible_point T) (negligible_union _ _ HF (negligible_shift _ (- T) HG)))).
  intros t [? Fails]. replace (- T + t) with (t - T) by ring.
  destruct (Rtotal_order t T) as [|[|]]; [right; left | now left | right; right];
    (split; [lra|]); contradict Fails; [apply First | apply Second]; (lra || easy).
Qed.

Lemma primitive_joined T U f f' g g' : 0 <= T -> 0 <= U -> primitive T f f' -> primitive U g g' -> f T = g 0 ->
  primitive (T + U) (joined T f g) (joined T f' g').
Proof.
  intros HT HU [Af Df] [Ag Dg] Meet. split.
  - apply (absolutely_continuous_dominated _ _ (fun t => f (Rmin t T)) (fun t => g (Rmax 0 (t - T))) 1); [| |lra|].
    + apply (absolutely_continuous_slowed _ _ _ _ Af); intros; by_cases; lra.
    + apply (absolutely_continuous_slowed _ _ _ _ Ag); intros; by_cases; lra.
    + assert (forall t, joined T f g t = f (Rmin t T) + g (Rmax 0 (t - T)) - g 0) as Sum.
      { intros t. unfold joined. destruct (Rle_dec t T); [rewrite Rmin_left, Rmax_left | rewrite Rmin_right, Rmax_right]; lra. }
      intros a b _ _. rewrite !Sum, Rmult_1_l. eapply Rle_trans; [|apply Rabs_triang]. right. f_equal. ring.
  - apply (almost_joined _ _ _ _ _ Df Dg); intros t Ht D; unfold joined at 2; destruct (Rle_dec t T); try lra.
    + apply (derivable_pt_lim_locally_ext f _ t 0 T); try easy. intros u ?. unfold joined. destruct (Rle_dec u T); lra.
    + apply (derivable_pt_lim_locally_ext (fun u => g (u - T)) _ t T (T + U)); [easy | intros u ?; unfold joined; destruct (Rle_dec u T);
        lra|].
      intros e He. destruct (D e He) as (d & G). exists d. intros h. replace (t + h - T) with (t - T + h) by ring. apply G.
Qed.

(** Only the variables that are not free have to meet. *)
Lemma solution_joined invariant flow T U p d q e : solution invariant flow T p d -> solution invariant flow U q e ->
  (forall v, In v (primed_in flow) -> p T v = q 0 v) -> solution invariant flow (T + U) (joined T p q) (joined T d e).
Proof.
  intros (HT & Ip & Pp & Fp) (HU & Iq & Pq & Fq) Meet. split; [lra|]. split; [|split].
  - intros t ?. unfold joined. destruct (Rle_dec t T); [apply Ip | apply Iq]; lra.
  - intros v Hv. apply (primitive_ext _ _ _ _ _ (primitive_joined _ _ _ _ _ _ HT HU (Pp v Hv) (Pq v Hv) (Meet v Hv)));
      intros t; unfold joined; now destruct (Rle_dec t T).
  - apply (almost_joined _ _ _ _ _ Fp Fq); intros t ? ?; unfold joined; destruct (Rle_dec t T); (easy || lra).
Qed.

Lemma reached_longer P n t l y x T z : visit_bound (horizon P) = None -> reached P n t l y -> passage P l x T z -> 0 < T ->
  (forall v, In v (primed_in (flow_at P l)) -> y v = x v) -> reached P n (t + T) l z.
Proof.
  intros Unbounded Reached (q & e & Second & <- & <- & _) HT Meet.
  assert (forall w U, passage P l w U y -> passage P l w (U + T) (q T)) as Longer.
  { intros w U (p & d & First & <- & <- & _). exists (joined U p q), (joined U d e). split; [now apply solution_joined|].
    rewrite Unbounded. destruct First as [? _]. unfold joined. destruct (Rle_dec 0 U), (Rle_dec (U + T) U); try lra.
    repeat split. f_equal. ring. }
  destruct Reached; [|rewrite Rplus_assoc]; econstructor; eauto.
Qed.
