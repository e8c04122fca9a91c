(** * Absolutely continuous functions

    The one fact from analysis on which the rules rest is [primitive_falls]: such a function does not rise if its
    derivative is almost nowhere positive. *)

From Hycert Require Export Basics.

(** ** Induction along an interval *)

Lemma creep (fact : R -> Prop) T :
  0 <= T -> fact 0 ->
  (forall t, 0 <= t <= T -> exists eta, 0 < eta /\
     forall a b, 0 <= a <= t -> t <= b <= T -> t - eta < a -> b < t + eta -> fact a -> fact b) ->
  fact T.
Proof.
  intros HT H0 Step. set (E t := 0 <= t <= T /\ fact t). assert (E 0) as E0 by (split; [lra|easy]).
  destruct (completeness E) as (s & Upper & Least); [exists T; now intros t []|eauto|].
  assert (0 <= s <= T) as Hs by (split; [auto | apply Least; now intros t []]).
  destruct (Step s Hs) as (eta & Heta & Go).
  assert (exists a, E a /\ s - eta < a) as (a & Ea & Near).
  { apply NNPP. intros None. assert (s <= s - eta); [|lra]. apply Least. intros a Ea. apply Rnot_lt_le. eauto. }
  pose proof (Upper a Ea). destruct Ea as [? Fa].
  destruct (Rlt_dec T (s + eta)); [apply (Go a); auto; lra|].
  assert (s + eta / 2 <= s); [|lra]. apply Upper. split; [lra|]. apply (Go a); auto; lra.
Qed.

(** ** Almost always *)

Lemma negligible_subset (A B : R -> Prop) : negligible B -> (forall t, A t -> B t) -> negligible A.
Proof. intros H Sub e He. destruct (H e He) as (a & b & ? & ? & ?). exists a, b. auto. Qed.

Lemma negligible_point c : negligible (fun t => t = c).
Proof.
  intros e He. exists (fun k => match k with O => c - e / 2 | _ => 0 end), (fun k => match k with O => c + e / 2 | _ => 0 end).
  repeat split; [intros []; lra | induction n; simpl; lra | intros t ->; exists O; lra].
Qed.

Lemma negligible_union (A B : R -> Prop) : negligible A -> negligible B -> negligible (fun t => A t \/ B t).
Proof.
  intros HA HB e He. destruct (HA (e / 2)) as (a & b & L1 & S1 & C1), (HB (e / 2)) as (a' & b' & L2 & S2 & C2); try lra.
  set (mix (f g : nat -> R) k := if Nat.even k then f (Nat.div2 k) else g (Nat.div2 k)).
  assert (forall f g k, mix f g (2 * k)%nat = f k) as Even.
  { intros. unfold mix. now rewrite Nat.even_mul, Nat.div2_double. }
  assert (forall f g k, mix f g (S (2 * k)) = g k) as Odd.
  { intros. unfold mix. now rewrite Nat.even_succ, Nat.odd_mul, Nat.div2_succ_double. }
  assert (forall k, mix a a' k <= mix b b' k) as L by (intros k; unfold mix; destruct (Nat.even k); auto).
  exists (mix a a'), (mix b b'). repeat split; [easy| |].
  - intros n. set (w k := mix b b' k - mix a a' k).
    assert (forall j, sum_f_R0 w n <= sum_f_R0 w (j + n)) as Grows.
    { induction j; simpl; [lra|]. specialize (L (S (j + n))). unfold w at 3. lra. }
    assert (sum_f_R0 w (S (2 * n)) = sum_f_R0 (fun k => b k - a k) n + sum_f_R0 (fun k => b' k - a' k) n).
    { clear Grows. induction n; [unfold w, mix; simpl; lra|]. rewrite tech5. replace (2 * S n)%nat with (S (S (2 * n))) at 1 by lia.
      rewrite tech5, IHn, !tech5. replace (S (S (2 * n))) with (2 * S n)%nat by lia. unfold w. rewrite !Even, !Odd. lra. }
    specialize (Grows (S n)). replace (S n + n)%nat with (S (2 * n)) in Grows by lia. specialize (S1 n). specialize (S2 n). lra.
  - intros t [(k & ?)%C1|(k & ?)%C2]; [exists (2 * k)%nat; now rewrite !Even | exists (S (2 * k)); now rewrite !Odd].
Qed.

Lemma negligible_shift (A : R -> Prop) u : negligible A -> negligible (fun t => A (u + t)).
Proof.
  intros H e He. destruct (H e He) as (a & b & L & Sum & C). exists (fun k => a k - u), (fun k => b k - u). repeat split.
  - intros k. specialize (L k). lra.
  - intros n. erewrite sum_eq; [apply (Sum n)|]. intros; simpl; ring.
  - intros t (k & ?)%C. exists k. lra.
Qed.

Lemma always T (F : R -> Prop) : (forall t, 0 < t < T -> F t) -> almost_always T F.
Proof. intros H. apply (negligible_subset _ _ (negligible_point 0)). intros t [? []]. auto. Qed.

Lemma almost_imply T (F G : R -> Prop) : almost_always T F -> (forall t, 0 < t < T -> F t -> G t) -> almost_always T G.
Proof. intros H I. apply (negligible_subset _ _ H). intros t []. auto. Qed.

Lemma almost_and T (F G : R -> Prop) : almost_always T F -> almost_always T G -> almost_always T (fun t => F t /\ G t).
Proof. intros HF HG. apply (negligible_subset _ _ (negligible_union _ _ HF HG)). intros t [? ?%not_and_or]. tauto. Qed.

Lemma almost_all {A} T (F : A -> R -> Prop) items :
  (forall a, In a items -> almost_always T (F a)) -> almost_always T (fun t => forall a, In a items -> F a t).
Proof.
  induction items as [|a rest IH]; intros H; [now apply always|].
  apply (almost_imply _ _ _ (almost_and _ _ _ (H a (or_introl eq_refl)) (IH (fun b Hb => H b (or_intror Hb))))).
  intros t _ [] b [<-|]; auto.
Qed.

(** The part of length [h] that begins at [u]. *)
Lemma almost_part T (F : R -> Prop) u h : almost_always T F -> 0 <= u -> u + h <= T -> almost_always h (fun t => F (u + t)).
Proof. intros H ? ?. apply (negligible_subset _ _ (negligible_shift _ u H)). intros t []. split; [lra|easy]. Qed.

Lemma almost_prefix T (F : R -> Prop) h : almost_always T F -> h <= T -> almost_always h F.
Proof. intros H ?. apply (negligible_subset _ _ H). intros t []. split; [lra|easy]. Qed.

(** ** Absolute continuity *)

Lemma disjoint_nonnegative intervals : forall T, disjoint T intervals -> 0 <= T.
Proof. induction intervals as [|[a b] rest IH]; simpl; [easy|]. intros T [? ?%IH]. lra. Qed.

Lemma disjoint_longer intervals T U : disjoint T intervals -> T <= U -> disjoint U intervals.
Proof. destruct intervals as [|[a b] rest]; simpl; intuition lra. Qed.

Lemma absolutely_continuous_time T : absolutely_continuous T (fun t => t).
Proof. intros e He. now exists e. Qed.

Lemma absolutely_continuous_dominated T f g h K :
  absolutely_continuous T g -> absolutely_continuous T h -> 0 <= K ->
  (forall a b, 0 <= a <= b -> b <= T -> Rabs (f b - f a) <= K * (Rabs (g b - g a) + Rabs (h b - h a))) ->
  absolutely_continuous T f.
Proof.
  intros Hg Hh HK Dom e He. set (e' := e / (2 * K + 1)).
  assert (0 < e' /\ e' * (2 * K + 1) = e) as [He' ?] by (split; [apply Rdiv_lt_0_compat | unfold e'; field]; lra).
  destruct (Hg e' He') as (d1 & ? & G), (Hh e' He') as (d2 & ? & G'). exists (Rmin d1 d2). split; [now apply Rmin_pos|].
  intros intervals Dis Short. pose proof (Rmin_l d1 d2). pose proof (Rmin_r d1 d2).
  assert (variation g intervals <= e') by (apply G; auto; lra). assert (variation h intervals <= e') by (apply G'; auto; lra).
  assert (variation f intervals <= K * (variation g intervals + variation h intervals)); [|nra].
  clear - Dom Dis. induction intervals as [|[a b] rest IH]; simpl in *; [lra|]. destruct Dis as [? Dis].
  pose proof (disjoint_nonnegative _ _ Dis). specialize (IH (disjoint_longer _ _ T Dis ltac:(lra))).
  specialize (Dom a b ltac:(lra) ltac:(lra)). lra.
Qed.

Lemma absolutely_continuous_part T f u h :
  absolutely_continuous T f -> 0 <= u -> u + h <= T -> absolutely_continuous h (fun t => f (u + t)).
Proof.
  intros H Hu Hh e He. destruct (H e He) as (d & ? & G). exists d. split; [easy|]. intros intervals Dis Short.
  set (shift := map (fun ab : R * R => (u + fst ab, u + snd ab))).
  assert (variation f (shift intervals) = variation (fun t => f (u + t)) intervals) as <-.
  { clear. induction intervals as [|[a b] rest IH]; simpl; congruence. }
  apply G.
  - apply (disjoint_longer _ (u + h)); [|easy]. clear - Dis Hu. revert h Dis.
    induction intervals as [|[a b] rest IH]; simpl; intros h Dis; [lra|]. split; [lra|now apply IH].
  - replace (variation _ (shift intervals)) with (variation (fun t => t) intervals); [easy|]. clear.
    induction intervals as [|[a b] rest IH]; simpl; [easy|]. rewrite IH. do 2 f_equal. ring.
Qed.

Lemma uniformly_continuous T f : absolutely_continuous T f -> forall e, 0 < e -> exists d, 0 < d /\
  forall a b, 0 <= a <= T -> 0 <= b <= T -> Rabs (b - a) <= d -> Rabs (f b - f a) <= e.
Proof.
  intros H e He. destruct (H e He) as (d & ? & G). exists d. split; [easy|]. intros a b ? ? Near.
  destruct (Rle_dec a b); [specialize (G [(a, b)]) | specialize (G [(b, a)]); rewrite Rabs_minus_sym in Near |- *];
    simpl in G; lra.
Qed.

Definition clamp (a b t : R) : R := Rmax a (Rmin b t).

Ltac by_cases := unfold clamp, Rmax, Rmin, Rabs in *;
  repeat match goal with
    | |- context [Rle_dec ?a ?b] => lazymatch constr:((a, b)) with context [Rle_dec] => fail | _ => destruct (Rle_dec a b) end
    | H : context [Rle_dec ?a ?b] |- _ => lazymatch constr:((a, b)) with context [Rle_dec] => fail | _ => destruct (Rle_dec a b) end
    | |- context [Rcase_abs ?a] => destruct (Rcase_abs a)
    | H : context [Rcase_abs ?a] |- _ => destruct (Rcase_abs a)
    end.

Lemma clamp_inside a b t : a <= t <= b -> clamp a b t = t.
Proof. intros. by_cases; lra. Qed.

(** Held constant outside [[0, T]], the function is continuous in the sense of the standard library. *)
Lemma clamped_continuous T f : 0 <= T -> absolutely_continuous T f -> continuity (fun t => f (clamp 0 T t)).
Proof.
  intros HT H t e He. destruct (uniformly_continuous _ _ H (e / 2)) as (d & ? & G); [lra|]. exists d. split; [easy|].
  simpl. unfold R_dist. intros u [_ Near]. eapply Rle_lt_trans; [apply G|lra]; clear G; by_cases; lra.
Qed.

Lemma attains_bounds T f : 0 <= T -> absolutely_continuous T f ->
  exists a b, 0 <= a <= T /\ 0 <= b <= T /\ forall t, 0 <= t <= T -> f a <= f t <= f b.
Proof.
  intros HT H. pose proof (clamped_continuous _ _ HT H) as C.
  destruct (continuity_ab_min _ 0 T HT (fun t _ => C t)) as (a & Low & ?), (continuity_ab_maj _ 0 T HT (fun t _ => C t)) as (b & High & ?).
  exists a, b. do 2 (split; [easy|]). intros t Ht. specialize (Low t Ht). specialize (High t Ht).
  now rewrite !clamp_inside in Low, High.
Qed.

Lemma bounded T f : absolutely_continuous T f -> exists K, 0 <= K /\ forall t, 0 <= t <= T -> Rabs (f t) <= K.
Proof.
  intros H. destruct (Rle_dec 0 T) as [HT|]; [|exists 0; split; intros; lra].
  destruct (attains_bounds _ _ HT H) as (a & b & _ & _ & G). exists (Rabs (f a) + Rabs (f b)).
  split; [|intros t ?%G]; by_cases; lra.
Qed.

Lemma intermediate T f a b y : absolutely_continuous T f -> 0 <= a <= T -> 0 <= b <= T -> f a <= y <= f b ->
  exists t, 0 <= t <= T /\ f t = y.
Proof.
  intros H Ha Hb Hy. assert (continuity (fun t => f (clamp 0 T t) - y)) as C.
  { apply continuity_minus; [apply clamped_continuous; [lra|easy] | now apply continuity_const]. }
  destruct (Rle_dec a b); [destruct (IVT_cor _ a b C) as (t & ? & E) | destruct (IVT_cor _ b a C) as (t & ? & E)];
    try lra; rewrite ?clamp_inside in * by lra; try nra; exists t; lra.
Qed.

(** ** The mean value inequality *)

Lemma straddle f t l e : derivable_pt_lim f t l -> 0 < e -> exists eta, 0 < eta /\
  forall a b, t - eta < a <= t -> t <= b < t + eta -> f b - f a <= (l + e) * (b - a).
Proof.
  intros D He. destruct (D e He) as ([eta Heta] & G). exists eta. split; [easy|]. simpl in G. intros a b Ha Hb.
  assert (forall u, t - eta < u < t + eta -> exists q, q <= l + e /\ f u - f t = q * (u - t)) as Chord.
  { intros u Hu. destruct (Req_dec u t) as [->|]; [exists l; lra|]. exists ((f u - f t) / (u - t)). split; [|field; lra].
    specialize (G (u - t)). replace (t + (u - t)) with u in G by ring. apply Rabs_def2 in G; [lra..|by_cases; lra]. }
  destruct (Chord a) as (q & ? & ?), (Chord b) as (q' & ? & ?); nra.
Qed.

Theorem primitive_falls T f f' : 0 <= T -> primitive T f f' -> almost_always T (fun t => f' t <= 0) -> f T <= f 0.
Proof.
  intros HT [AC Derivative] Sign.
  enough (forall e, 0 < e -> f T - f 0 <= e * T + e) as Small.
  { apply le_epsilon. intros e He. specialize (Small (e / (T + 1)) ltac:(apply Rdiv_lt_0_compat; lra)).
    replace (e / (T + 1) * T + e / (T + 1)) with e in Small by (field; lra). lra. }
  intros e He. destruct (AC e He) as (d & Hd & Short).
  pose proof (negligible_union _ _ (almost_and _ _ _ Derivative Sign)
    (negligible_union _ _ (negligible_point 0) (negligible_point T))) as Null.
  destruct (Null d Hd) as (lo & hi & Ordered & Sum & Cover).
  (* How much of the first intervals of the cover lies before [t]. *)
  set (part t k := clamp (lo k) (hi k) t - lo k). set (covered t := sum_f_R0 (part t)).
  assert (forall t k, 0 <= part t k <= hi k - lo k) as Part by (intros t k; specialize (Ordered k); unfold part; by_cases; lra).
  assert (forall a b k, a <= b -> part a k <= part b k) as Later by (intros; unfold part; by_cases; lra).
  assert (forall t n m, (n <= m)%nat -> covered t n <= covered t m) as More.
  { induction 1; unfold covered in *; simpl; [|specialize (Part t (S m))]; lra. }
  assert (forall a b k n, a <= b -> (k <= n)%nat -> covered a n + (part b k - part a k) <= covered b n) as Gain.
  { intros a b k n Hab. unfold covered. induction 1; simpl; [|specialize (Later a b (S m) Hab); lra].
    destruct k; simpl; [lra|]. pose proof (sum_Rle (part a) (part b) k (fun j _ => Later a b j Hab)). lra. }
  assert (exists intervals n, disjoint T intervals /\ variation (fun t => t) intervals <= covered T n /\
    f T - f 0 <= e * T + variation f intervals) as (intervals & n & Dis & Length & Rise).
  { pattern T. apply creep; [easy| |].
    - exists [], O. simpl. specialize (Part 0 O). unfold covered. simpl. lra.
    - intros t Ht. destruct (classic (derivable_pt_lim f t (f' t) /\ f' t <= 0)) as [[D ?]|Bad].
      + destruct (straddle _ _ _ e D He) as (eta & ? & G). exists eta. split; [easy|].
        intros a b ? ? ? ? (intervals & n & Dis & ? & ?). exists intervals, n. specialize (G a b ltac:(lra) ltac:(lra)).
        specialize (Gain a b n n ltac:(lra) (le_n n)). specialize (Later a b n ltac:(lra)).
        repeat split; [apply (disjoint_longer _ _ _ Dis); lra | lra | nra].
      + destruct (Cover t) as (k & Hk); [destruct (Req_dec t 0), (Req_dec t T); auto; left; split; [lra|easy]|].
        exists (Rmin (t - lo k) (hi k - t)). split; [apply Rmin_pos; lra|].
        pose proof (Rmin_l (t - lo k) (hi k - t)). pose proof (Rmin_r (t - lo k) (hi k - t)).
        intros a b ? ? ? ? (intervals & n & Dis & ? & ?). exists ((a, b) :: intervals), (n + k)%nat. simpl.
        specialize (Gain a b k (n + k)%nat ltac:(lra) ltac:(lia)). specialize (More a n (n + k)%nat ltac:(lia)).
        unfold part in Gain. rewrite !clamp_inside in Gain by lra. rewrite Rabs_pos_eq by lra.
        pose proof (Rle_abs (f b - f a)). repeat split; auto; nra. }
  assert (covered T n <= d) by (eapply Rle_trans; [|apply (Sum n)]; apply sum_Rle; intros; apply Part).
  specialize (Short intervals Dis). lra.
Qed.

(** ** Rules of differentiation *)

Lemma primitive_ext T f f' g g' : primitive T f f' -> (forall t, g t = f t) -> (forall t, g' t = f' t) -> primitive T g g'.
Proof. now intros H ->%functional_extensionality ->%functional_extensionality. Qed.

Lemma primitive_almost T f f' g' : primitive T f f' -> almost_always T (fun t => g' t = f' t) -> primitive T f g'.
Proof. intros [? D] E. split; [easy|]. apply (almost_imply _ _ _ (almost_and _ _ _ D E)). now intros t _ [? ->]. Qed.

(** Only the values within [[0, T]] matter. *)
Lemma primitive_inside T f f' g : primitive T f f' -> (forall t, 0 <= t <= T -> g t = f t) -> primitive T g f'.
Proof.
  intros [AC D] E. split.
  - apply (absolutely_continuous_dominated _ _ _ _ 1 AC AC); [lra|]. intros a b ? ?. rewrite !E by lra. by_cases; lra.
  - apply (almost_imply _ _ _ D). intros t Ht Dt. apply (derivable_pt_lim_locally_ext f g t 0 T); auto.
    intros. symmetry. apply E. lra.
Qed.

Lemma primitive_time T : primitive T (fun t => t) (fun _ => 1).
Proof. split; [apply absolutely_continuous_time | apply always; intros; apply derivable_pt_lim_id]. Qed.

Lemma primitive_constant T c : primitive T (fun _ => c) (fun _ => 0).
Proof.
  split; [|apply always; intros; apply derivable_pt_lim_const].
  apply (absolutely_continuous_dominated _ _ _ _ 0 (absolutely_continuous_time T) (absolutely_continuous_time T)); intros; by_cases; lra.
Qed.

(** In no time, anything is the derivative of anything. *)
Lemma primitive_instant f f' : primitive 0 f f'.
Proof.
  split; [|apply always; intros; lra]. apply (primitive_inside _ _ _ f (primitive_constant 0 (f 0))). intros. f_equal. lra.
Qed.

Lemma primitive_plus T f f' g g' :
  primitive T f f' -> primitive T g g' -> primitive T (fun t => f t + g t) (fun t => f' t + g' t).
Proof.
  intros [Af Df] [Ag Dg]. split.
  - apply (absolutely_continuous_dominated _ _ _ _ 1 Af Ag); intros; by_cases; lra.
  - apply (almost_imply _ _ _ (almost_and _ _ _ Df Dg)). intros t _ []. now apply derivable_pt_lim_plus.
Qed.

Lemma primitive_mult T f f' g g' :
  primitive T f f' -> primitive T g g' -> primitive T (fun t => f t * g t) (fun t => f' t * g t + f t * g' t).
Proof.
  intros [Af Df] [Ag Dg]. split.
  - destruct (bounded _ _ Af) as (K & ? & Bf), (bounded _ _ Ag) as (L & ? & Bg).
    apply (absolutely_continuous_dominated _ _ _ _ (K + L) Af Ag); [lra|]. intros a b ? ?.
    replace (f b * g b - f a * g a) with ((f b - f a) * g b + f a * (g b - g a)) by ring.
    eapply Rle_trans; [apply Rabs_triang|]. rewrite !Rabs_mult. specialize (Bf a ltac:(lra)). specialize (Bg b ltac:(lra)).
    pose proof (Rabs_pos (f b - f a)). pose proof (Rabs_pos (g b - g a)). nra.
  - apply (almost_imply _ _ _ (almost_and _ _ _ Df Dg)). intros t _ []. now apply derivable_pt_lim_mult.
Qed.

Lemma primitive_scale T k f f' : primitive T f f' -> primitive T (fun t => k * f t) (fun t => k * f' t).
Proof. intros H. apply (primitive_ext _ _ _ _ _ (primitive_mult _ _ _ _ _ (primitive_constant T k) H)); intros; ring. Qed.

Lemma primitive_minus T f f' g g' :
  primitive T f f' -> primitive T g g' -> primitive T (fun t => f t - g t) (fun t => f' t - g' t).
Proof. intros F G. apply (primitive_ext _ _ _ _ _ (primitive_plus _ _ _ _ _ F (primitive_scale _ (-1) _ _ G))); intros; ring. Qed.

Lemma primitive_total {A} T (f f' : A -> R -> R) items : (forall a, In a items -> primitive T (f a) (f' a)) ->
  primitive T (fun t => total (fun a => f a t) items) (fun t => total (fun a => f' a t) items).
Proof. induction items; simpl; intros H; [apply primitive_constant | apply primitive_plus; auto]. Qed.

(** The chain rule, for a function [g] that is continuously differentiable at each value of [f]. *)
Lemma primitive_compose T f f' g g' : primitive T f f' ->
  (forall t, 0 <= t <= T -> derivable_pt_lim g (f t) (g' (f t)) /\ continuity_pt g' (f t)) ->
  primitive T (fun t => g (f t)) (fun t => g' (f t) * f' t).
Proof.
  intros [AC D] Smooth. split.
  - destruct (Rle_dec 0 T) as [HT|]; [|apply (absolutely_continuous_dominated _ _ _ _ 0 AC AC); intros; lra].
    destruct (attains_bounds _ _ HT AC) as (a & b & Ha & Hb & Range).
    assert (forall y, f a <= y <= f b -> derivable_pt_lim g y (g' y) /\ continuity_pt g' y) as Smooth'.
    { intros y Hy. destruct (intermediate _ _ _ _ _ AC Ha Hb Hy) as (t & ? & <-). auto. }
    destruct (continuity_ab_maj (fun y => Rabs (g' y)) (f a) (f b)) as (top & Top & _); [now apply Range| |].
    { intros y Hy. apply (continuity_pt_comp g' Rabs); [now apply Smooth' | apply Rcontinuity_abs]. }
    apply (absolutely_continuous_dominated _ _ _ _ (Rabs (g' top)) AC AC); [apply Rabs_pos|]. intros u w ? ?.
    pose proof (Range u ltac:(lra)). pose proof (Range w ltac:(lra)).
    assert (forall y, Rmin (f u) (f w) <= y <= Rmax (f u) (f w) -> f a <= y <= f b) as Between.
    { clear Top. intros. by_cases; lra. }
    destruct (MVT_abs g g' (f u) (f w)) as (y & -> & ?%Between%Top); [intros; now apply Smooth', Between|].
    pose proof (Rabs_pos (f w - f u)). pose proof (Rabs_pos (g' y)). nra.
  - apply (almost_imply _ _ _ D). intros t ? ?. apply (derivable_pt_lim_comp f g); [easy|]. apply Smooth. lra.
Qed.

Lemma primitive_smooth T g g' : (forall t, 0 <= t <= T -> derivable_pt_lim g t (g' t) /\ continuity_pt g' t) -> primitive T g g'.
Proof. intros H. apply (primitive_ext _ _ _ _ _ (primitive_compose _ _ _ _ _ (primitive_time T) H)); intros; ring. Qed.

Lemma primitive_exp T f f' : primitive T f f' -> primitive T (fun t => exp (f t)) (fun t => exp (f t) * f' t).
Proof.
  intros H. apply (primitive_compose _ _ _ exp exp H). split; [apply derivable_pt_lim_exp|].
  apply derivable_continuous_pt, derivable_pt_exp.
Qed.

Lemma primitive_part T f f' u h :
  primitive T f f' -> 0 <= u -> u + h <= T -> primitive h (fun t => f (u + t)) (fun t => f' (u + t)).
Proof.
  intros [AC D] Hu Hh. split; [now apply (absolutely_continuous_part T)|].
  apply (almost_imply _ _ _ (almost_part _ _ _ _ D Hu Hh)). intros t _ Dt e He. destruct (Dt e He) as (d & G).
  exists d. intros k. rewrite <- Rplus_assoc. apply G.
Qed.

Lemma primitive_prefix T f f' h : primitive T f f' -> h <= T -> primitive h f f'.
Proof. intros H ?. eapply primitive_ext; [apply (primitive_part _ _ _ 0 h H); lra|..]; intros; simpl; f_equal; ring. Qed.

(** ** Comparison *)

Theorem primitive_compare T f f' g g' a b : primitive T f f' -> primitive T g g' -> 0 <= a <= b -> b <= T ->
  almost_always T (fun t => a < t < b -> f' t <= g' t) -> f b - f a <= g b - g a.
Proof.
  intros F G ? ? Below. pose proof (primitive_part _ _ _ a (b - a) (primitive_minus _ _ _ _ _ F G) ltac:(lra) ltac:(lra)) as Part.
  apply primitive_falls in Part; [|lra|].
  - replace (a + (b - a)) with b in Part by ring. rewrite Rplus_0_r in Part. lra.
  - eapply almost_imply; [apply (almost_part _ _ a _ Below); lra|]. simpl. intros. lra.
Qed.

Lemma primitive_rate T f f' k a b : primitive T f f' -> 0 <= a <= b -> b <= T ->
  almost_always T (fun t => a < t < b -> f' t <= k) -> f b - f a <= k * (b - a).
Proof.
  intros F ? ? Below. rewrite Rmult_minus_distr_l.
  apply (primitive_compare _ _ _ _ _ a b F (primitive_scale _ k _ _ (primitive_time T))); auto. now rewrite Rmult_1_r.
Qed.

Lemma never_passes T : 0 <= T -> almost_always T (fun _ => False) -> T = 0.
Proof.
  intros HT H. apply Rle_antisym; [|easy]. apply (primitive_falls _ _ _ HT (primitive_time T)). now apply (almost_imply _ _ _ H).
Qed.

Lemma primitive_falls_strictly T f f' : 0 < T -> primitive T f f' -> almost_always T (fun t => f' t < 0) -> f T < f 0.
Proof.
  intros HT F Sign. apply Rnot_le_lt. intros Level.
  assert (forall t, 0 <= t <= T -> f t = f 0) as Flat.
  { intros t Ht. assert (forall a b, 0 <= a <= b -> b <= T -> f b - f a <= 0 * (b - a)) as Falls.
    { intros. apply (primitive_rate T f f'); auto. apply (almost_imply _ _ _ Sign). intros. lra. }
    pose proof (Falls 0 t). pose proof (Falls t T). lra. }
  destruct (primitive_inside _ _ _ f (primitive_constant T (f 0)) Flat) as [_ Zero].
  assert (T = 0); [|lra]. apply never_passes; [lra|].
  apply (almost_imply _ _ _ (almost_and _ _ _ Sign (almost_and _ _ _ Zero (proj2 F)))).
  intros t _ (? & A & B). pose proof (uniqueness_limite _ _ _ _ A B). lra.
Qed.

(** Gronwall's inequality. *)
Lemma gronwall T f f' k : 0 <= T -> primitive T f f' -> almost_always T (fun t => f' t <= k * f t) ->
  f T * exp (- k * T) <= f 0.
Proof.
  intros HT F Slope.
  pose proof (primitive_mult _ _ _ _ _ F (primitive_exp _ _ _ (primitive_scale _ (- k) _ _ (primitive_time T)))) as G.
  apply primitive_falls in G; [now rewrite Rmult_0_r, exp_0, Rmult_1_r in G | easy |].
  apply (almost_imply _ _ _ Slope). intros t _ ?. pose proof (exp_pos (- k * t)). nra.
Qed.

Definition excess_of (a : R) : R := Rmax 0 a.

Lemma excess_square_smooth y :
  derivable_pt_lim (fun y => excess_of y * excess_of y) y (2 * excess_of y) /\ continuity_pt (fun y => 2 * excess_of y) y.
Proof.
  unfold excess_of. split; intros e He.
  - exists (mkposreal e He). simpl. intros h Nonzero Small. eapply Rle_lt_trans; [|apply Small].
    replace (_ / h - _) with ((Rmax 0 (y + h) * Rmax 0 (y + h) - Rmax 0 y * Rmax 0 y - 2 * Rmax 0 y * h) * / h) by now field.
    rewrite Rabs_mult, Rabs_inv. pose proof (Rabs_pos_lt _ Nonzero) as Positive.
    apply (Rmult_le_reg_r (Rabs h)); [easy|]. rewrite Rmult_assoc, Rinv_l by lra. clear. by_cases; nra.
  - exists (e / 2). split; [lra|]. simpl. unfold R_dist. intros z [_ ?]. by_cases; lra.
Qed.

(** Functions that start at most zero stay so, if each that is positive rises no faster than a multiple of the sum of
    their positive parts. The sum of the squares of those parts then obeys Gronwall's inequality. *)
Theorem barriers_hold {A} T (g g' : A -> R -> R) (items : list A) : 0 <= T ->
  (forall a, In a items -> primitive T (g a) (g' a) /\ g a 0 <= 0 /\ exists K,
     almost_always T (fun t => 0 < g a t -> g' a t <= K * total (fun b => excess_of (g b t)) items)) ->
  forall a, In a items -> g a T <= 0.
Proof.
  intros HT H. set (square a t := excess_of (g a t) * excess_of (g a t)). set (V t := total (fun a => square a t) items).
  assert (forall y, 0 <= excess_of y) as Positive by (intros; apply Rmax_l).
  assert (forall a t, In a items -> square a t <= V t) as Each.
  { intros a t. apply (total_member (fun a => square a t)). intros. unfold square. nra. }
  assert (forall some, incl some items -> exists k,
    almost_always T (fun t => total (fun a => 2 * excess_of (g a t) * g' a t) some <= k * V t)) as Slope.
  { induction some as [|a some IH]; [exists 0; apply always; simpl; intros; lra|]. intros [Ha (k & Rest)%IH]%incl_cons_inv.
    destruct (H a Ha) as (_ & _ & K & Own). exists (2 * Rabs K * total (fun _ => 1) items + k).
    apply (almost_imply _ _ _ (almost_and _ _ _ Own Rest)). clear Own Rest IH. intros t _ [Own Rest]. simpl.
    set (sum := total (fun b => excess_of (g b t)) items) in *. assert (0 <= sum) by now apply total_nonnegative.
    assert (excess_of (g a t) * sum <= V t * total (fun _ => 1) items) as Cross.
    { unfold sum. rewrite <- !total_scale. apply total_le. intros b Hb. pose proof (Each a t Ha) as Ea. pose proof (Each b t Hb) as Eb.
      unfold square in Ea, Eb. pose proof (Rle_0_sqr (excess_of (g a t) - excess_of (g b t))). unfold Rsqr in *. lra. }
    assert (excess_of (g a t) * g' a t <= excess_of (g a t) * (Rabs K * sum)).
    { destruct (Rlt_dec 0 (g a t)) as [?%Own|]; [apply Rmult_le_compat_l; auto; pose proof (Rle_abs K); nra|].
      unfold excess_of. rewrite Rmax_left; lra. }
    apply (Rmult_le_compat_l _ _ _ (Rabs_pos K)) in Cross. lra. }
  destruct (Slope items (incl_refl _)) as (k & Rises). apply (gronwall _ V) in Rises; [|easy|].
  - assert (V 0 <= total (fun _ => 0 * 0) items) as Start.
    { apply total_le. intros a (_ & ? & _)%H. unfold square, excess_of. rewrite Rmax_left; lra. }
    rewrite total_scale in Start. pose proof (exp_pos (- k * T)). assert (V T <= 0) by nra.
    intros a Ea%(Each a T). unfold square in Ea. pose proof (Rmax_r 0 (g a T)). unfold excess_of in Ea. nra.
  - apply (primitive_total T square (fun a t => 2 * excess_of (g a t) * g' a t)). intros a (F & _)%H.
    apply (primitive_compose _ _ _ (fun y => excess_of y * excess_of y) (fun y => 2 * excess_of y) F).
    intros. apply excess_square_smooth.
Qed.

(** ** The first instant at which one of some functions is zero *)

Lemma first_zero {A} T (g : A -> R -> R) (items : list A) : 0 <= T ->
  (forall a, In a items -> absolutely_continuous T (g a) /\ g a 0 <= 0) ->
  exists u, 0 <= u <= T /\ (forall a t, In a items -> 0 <= t <= u -> g a t <= 0) /\
    (u = T \/ exists a, In a items /\ g a u = 0).
Proof.
  intros HT. induction items as [|a rest IH]; intros H; [exists T; simpl; intuition lra|].
  destruct IH as (u & Hu & Below & Ends); [auto with datatypes|]. destruct (H a (or_introl eq_refl)) as [AC Start].
  assert ((forall t, 0 <= t <= u -> g a t <= 0) \/ exists w, 0 <= w <= u /\ g a w = 0 /\ forall t, 0 <= t <= w -> g a t <= 0)
    as [All|(w & ? & ? & All)].
  { apply NNPP. intros [Not None]%not_or_and. apply Not. pattern u. apply creep; [lra| |].
    { intros t ?. now replace t with 0 by lra. }
    intros t Ht. destruct (Req_dec (g a t) 0) as [Zero|Nonzero].
    - destruct (classic (exists w, 0 <= w < t /\ 0 < g a w)) as [(w & ? & ?)|Never].
      + exists (t - w). split; [lra|]. intros b c ? ? ? ? Before. specialize (Before w). lra.
      + destruct None. exists t. repeat split; try lra. intros w ?. destruct (Req_dec w t) as [->|]; [lra|].
        apply Rnot_lt_le. intros ?. apply Never. exists w. lra.
    - apply Rabs_pos_lt in Nonzero. destruct (uniformly_continuous _ _ AC (Rabs (g a t) / 2)) as (d & ? & Near); [lra|].
      exists d. split; [easy|]. intros b c ? ? ? ? Before w ?. destruct (Rle_dec w b); [apply Before; lra|].
      specialize (Before b ltac:(lra)).
      assert (Rabs (g a b - g a t) <= Rabs (g a t) / 2 /\ Rabs (g a w - g a t) <= Rabs (g a t) / 2) as [].
      { split; apply Near; try lra; apply Rabs_le; lra. }
      clear Near. by_cases; lra. }
  - exists u. split; [easy|]. split; [intros b t [<-|]; auto|]. destruct Ends as [|(b & ? & ?)]; eauto 6 with datatypes.
  - exists w. split; [lra|]. split; [intros b t [<-|] ?; [auto|apply Below; [easy|lra]]|]. eauto 6 with datatypes.
Qed.
