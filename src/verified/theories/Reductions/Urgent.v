(** * Urgent: stops time where an urgent jump is enabled

    The state in which an automaton enters a location decides which copy admits its whole visit. *)

From Hycert Require Export Reductions.Triggers.

(** ** The copies of a location *)

Definition ways_to_fail (e : claim * bool) : list claim :=
  let '((p, s), still) := e in
  match s with
  | Less => [(poly_opp p, AtMost)]
  | AtMost => [(poly_opp p, inequality still)]
  | Equal => [(poly_opp p, inequality still); (p, inequality still)]
  end.

(** What is added to the invariant, and whether time is stopped. *)
Notation variant := (list claim * bool)%type.

Definition variants (ws : list watch) : list variant :=
  map (fun failures => (failures, false)) (choices (map (flat_map ways_to_fail) ws)) ++ map (fun w => (map fst w, true)) ws.

Definition count_variants (ws : list watch) : Z := count_choices (map (flat_map ways_to_fail) ws) + Z.of_nat (length ws).

Definition varied (c : variant) : location -> location :=
  extended (map claim_constraint (fst c)) (if snd c then [claim_constraint (poly_one, AtMost)] else []).

(** The constraint that moves is chosen only if all that are still hold. Then time stops where it is met. *)
Definition fails_by (x : state) (c : claim) (w : watch) : Prop :=
  exists e, In e w /\ In c (ways_to_fail e) /\ claim_holds (of_state x) c /\
    (snd e = false -> forall e', In (e', true) w -> claim_holds (of_state x) e').

Definition admits (ws : list watch) (x : state) (c : variant) : Prop :=
  if snd c then exists w, In w ws /\ fst c = map fst w /\ fires w x else Forall2 (fails_by x) (fst c) ws.

Lemma fails_some_way env e : ~ claim_holds env (fst e) -> exists c, In c (ways_to_fail e) /\ claim_holds env c.
Proof.
  intros H. apply Exists_exists. destruct e as [[p []] []]; cbn [ways_to_fail]; rewrite !Exists_cons; unfold claim_holds in *;
    cbn [fst snd signed inequality] in *; rewrite poly_opp_value; try (left; lra); (destruct (Rdichotomy _ _ H); [right|]; left; lra).
Qed.

Lemma some_variant_admits ws x : exists c, In c (variants ws) /\ admits ws x c.
Proof.
  destruct (classic (exists w, In w ws /\ fires w x)) as [(w & ? & ?)|None].
  { exists (map fst w, true). split; [apply in_or_app; right; apply in_map_iff | unfold admits; simpl]; eauto. }
  enough (exists cs, Forall2 (@In _) cs (map (flat_map ways_to_fail) ws) /\ Forall2 (fails_by x) cs ws) as (cs & ?%choices_in & ?).
  { exists (cs, false). split; [apply in_or_app; left; apply in_map_iff; eauto | easy]. }
  induction ws as [|w ws IH]; [exists []; split; constructor|]. destruct IH as (cs & ? & ?); [intros (u & ? & ?); eauto with datatypes|].
  assert (exists e, In e w /\ ~ claim_holds (of_state x) (fst e) /\
    (snd e = false -> forall e', In (e', true) w -> claim_holds (of_state x) e'))
    as (e & ? & (c & ? & ?)%fails_some_way & ?).
  { destruct (classic (exists e, In (e, true) w /\ ~ claim_holds (of_state x) e)) as [(e & ? & ?)|Still]; [now exists (e, true)|].
    apply NNPP. intros Not. apply None. exists w. split; [now left|]. intros e ?. apply NNPP. intros ?. apply Not. exists e.
    do 2 (split; [easy|]). intros _ e' ?. apply NNPP. eauto. }
  exists (c :: cs). split; constructor; auto; [apply in_flat_map|]; exists e; auto.
Qed.

Lemma way_follows_level e c x y :
  In c (ways_to_fail e) -> level (fst e) y = level (fst e) x -> claim_holds (of_state x) c -> claim_holds (of_state y) c.
Proof.
  unfold level, claim_holds.
  destruct e as [[p []] still]; simpl; intros H Same; repeat destruct H as [H|H]; try easy; subst c; cbn [fst snd];
    now rewrite ?poly_opp_value, Same.
Qed.

Lemma Forall2_within {A B} (R S : A -> B -> Prop) xs ys : Forall2 R xs ys -> (forall x y, In y ys -> R x y -> S x y) -> Forall2 S xs ys.
Proof. induction 1; constructor; auto with datatypes. Qed.

Section Visit.
  Variables (P : problem) (a i : nat) (ws : list watch) (Watches : forall w, In w ws -> watches P a i w).

  Lemma admits_satisfies x c : admits ws x c -> satisfies x (map claim_constraint (fst c)).
  Proof.
    unfold admits. intros H. apply Forall_map. destruct (snd c).
    - destruct H as (w & Hw & -> & Fires). apply Forall_map, Forall_forall. intros e He.
      now apply (among_claim _ _ _ _ (watch_state _ _ _ _ (Watches w Hw) e He)), Fires.
    - induction H as [|k w ? ? (e & He & Way & Holds & _)]; constructor; [|auto with datatypes]. apply claim_constraint_holds.
      apply (watch_state _ _ _ _ (Watches w (or_introl eq_refl))), (among_state _ _ x x) in He. unfold claim_holds in *.
      destruct e as [[p []] still]; simpl in Way, He; repeat destruct Way as [Way|Way]; try easy; subst k; cbn [fst snd] in *;
        now rewrite ?poly_opp_value, He in *.
  Qed.

  Lemma admits_after l x m y c : jump P l x m y -> nth a m None = None -> admits ws x c -> admits ws y c.
  Proof.
    intros Jump Rests. pose proof (fun w Hw e He => watch_jump _ _ _ _ (Watches w Hw) e _ _ _ _ He Jump Rests) as Same.
    assert (forall w e, In w ws -> In e w -> claim_holds (of_state x) (fst e) -> claim_holds (of_state y) (fst e)) as Still.
    { intros w e Hw He. specialize (Same w Hw e He). unfold claim_holds, level in *. now rewrite Same. }
    unfold admits. destruct (snd c).
    - intros (w & ? & ? & Fires). exists w. do 2 (split; [easy|]). intros e ?. eauto.
    - intros H. apply (Forall2_within _ _ _ _ H). intros k w Hw (e & He & ? & ? & Others). exists e. do 2 (split; [easy|]).
      split; [eauto using way_follows_level|]. intros ? e' He'. apply (Still w _ Hw He'). now apply Others.
  Qed.

  Variables (l : place) (T : R) (p d : R -> state).
  Hypotheses (Place : is_place P l) (Here : nth a l O = i) (Sol : solution (invariant_at P l) (flow_at P l) T p d)
    (Unhurried : forall t, 0 <= t < T -> ~ must_jump P l (p t)).

  Lemma never_fires w t : In w ws -> 0 <= t < T -> ~ fires w (p t).
  Proof. intros Hw Ht Fires. apply (Unhurried t Ht), (watch_enabled _ _ _ _ (Watches w Hw)); auto. apply Sol. lra. Qed.

  Lemma failure_lasts w c t : In w ws -> 0 <= t <= T -> fails_by (p 0) c w -> fails_by (p t) c w.
  Proof.
    intros Hw Ht (e & He & Way & Holds & Others).
    pose proof (fun e He => watch_stay _ _ _ _ (Watches w Hw) e l T p d He Place Here Sol) as Stay.
    assert (snd e = false -> forall s e', 0 <= s <= T -> In (e', true) w -> claim_holds (of_state (p s)) e') as Still.
    { intros Moves s e' Hs He'. destruct (Stay _ He') as [_ Same]. specialize (Same eq_refl s Hs). unfold claim_holds, level in *.
      cbn [fst] in Same. rewrite Same. now apply Others. }
    exists e. do 2 (split; [easy|]). split; [|auto]. destruct (Stay e He) as [AC Same].
    destruct e as [e [|]]; [apply (way_follows_level _ _ (p 0) _ Way); auto|]. cbn [fst] in AC.
    destruct (watch_moving _ _ _ _ (Watches w Hw) e e He He) as [_ Closed].
    assert (forall s, 0 <= s < T -> level e (p s) <> 0) as Apart.
    { intros s Hs Zero. apply (never_fires w s Hw Hs). intros [e' [|]] He'; [apply Still; auto; lra|].
      destruct (watch_moving _ _ _ _ (Watches w Hw) e e' He He') as [-> _]. unfold claim_holds, level in *. cbn [fst]. rewrite Zero.
      destruct (snd e); simpl; (easy || lra). }
    assert (~ level e (p 0) <= 0 < level e (p t) /\ ~ level e (p t) < 0 <= level e (p 0)) as Side.
    { apply (fun AC => absolutely_continuous_part T _ 0 t AC (Rle_refl 0)) in AC; [|lra].
      split; intros ?; [destruct (intermediate _ _ 0 t 0 AC) as (s & ? & Zero) | destruct (intermediate _ _ t 0 0 AC) as (s & ? & Zero)];
        rewrite ?Rplus_0_l in *; try lra; (destruct (Req_dec s t) as [->|]; [lra | apply (Apart s); [lra|easy]]). }
    clear - Side Way Holds Closed. unfold claim_holds, level in *.
    destruct e as [g []]; simpl in Way; repeat destruct Way as [Way|Way]; try easy; subst c; cbn [fst snd signed] in *;
      rewrite ?poly_opp_value in *; apply Rnot_lt_le; intros ?; [apply (proj2 Side).. | apply (proj1 Side)]; lra.
  Qed.

  Lemma admits_stay c : admits ws (p 0) c -> admits ws (p T) c /\
    solution (map claim_constraint (fst c)) (if snd c then [claim_constraint (poly_one, AtMost)] else []) T p d.
  Proof.
    intros Start. pose proof (proj1 Sol) as HT. assert (snd c = true -> T = 0) as Stopped.
    { intros E. unfold admits in Start. rewrite E in Start. destruct Start as (w & Hw & _ & Fires). apply NNPP. intros ?.
      apply (never_fires w 0 Hw); [lra|easy]. }
    assert (forall t, 0 <= t <= T -> admits ws (p t) c) as Always.
    { intros t Ht. destruct (snd c) eqn:E; [specialize (Stopped eq_refl); now replace t with 0 by lra|]. unfold admits in *. rewrite E in *.
      apply (Forall2_within _ _ _ _ Start). auto using failure_lasts. }
    split; [apply Always; lra|]. destruct (snd c); [|apply solution_invariant; auto using admits_satisfies].
    split; [easy|]. split; [auto using admits_satisfies|]. split; [easy|]. apply always. specialize (Stopped eq_refl). intros. lra.
  Qed.
End Visit.

(** ** The new problem *)

Lemma choose_each (R : nat -> nat -> Prop) n :
  (forall a, (a < n)%nat -> exists j, R a j) -> exists k, length k = n /\ forall a, (a < n)%nat -> R a (nth a k O).
Proof.
  revert R. induction n as [|n IH]; intros R H; [now exists []|]. destruct (H O) as (j & ?); [lia|].
  destruct (IH (fun a => R (S a))) as (k & ? & Rest); [intros; apply H; lia|]. exists (j :: k). split; [simpl; lia|].
  intros [|a] ?; [easy | apply Rest; lia].
Qed.

Section Stopped.
  Variables (P : problem) (watching : nat -> nat -> list watch).

  (** The new locations of an automaton, each with its original. *)
  Definition slots (a : nat) : list (nat * variant) :=
    flat_map (fun i => map (pair i) (variants (watching a i))) (seq 0 (length (locations (automaton_at P a)))).

  Definition slots_of (all : list (nat * variant)) (i : nat) : list nat :=
    concat (mapi (fun j s => if (fst s =? i)%nat then [j] else []) all).

  Definition stopped_automaton (a : nat) (A : automaton) : automaton :=
    let all := slots a in
    {| controls := controls A; labels := labels A;
       locations := map (fun s => varied (snd s) (nth (fst s) (locations A) nowhere)) all;
       transitions := flat_map (fun t => let targets := slots_of all (target t) in
         flat_map (fun j => map (rerouted t j) targets) (slots_of all (source t))) (transitions A) |}.

  Definition stopped_region (r : region) : region :=
    {| allowed := map (fun s => (fst s, if (fst s <? count P)%nat then flat_map (slots_of (slots (fst s))) (snd s) else snd s)) (allowed r);
       constraints := constraints r |}.

  Definition stopped : problem :=
    {| dimension := dimension P; parameters := parameters P; automata := mapi stopped_automaton (automata P);
       initial := map stopped_region (initial P); forbidden := map stopped_region (forbidden P); horizon := horizon P |}.

  Definition stopped_size : Z :=
    fold_right Z.add 0%Z (concat (mapi (fun a A => let copies i := count_variants (watching a i) in
      map copies (seq 0 (length (locations A))) ++ map (fun t => copies (source t) * copies (target t))%Z (transitions A)) (automata P))).

  Hypothesis Watches : forall a i w, In w (watching a i) -> watches P a i w.

  (** The new location [j] of automaton [a] is a copy of [i] that admits the state. *)
  Definition holds_slot (x : state) (a i j : nat) : Prop := exists c, nth_error (slots a) j = Some (i, c) /\ admits (watching a i) x c.

  Definition tracks (l : place) (x : state) (k : place) : Prop :=
    length k = count P /\ forall a, (a < count P)%nat -> holds_slot x a (nth a l O) (nth a k O).

  Lemma stopped_count : count stopped = count P.
  Proof. apply mapi_length. Qed.

  Lemma stopped_at a : (a < count P)%nat -> automaton_at stopped a = stopped_automaton a (automaton_at P a).
  Proof. apply mapi_nth. Qed.

  Lemma some_slot l x a : is_place P l -> (a < count P)%nat -> exists j, holds_slot x a (nth a l O) j.
  Proof.
    intros Place Ha. destruct (some_variant_admits (watching a (nth a l O)) x) as (c & ? & ?).
    destruct (In_nth_error (slots a) (nth a l O, c)) as (j & ?); [|now exists j, c]. apply in_flat_map. exists (nth a l O).
    split; [apply in_seq; split; [lia | now apply place_by_automaton] | now apply in_map].
  Qed.

  Lemma slot_listed x a i j : holds_slot x a i j -> In j (slots_of (slots a) i).
  Proof.
    intros (c & E & _). apply in_concat. exists [j]. split; [|now left]. apply (mapi_in _ (i, c)). exists j.
    split; [apply nth_error_Some; congruence|]. rewrite (nth_error_nth _ _ _ E). simpl. now rewrite Nat.eqb_refl.
  Qed.

  Lemma tracks_place l x k : tracks l x k -> is_place stopped k.
  Proof.
    intros [? Each]. apply place_by_automaton. rewrite stopped_count. split; [easy|]. intros a Ha. destruct (Each a Ha) as (c & ? & _).
    rewrite stopped_at by easy. simpl. rewrite map_length. apply nth_error_Some. congruence.
  Qed.

  Lemma tracks_inside r l x k : is_place P l -> tracks l x k -> inside r l x -> inside (stopped_region r) k x.
  Proof.
    intros ?%place_length [? Each] [Allows ?]. split; [|easy]. intros a set ([b old] & [= -> <-] & Old%Allows)%in_map_iff.
    destruct (Nat.ltb_spec a (count P)); [apply in_flat_map; eauto using slot_listed | now rewrite nth_overflow in * by lia].
  Qed.

  Lemma tracks_stay l x T y k : is_place P l -> tracks l x k -> stay P l x T y -> tracks l y k /\ passage stopped k x T y.
  Proof.
    intros Place Tracks (p & d & Sol & <- & <- & ? & Unhurried). pose proof Tracks as [? Each].
    pose proof (fun a => admits_stay P a _ _ (Watches a (nth a l O)) l T p d Place eq_refl Sol Unhurried) as Stay. split.
    - split; [easy|]. intros a (c & ? & []%Stay)%Each. now exists c.
    - exists p, d. split; [|easy]. apply solution_by_automaton in Sol as [? Old]; [|easy].
      apply solution_by_automaton; [eauto using tracks_place|]. split; [easy|]. rewrite stopped_count. intros a Ha.
      destruct (Each a Ha) as (c & E & []%Stay). unfold location_at. rewrite stopped_at by easy. cbn [stopped_automaton locations].
      rewrite (nth_error_nth _ _ _ (map_nth_error _ _ _ E)). apply solution_app; [now apply Old | easy].
  Qed.

  Lemma tracks_jump l x m y k : is_place P l -> tracks l x k -> jump P l x m y ->
    exists k', tracks (after l m) y k' /\ (satisfies y (invariant_at stopped k') -> exists m', jump stopped k x m' y /\ after k m' = k').
  Proof.
    intros Place [? Each] Jump. pose proof (proj1 Jump) as Move.
    destruct (choose_each (fun a j => holds_slot y a (nth a (after l m) O) j /\ (nth a m None = None -> j = nth a k O)) (count P))
      as (k' & ? & Next).
    { intros a Ha. destruct (nth a m None) eqn:E; [destruct (some_slot (after l m) y a) as (j & ?); eauto using jump_place; now exists j|].
      exists (nth a k O). split; [|easy]. rewrite (after_by_automaton P), E by easy. destruct (Each a Ha) as (c & ? & ?). exists c.
      eauto using admits_after. }
    exists k'. split; [split; [easy | now intros a ?%Next]|]. apply (jump_answered P stopped l m); auto using stopped_count; [|apply Jump].
    intros a Ha. rewrite stopped_at by easy. do 2 (split; [easy|]). destruct (Next a Ha) as [Target%slot_listed Rests].
    rewrite (after_by_automaton P) in Target by easy. destruct (nth a m None) as [t|] eqn:E; [|auto].
    destruct (mover_offers _ _ _ _ _ Move E) as [? Source]. exists (rerouted t (nth a k O) (nth a k' O)).
    repeat split; [|apply (mover_holds _ _ _ _ _ _ _ Jump E) | easy]. apply in_flat_map. exists t. split; [easy|]. apply in_flat_map.
    exists (nth a k O). rewrite Source. eauto using slot_listed, in_map.
  Qed.

  Lemma tracks_run r l0 x0 moves t l y : In r (initial P) -> is_place P l0 -> inside r l0 x0 -> run P l0 x0 moves t l y ->
    is_place P l /\ exists k, tracks l y k /\ reached stopped (length moves) t k y.
  Proof.
    intros Hr First Inside. induction 1 as [T y Stay|moves t l x m x' T y _ (Place & k & Tracks & Run) Jump Stay].
    - split; [easy|]. destruct (choose_each (fun a => holds_slot x0 a (nth a l0 O)) (count P)) as (k & Tracks); [auto using some_slot|].
      exists k. destruct (tracks_stay _ _ _ _ _ First Tracks Stay). split; [easy|].
      apply (reached_first _ (stopped_region r) k x0); eauto using tracks_place, tracks_inside. now apply in_map.
    - pose proof (jump_place _ _ _ _ _ Place Jump) as Next. split; [easy|].
      destruct (tracks_jump _ _ _ _ _ Place Tracks Jump) as (k' & Tracks' & Answer). exists k'.
      destruct (tracks_stay _ _ _ _ _ Next Tracks' Stay) as [? Passage]. split; [easy|].
      destruct Answer as (m' & ? & <-); [now apply passage_ends in Passage|]. econstructor; eauto.
  Qed.

  Lemma stopped_sound : safe_unhurried stopped -> safe P.
  Proof.
    intros Safe (r & l & y & Hr & (r0 & l0 & moves & Hr0 & x0 & t & First & Start & Run & Horizon) & Inside).
    destruct (tracks_run _ _ _ _ _ _ _ Hr0 First Start Run) as (? & k & ? & Reached).
    apply (Safe _ (in_map stopped_region _ _ Hr) _ _ _ _ Reached Horizon). eauto using tracks_inside.
  Qed.
End Stopped.

Definition most_stopped : Z := 100000.

Definition stop_time (P : problem) (triggers : list trigger) (proofs : list identity) : result problem :=
  checked <- collect "trigger" (check_trigger P) triggers ;;
  let watching a i := flat_map (fun '(b, j, w, _) => if (b =? a)%nat && (j =? i)%nat then [w] else []) checked in
  require (stopped_size P watching <=? most_stopped)%Z "there would be more than 100,000 locations and transitions" ;;
  discharge (dimension P) (flat_map snd checked) proofs ;;
  Ok (stopped P watching).

Theorem stop_time_sound P triggers proofs Q : stop_time P triggers proofs = Ok Q -> safe_unhurried Q -> safe P.
Proof.
  unfold stop_time. intros H. ok. apply stopped_sound. intros b i w ([[[b' j] w'] obligations] & Checked & Hw)%in_flat_map.
  destruct (Nat.eqb_spec b' b) as [->|], (Nat.eqb_spec j i) as [->|]; try easy. destruct Hw as [->|[]].
  apply discharge_sound, Forall_flat_map in E1. destruct (collected _ _ _ _ _ E Checked) as (it & Trigger).
  apply (check_trigger_sound _ _ _ _ _ _ Trigger), (proj1 (Forall_forall _ _) E1 _ Checked).
Qed.
