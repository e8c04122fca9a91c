(** * The reduction [forget] *)

From Hycert Require Export Reductions.Idle Reductions.Regions.

Definition site_eq_dec (a b : site) : {a = b} + {a <> b}.
Proof. decide equality; apply Nat.eq_dec. Defined.

Definition constraint_eq_dec (a b : constraint) : {a = b} + {a <> b}.
Proof. repeat first [apply Nat.eq_dec | apply Z.eq_dec | apply Pos.eq_dec | decide equality]. Defined.

Fixpoint position (v : nat) (items : list nat) : nat :=
  match items with [] => O | w :: rest => if (v =? w)%nat then O else S (position v rest) end.

Lemma position_nth v items : In v items -> nth_error items (position v items) = Some v.
Proof. induction items as [|w rest IH]; simpl; [easy|]. destruct (Nat.eqb_spec v w) as [->|]; [easy|]. intros [|]; [congruence | auto]. Qed.

(** A loop of a forgotten automaton is named by its label, counted from one, and the variables that it writes. *)
Fixpoint list_compare (a b : list nat) : comparison :=
  match a, b with
  | [], [] => Eq | [], _ => Lt | _, [] => Datatypes.Gt
  | i :: a, j :: b => match Nat.compare i j with Eq => list_compare a b | other => other end
  end.

Lemma list_compare_eq a : forall b, list_compare a b = Eq -> a = b.
Proof.
  induction a as [|i a IH]; intros [|j b]; simpl; try easy. destruct (Nat.compare_spec i j) as [->| |]; try easy. now intros ->%IH.
Qed.

Fixpoint insert_loop (k : list nat) (loops : list (list nat)) : list (list nat) :=
  match loops with
  | [] => [k]
  | j :: rest => match list_compare k j with Lt => k :: loops | Eq => loops | Datatypes.Gt => j :: insert_loop k rest end
  end.

Lemma loops_in k keys : In k keys -> In k (fold_right insert_loop [] keys).
Proof.
  induction keys as [|j keys IH]; simpl; [easy|]. intros H. assert (j = k \/ In k (fold_right insert_loop [] keys)) as G by tauto.
  clear - G.
  induction (fold_right _ _ _) as [|i loops IH]; simpl in *; [easy|].
  destruct (list_compare j i) eqn:E; [apply list_compare_eq in E; subst|..]; simpl; tauto.
Qed.

Section Forget.
  (** The automata that are [named], the variables that are [kept], and the constraints that are [dropped] by name. *)
  Variables (P : problem) (named : nat -> bool) (kept : list nat) (dropped : list (site * nat)).

  Definition is_kept (v : nat) : bool := member v kept.
  Definition renumbered (v : nat) : nat := position v kept.
  Definition surviving (variables : list nat) : list nat := map renumbered (filter is_kept variables).

  Fixpoint renumbered_expr (e : expr) : expr :=
    match e with
    | Number q => Number q
    | Plain v => Plain (renumbered v)
    | Primed v => Primed (renumbered v)
    | Add a b => Add (renumbered_expr a) (renumbered_expr b)
    | Mul a b => Mul (renumbered_expr a) (renumbered_expr b)
    | Apply f a => Apply f (renumbered_expr a)
    end.

  Definition remaining (at_ : site) (cs : list constraint) : list constraint :=
    let here := map snd (filter (fun d => if site_eq_dec (fst d) at_ then true else false) dropped) in
    map (fun c => (renumbered_expr (fst c), snd c))
      (filter (fun c => forallb is_kept (plains (fst c)) && forallb is_kept (primes (fst c))) (picked (fun i => negb (member i here)) cs)).

  Definition writes (A : automaton) (t : transition) : list nat :=
    surviving (filter (fun v => member v (controls A)) (distinct (primed_in (reset t)))).

  (** Assigns a variable without binding it, since the added variable can be as large as it needs to be. *)
  Definition anything (w : nat) : constraint := (Add (Primed w) (Mul (Number (-1)) (Primed (length kept))), AtMost).

  Definition thinned_location (a i : nat) (p : location) : location :=
    {| invariant := remaining (InvariantOf a i) (invariant p); flow := remaining (FlowOf a i) (flow p) |}.

  Definition thinned_transition (freed : bool) (a : nat) (A : automaton) (i : nat) (t : transition) : transition :=
    let assignments := remaining (ResetOf a i) (reset t) in
    {| source := source t; target := target t; label := label t; urgent := false; guard := remaining (GuardOf a i) (guard t);
       reset := assignments ++ if freed then map anything (filter (fun w => negb (member w (primed_in assignments))) (writes A t))
         else [] |}.

  (** Step 1, and if [freed] step 4. *)
  Definition thinned (freed : bool) (a : nat) (A : automaton) : automaton := {|
    controls := surviving (controls A); labels := labels A; locations := mapi (thinned_location a) (locations A);
    transitions := mapi (thinned_transition freed a A) (transitions A) |}.

  Definition common (ps : list location) : list constraint :=
    match ps with
    | first :: others => filter (fun c => forallb (fun p => if in_dec constraint_eq_dec c (invariant p) then true else false) others)
      (invariant first)
    | [] => []
    end.

  Definition loop_key (A : automaton) (t : transition) : list nat := match label t with Some k => S k | None => O end :: writes A t.

  Definition loop (key : list nat) : transition := {|
    source := 0; target := 0; label := match hd O key with S k => Some k | O => None end; urgent := false;
    guard := []; reset := map anything (tl key) |}.

  Definition forgotten_automaton (a : nat) (A : automaton) : automaton :=
    if named a then {|
      controls := surviving (controls A); labels := labels A;
      locations := [{| invariant := common (mapi (thinned_location a) (locations A)); flow := [] |}];
      transitions := map loop (fold_right insert_loop [] (map (loop_key A) (transitions A))) |}
    else thinned true a A.

  Definition forgotten_region (at_ : nat -> site) (i : nat) (r : region) : region :=
    {| allowed := filter (fun s => negb (named (fst s))) (allowed r); constraints := remaining (at_ i) (constraints r) |}.

  Variable visits : bool.

  Definition forgotten_with (As : list automaton) : problem := {|
    dimension := length kept + if existsb (fun A => existsb (fun t => member (length kept) (primed_in (reset t))) (transitions A)) As
      then 1 else 0;
    parameters := surviving (parameters P); automata := As;
    initial := mapi (forgotten_region InitialRegion) (initial P); forbidden := mapi (forgotten_region ForbiddenRegion) (forbidden P);
    horizon := {| time_bound := time_bound (horizon P); visit_bound := if visits then visit_bound (horizon P) else None;
                  jump_bound := jump_bound (horizon P) |} |}.

  (** Steps 1, 2 and 4. *)
  Definition forgotten : problem := forgotten_with (mapi forgotten_automaton (automata P)).

  (** ** Each run has a shadow *)

  Definition shadow (x : state) (z : R) : state := fun w => match nth_error kept w with Some v => x v | None => z end.

  Lemma shadow_kept x z v : In v kept -> shadow x z (renumbered v) = x v.
  Proof. intros H%position_nth. unfold shadow, renumbered. now rewrite H. Qed.

  Lemma surviving_in variables w : In w (surviving variables) <-> exists v, In v kept /\ w = renumbered v /\ In v variables.
  Proof.
    unfold surviving, is_kept. rewrite in_map_iff. setoid_rewrite filter_In. setoid_rewrite member_in.
    split; intros (v & ?); exists v; intuition.
  Qed.

  (** [c] is one of [cs], renumbered. *)
  Definition descends (cs : list constraint) (c : constraint) : Prop :=
    exists e s, In (e, s) cs /\ c = (renumbered_expr e, s) /\ incl (plains e) kept /\ incl (primes e) kept.

  Lemma remaining_descends at_ cs c : In c (remaining at_ cs) -> descends cs c.
  Proof.
    intros ([e s] & <- & [(i & ?%nth_error_In & _)%picked_in [A B]%andb_prop]%filter_In)%in_map_iff. rewrite forallb_forall in A, B.
    exists e, s. repeat split; [easy|..]; intros v ?; apply member_in; [now apply A | now apply B].
  Qed.

  Lemma descends_more cs cs' c : descends cs c -> incl cs cs' -> descends cs' c.
  Proof. intros (e & s & ? & ?) ?. exists e, s. auto. Qed.

  Lemma descends_hold cs cs' x y z z' : (forall c, In c cs' -> descends cs c) -> all_hold x y cs -> all_hold (shadow x z) (shadow y z') cs'.
  Proof.
    unfold all_hold. rewrite !Forall_forall. intros H All c (e & s & Holds%All & -> & Plains & Primes)%H. unfold holds in *. simpl in *.
    assert (value (shadow x z) (shadow y z') (renumbered_expr e) = value x y e /\
      (defined (shadow x z) (shadow y z') (renumbered_expr e) <-> defined x y e)) as [-> ->]; [clear - Plains Primes|easy].
    induction e; simpl in *; try (split; [now auto using shadow_kept with datatypes|easy]).
    1, 2: apply incl_app_inv in Plains as [], Primes as []; destruct IHe1 as [A B], IHe2 as [C D]; auto; now rewrite A, B, C, D.
    now destruct IHe as [-> ->].
  Qed.

  Definition shadow_place (l : place) : place := mapi (fun a i => if named a then O else i) l.

  Lemma shadow_place_nth l a : nth a (shadow_place l) O = if named a then O else nth a l O.
  Proof.
    unfold shadow_place. destruct (Nat.lt_ge_cases a (length l)); [now rewrite (mapi_nth _ O)|].
    rewrite !nth_overflow by now rewrite ?mapi_length. now destruct (named a).
  Qed.

  Lemma shadow_here l a : is_place P l -> (a < count P)%nat -> let A := forgotten_automaton a (automaton_at P a) in
    exists p, nth_error (locations A) (nth a (shadow_place l) O) = Some p /\
      (forall c, In c (invariant p) -> descends (invariant (here P l a)) c) /\ (forall c, In c (flow p) -> descends (flow (here P l a)) c).
  Proof.
    intros [_ Range]%place_by_automaton Hi%Range. rewrite shadow_place_nth. set (i := nth a l O) in *. set (A := automaton_at P a) in *.
    assert (nth_error (mapi (thinned_location a) (locations A)) i = Some (thinned_location a i (location_at P a i))) as Here.
    { rewrite (nth_error_nth' _ nowhere), (mapi_nth _ nowhere); now rewrite ?mapi_length. }
    unfold forgotten_automaton. destruct (named a); eexists; (split; [easy || exact Here|]); [|split; apply remaining_descends].
    split; [|easy]. intros c Hc. apply (remaining_descends (InvariantOf a i)). apply nth_error_In in Here.
    destruct (mapi _ _) as [|first others]; [easy|]. apply filter_In in Hc as [Hc All]. destruct Here as [->|Here]; [easy|].
    rewrite forallb_forall in All. apply All in Here. now destruct (in_dec _ _ _).
  Qed.

  Lemma shadow_is_place l : is_place P l -> is_place forgotten (shadow_place l).
  Proof.
    intros Place. apply place_by_automaton. replace (count forgotten) with (count P) by (symmetry; apply mapi_length).
    split; [unfold shadow_place; rewrite mapi_length; now apply place_length|]. intros a Ha.
    rewrite (automaton_mapi P forgotten _ _ eq_refl Ha). destruct (shadow_here _ _ Place Ha) as (p & ? & _). apply nth_error_Some.
    congruence.
  Qed.

  Lemma shadow_occupied l p' : is_place P l -> In p' (occupied forgotten (shadow_place l)) -> exists p, In p (occupied P l) /\
    (forall c, In c (invariant p') -> descends (invariant p) c) /\ (forall c, In c (flow p') -> descends (flow p) c).
  Proof.
    intros Place (a & Ha & ->)%occupied_by_automaton; [|now apply shadow_is_place]. simpl in Ha. rewrite mapi_length in Ha.
    exists (here P l a). split; [apply occupied_by_automaton; eauto|]. destruct (shadow_here _ _ Place Ha) as (p & E & ?).
    unfold location_at at 1 3. now rewrite (automaton_mapi P forgotten _ _ eq_refl Ha), (nth_error_nth _ _ _ E).
  Qed.

  Lemma shadow_invariant l c : is_place P l -> In c (invariant_at forgotten (shadow_place l)) -> descends (invariant_at P l) c.
  Proof.
    intros Place (p' & (p & ? & H & _)%(shadow_occupied _ _ Place) & Hc%H)%in_flat_map. apply (descends_more _ _ _ Hc). intros ? ?.
    apply in_flat_map. eauto.
  Qed.

  Lemma shadow_flow l c : is_place P l -> In c (flow_at forgotten (shadow_place l)) -> descends (flow_at P l) c.
  Proof.
    intros Place [(p' & (p & ? & _ & H)%(shadow_occupied _ _ Place) & Hc%H)%in_flat_map|(w & <- & (v & ? & ->
      & ?)%surviving_in)%in_map_iff]%in_app_or.
    - apply (descends_more _ _ _ Hc). intros ? ?. apply in_or_app. left. apply in_flat_map. eauto.
    - exists (Primed v), Equal. repeat split; [apply in_or_app; right; now apply (in_map (fun v => (Primed v, Equal))) | easy |
        now intros ? [<-|[]]].
  Qed.

  Lemma shadow_passage l x T y z : is_place P l -> passage P l x T y -> passage forgotten (shadow_place l) (shadow x z) T (shadow y z).
  Proof.
    intros Place (p & d & (HT & Inv & Primitive & Flow) & <- & <- & Visit). exists (fun t => shadow (p t) z), (fun t => shadow (d t) 0).
    split; [|repeat split; simpl; now destruct visits]. split; [easy|]. split; [|split].
    - intros t ?. apply (descends_hold (invariant_at P l)); [intros; now apply shadow_invariant | now apply Inv].
    - intros w (c & (e & s & ? & -> & _ & Kept)%(shadow_flow _ _ Place) & Hw)%in_flat_map. simpl in Hw.
      replace (primes (renumbered_expr e)) with (map renumbered (primes e)) in Hw by (clear; induction e; simpl; rewrite ?map_app;
        congruence).
      apply in_map_iff in Hw as (v & <- & Hv). eapply primitive_ext; [apply (Primitive v), in_flat_map; eauto | intros; apply shadow_kept;
        auto ..].
    - apply (almost_imply _ _ _ Flow). intros t _. apply descends_hold. intros. now apply shadow_flow.
  Qed.

  Definition ceiling (y : state) : R := total (fun v => Rabs (y v)) kept.

  Lemma anything_holds x y ws : all_hold x (shadow y (ceiling y)) (map anything ws).
  Proof.
    apply Forall_map, Forall_forall. intros w _. split; [easy|]. simpl. unfold shadow.
    rewrite Q2R_integer, (proj2 (nth_error_None kept (length kept))) by easy.
    destruct (nth_error kept w) as [v|] eqn:E; [|lra]. pose proof (Rle_abs (y v)).
    pose proof (total_member (fun v => Rabs (y v)) kept v (fun _ _ => Rabs_pos _) (nth_error_In _ _ E)). unfold ceiling. lra.
  Qed.

  Lemma anything_assigns w ws : In w ws -> In w (primed_in (map anything ws)).
  Proof. intros. apply in_flat_map. exists (anything w). split; [now apply in_map | now left]. Qed.

  Lemma shadow_jump l x m y z : is_place P l -> jump P l x m y ->
    exists m', jump forgotten (shadow_place l) (shadow x z) m' (shadow y (ceiling y)) /\
      after (shadow_place l) m' = shadow_place (after l m).
  Proof.
    intros Place Jump. pose proof (jump_place _ _ _ _ _ Place Jump) as Arrives. pose proof Jump as (Move & _ & Keeps & Inv).
    set (becomes v w := In v kept /\ w = renumbered v).
    assert (forall old, renames becomes old (surviving old)) as Renames.
    { intros old w. rewrite surviving_in. unfold becomes. split; intros (v & ?); exists v; tauto. }
    assert (forall A t u, incl (writes A t) (primed_in (reset u)) -> assigns_too becomes A t u) as Assigns.
    { intros A t u Writes v w [? ->] ? ?. apply Writes, surviving_in. exists v. now rewrite filter_In, distinct_in, member_in. }
    apply (jump_answered_as becomes P forgotten l m); try (unfold shadow_place; simpl; rewrite mapi_length); auto using place_length.
    - apply Renames.
    - intros a Ha. rewrite (automaton_mapi P forgotten _ _ eq_refl Ha), !shadow_place_nth, (after_by_automaton P) by easy.
      unfold forgotten_automaton. split; [destruct (named a); apply Renames|]. split; [now destruct (named a)|].
      destruct (nth a m None) as [t|] eqn:E; [|easy]. destruct (mover_offers _ _ _ _ _ Move E) as [Ht ?]. set (A := automaton_at P a) in *.
      destruct (named a); [exists (loop (loop_key A t)) | apply In_nth_error in Ht as (i & Hi); exists (thinned_transition true a A i t)];
        repeat split; try easy; try apply Assigns.
      + now apply in_map, loops_in, in_map.
      + simpl. now destruct (label t).
      + apply anything_holds.
      + intros w. apply anything_assigns.
      + now apply mapi_has.
      + simpl. rewrite app_assoc. apply Forall_app. split; [|apply anything_holds].
        apply (descends_hold (guard t ++ reset t)); [|exact (mover_holds _ _ _ _ _ _ _ Jump E)].
        intros c [G|G]%in_app_or; apply (descends_more _ _ _ (remaining_descends _ _ _ G)); auto with datatypes.
      + intros w Hw. simpl. rewrite primed_in_app. apply in_or_app.
        destruct (member w (primed_in (remaining (ResetOf a i) (reset t)))) eqn:M; [left; now apply member_in|].
        right. apply anything_assigns, filter_In. now rewrite M.
    - intros v w [? ->] ?. rewrite !shadow_kept; auto.
    - apply (descends_hold (invariant_at P (after l m))); [intros; now apply shadow_invariant | easy].
  Qed.

  Lemma shadow_inside at_ i r l x z : inside r l x -> inside (forgotten_region at_ i r) (shadow_place l) (shadow x z).
  Proof.
    intros [Allows Holds]. split; [|apply (descends_hold (constraints r)); [apply remaining_descends | easy]].
    intros a set [? Free%negb_true_iff]%filter_In. simpl in Free. rewrite shadow_place_nth, Free. auto.
  Qed.

  Lemma shadow_reached n t l y : reached P n t l y -> exists z, reached forgotten n t (shadow_place l) (shadow y z).
  Proof.
    induction 1 as [r l x T y (i & Hi)%In_nth_error Place Inside Passage | n t l x m x' T y Place%reached_place (z & IH) Jump Passage].
    - exists 0. apply (shadow_passage _ _ _ _ 0 Place) in Passage.
      apply (reached_first _ (forgotten_region InitialRegion i r) _ (shadow x 0)); auto using shadow_is_place, shadow_inside.
      now apply mapi_has.
    - destruct (shadow_jump _ _ _ _ z Place Jump) as (m' & Jump' & Next). exists (ceiling x'). rewrite <- Next.
      apply (reached_next _ _ _ _ _ _ _ _ _ IH Jump'). rewrite Next. eauto using shadow_passage, jump_place.
  Qed.

  Lemma forgotten_safe : safe_unhurried forgotten -> safe_unhurried P.
  Proof.
    intros Safe r (i & Hi)%In_nth_error n t l y (z & Reached)%shadow_reached Horizon Inside.
    refine (Safe (forgotten_region ForbiddenRegion i r) _ _ _ _ _ Reached Horizon (shadow_inside _ _ _ _ _ _ Inside)). now apply mapi_has.
  Qed.
End Forget.

Definition constraints_at (P : problem) (at_ : site) : option (list constraint) :=
  let part {B} (of : automaton -> list B) a i := match nth_error (automata P) a with Some A => nth_error (of A) i | None => None end in
  match at_ with
  | InvariantOf a i => option_map invariant (part locations a i)
  | FlowOf a i => option_map flow (part locations a i)
  | GuardOf a i => option_map guard (part transitions a i)
  | ResetOf a i => option_map reset (part transitions a i)
  | InitialRegion i => option_map constraints (nth_error (initial P) i)
  | ForbiddenRegion i => option_map constraints (nth_error (forbidden P) i)
  end.

Definition forget (P : problem) (names variables : list nat) (dropped : list (site * nat)) : result problem :=
  require (increasing names && increasing variables) "the indices do not increase" ;;
  require (forallb (fun a => a <? length (automata P))%nat names) "there is no such automaton" ;;
  require (forallb (fun v => v <? dimension P)%nat variables) "there is no such variable" ;;
  require (forallb (fun d => match constraints_at P (fst d) with Some cs => snd d <? length cs | None => false end)%nat dropped)
    "there is no such constraint" ;;
  let named a := member a names in
  let kept := filter (fun v => negb (member v variables)) (seq 0 (dimension P)) in
  if is_nil names then Ok (forgotten P named kept dropped true) else
  let Q := forgotten P named kept dropped false in
  (* The first test is that of the specification, on the problem after step 1. The proof uses the second, which it implies. *)
  if inputs_unread (forgotten_with P named kept dropped false (mapi (thinned kept dropped false) (automata P)))
       (fun cs => plain_in cs ++ primed_in cs) && inputs_unread Q plain_in
  then Ok (busy Q named) else Ok Q.

Theorem forget_sound P names variables dropped Q : forget P names variables dropped = Ok Q -> safe_unhurried Q -> safe_unhurried P.
Proof.
  unfold forget. intros H Safe. ok. destruct (is_nil names); [|destruct (inputs_unread _ _ && _) eqn:Unread]; ok;
    eauto using forgotten_safe.
  apply andb_prop in Unread as [_ Unread]. exact (forgotten_safe _ _ _ _ _ (busy_safe _ _ Unread eq_refl Safe)).
Qed.
