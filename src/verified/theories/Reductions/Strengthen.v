(** * Strengthen: adds polynomial constraints, proved inductive, to the invariants *)

From Hycert Require Export Reductions.Reversal.
From Hycert Require Import Reductions.Cuts Reductions.Places.

(** ** Inductive sets of states *)

Definition inductive (P : problem) (S : place -> state -> Prop) : Prop :=
  (forall r l x, In r (initial P) -> is_place P l -> inside r l x -> satisfies x (invariant_at P l) -> S l x) /\
  (forall l T p d, solution (invariant_at P l) (flow_at P l) T p d -> S l (p 0) -> S l (p T)) /\
  (forall l x m y, satisfies x (invariant_at P l) -> jump P l x m y -> S l x -> S (after l m) y).

Section Restricted.
  Variables (P : problem) (added : nat -> nat -> list constraint) (S : place -> state -> Prop).
  Hypothesis Implies : forall l x a, S l x -> satisfies x (added a (nth a l O)).

  Definition restricted : problem :=
    revised P (dimension P) (fun a i => extended (added a i) []) (fun _ ts => ts) (initial P) (forbidden P).

  Lemma restricted_passage l T p d : is_place P l -> solution (invariant_at P l) (flow_at P l) T p d ->
    within (visit_bound (horizon P)) T -> (forall t, 0 <= t <= T -> S l (p t)) -> passage restricted l (p 0) T (p T).
  Proof.
    intros Place Sol ? Within. exists p, d. split; [|easy]. destruct (proj1 (solution_by_automaton _ _ _ _ _ Place) Sol) as [? Each].
    apply revised_solution; [easy..|]. intros a ?%Each. apply solution_app; [easy|]. apply solution_invariant; [apply Sol | auto].
  Qed.

  Lemma restricted_next k t l x m x' T y : is_place P l -> reached restricted k t l x -> jump P l x m x' ->
    passage restricted (after l m) x' T y -> reached restricted (Datatypes.S k) (t + T) (after l m) y.
  Proof.
    intros Place Before Jump Stay. pose proof (passage_ends _ _ _ _ _ Stay) as (_ & Inv & _).
    destruct (revised_jump P _ _ _ _ _ l x m x' x x' Place Jump ltac:(apply Jump) Inv) as (m' & ? & E); [eauto using stands_in_itself|].
    rewrite <- E in *. econstructor; eauto.
  Qed.

  Lemma forward_safe : inductive P S -> safe_unhurried restricted -> safe_unhurried P.
  Proof.
    intros (Start & Stays & Jumps) Safe.
    assert (forall l x T y, is_place P l -> passage P l x T y -> S l x -> S l y /\ passage restricted l x T y) as Passage.
    { intros l x T y ? (p & d & Sol & <- & <- & ?) ?. split; [eauto|]. apply (restricted_passage l T p d); eauto using solution_prefix. }
    assert (forall k t l y, reached P k t l y -> S l y /\ reached restricted k t l y) as Reached.
    { induction 1 as [r l x T y Hr Place Inside Stay|k t l x m x' T y Before [] Jump Stay].
      - destruct (Passage _ _ _ _ Place Stay); [apply passage_ends in Stay; now apply (Start r)|]. split; [easy|].
        apply (reached_first _ r l x); auto. now apply revised_place.
      - pose proof (reached_place _ _ _ _ _ Before).
        apply Passage in Stay as []; eauto using jump_place, reached_invariant, restricted_next. }
    intros r Hr k t l y [_ Run]%Reached. now apply (Safe r Hr).
  Qed.

  (** Only the runs that end in a forbidden state matter. *)
  Lemma backward_safe : inductive (reversed P) S -> safe_unhurried restricted -> safe_unhurried P.
  Proof.
    intros (Start & Stays & Jumps) Safe.
    assert (forall l x T y, is_place P l -> passage P l x T y -> S l y -> S l x /\ passage restricted l x T y) as Passage.
    { intros l x T y Place (p & d & Sol & <- & <- & ?) End_. assert (forall t, 0 <= t <= T -> S l (p t)) as Within.
      { intros t ?. replace t with (T - (T - t)) by ring. eapply (Stays l (T - t) (fun t => p (T - t))); [|now rewrite Rminus_0_r].
        apply (solution_prefix _ _ _ _ _ (reversed_solution _ _ Place _ _ _ Sol)). lra. }
      split; [apply Within; destruct Sol; lra | now apply (restricted_passage l T p d)]. }
    assert (forall k t l y, reached P k t l y -> S l y -> reached restricted k t l y) as Reached.
    { induction 1 as [r l x T y Hr Place Inside Stay|k t l x m x' T y Before IH Jump Stay]; intros End_.
      - apply (reached_first _ r l x); auto; [now apply revised_place | now apply Passage].
      - pose proof (reached_place _ _ _ _ _ Before) as Place. pose proof (jump_place _ _ _ _ _ Place Jump).
        apply Passage in Stay as []; auto. apply (restricted_next k t l x m x'); auto. apply IH.
        destruct (reversed_jump P l Place x m x') as (m' & Back & E); eauto using reached_invariant. rewrite <- E.
        apply (Jumps _ x'); auto. apply reversed_invariant; [easy | apply Jump]. }
    intros r Hr k t l y Run Horizon Inside. apply (Safe r Hr k t l y); auto. apply Reached; [easy|].
    pose proof (reached_place _ _ _ _ _ Run). apply (Start r); eauto using reversed_invariant, reached_invariant. now apply revised_place.
  Qed.
End Restricted.

(** ** The obligations *)

(** Stops once it has more than there is [room] for, so that a short certificate cannot ask for a long list. *)
Fixpoint gather_from {A B} (what : string) (f : A -> result (list B)) (i room : nat) (items : list A) : result (list B) :=
  match items with
  | [] => Ok []
  | a :: rest =>
    some <- at_index what i (f a) ;;
    require (length some <=? room)%nat "there are more obligations than identities" ;;
    more <- gather_from what f (S i) (room - length some) rest ;;
    Ok (some ++ more)
  end.

Definition gather {A B} (room : nat) (what : string) (f : A -> result (list B)) := gather_from what f 0 room.

Lemma gather_ok {A B} {room} (good : B -> Prop) what (f : A -> result (list B)) items all a :
  gather room what f items = Ok all -> Forall good all -> In a items -> exists some, f a = Ok some /\ Forall good some.
Proof.
  unfold gather. generalize O. revert room all. induction items; simpl; intros room all i H; ok; [easy|].
  intros []%Forall_app [<-|]; eauto.
Qed.

Section Obligations.
  Variables (P : problem) (how : strengthening) (room : nat).

  Definition cut_at (j : nat) : cut := nth j (cuts how) {| cut_automaton := 0; cut_locations := []; cut_claim := ([], AtMost) |}.

  Notation cut_of j := (cut_claim (cut_at j)).

  Definition in_force (l : place) : list nat :=
    concat (mapi (fun j c => if member (nth (cut_automaton c) l O) (cut_locations c) then [j] else []) (cuts how)).

  Definition within_cuts (l : place) (x : state) : Prop := forall j, In j (in_force l) -> claim_holds (of_state x) (cut_of j).

  Definition cut_premises : list nat -> list (name * constraint) := map (fun j => ((Gb, j), claim_constraint (cut_of j))).

  Definition invariant_premises (l : place) : list (name * constraint) := named Gi (presently (invariant_at P l)).

  Definition origin_obligations (places : trie) (origin : region * place) : result (list obligation) :=
    let (r, l) := origin in
    require (has_place places l) "the search missed a location" ;;
    let premises := invariant_premises l ++ named Gg (presently (constraints r)) in
    Ok (map (fun j => Obligation (At "start of cut" j) false premises (cut_of j)) (in_force l)).

  Definition is_slope (l : place) (j : nat) (s : slope) : bool := (slope_cut s =? j)%nat && same_place (slope_location s) l.

  Definition slope_goal (j : nat) (scale : polynomial) (cofactors : list (nat * polynomial)) : claim :=
    (poly_sub (poly_mul scale (poly_slope (fst (cut_of j))))
      (poly_sum (map (fun b => poly_mul (snd b) (fst (cut_of (fst b)))) cofactors)),
     if equality (snd (cut_of j)) then Equal else AtMost).

  Section Location.
    Variables (l : place) (force : list nat) (invariants instant : list (name * constraint)) (bound : nat -> bool).

    Definition slope_obligations (j : nat) : result (list obligation) :=
      let given := find (is_slope l j) (slopes how) in
      let scale := match given with Some s => slope_scale s | None => None end in
      let cofactors := match given with Some s => slope_cofactors s | None => [] end in
      let q := match scale with Some q => q | None => poly_one end in
      require (forallb (poly_columns_all (among bound)) (fst (cut_of j) :: q :: map snd cofactors))
        "a variable of the cut, its scale or a cofactor is free" ;;
      require (forallb (fun b => member (fst b) force) cofactors) "a cofactor is for a cut that is not in force" ;;
      require (forallb (fun b => implb (equality (snd (cut_of j))) (equality (snd (cut_of (fst b))))) cofactors)
        "the cofactors of an equality must be those of equalities" ;;
      modest ([q; poly_slope (fst (cut_of j))] :: map (fun b => [snd b; fst (cut_of (fst b))]) cofactors) ;;
      Ok ((if scale then [Obligation (At "scale of cut" j) false invariants (poly_opp q, Less)] else []) ++
          map (fun b => Obligation (At "cofactor in the slope of cut" j) false instant (poly_opp (snd b), AtMost))
            (filter (fun b => negb ((fst b =? j)%nat || equality (snd (cut_of (fst b))))) cofactors) ++
          [Obligation (At "slope of cut" j) false
            match snd (cut_of j) with
            | AtMost => ((Gl, 1%nat), claim_constraint (poly_opp (fst (cut_of j)), Less)) :: instant
            | _ => instant
            end
            (slope_goal j q cofactors)]).
  End Location.

  Definition is_frozen (l : place) : bool := existsb (same_place l) (frozen how).

  Definition stay_obligations (l : place) : result (list obligation) :=
    let force := in_force l in
    let invariants := invariant_premises l in
    let flows := invariants ++ named Gf (flow_at P l) in
    if is_frozen l then Ok [Obligation (Under "frozen location") false flows (poly_one, AtMost)] else
    let instant := flows ++ cut_premises (filter (fun j => strict (snd (cut_of j))) force) in
    gather room "cut in force" (slope_obligations l force invariants instant (flowing (flow_at P l))) force.

  Definition jump_obligations (places : trie) (l : place) (force : list nat) (before : list (name * constraint)) (m : move) :=
    let k := after l m in
    require (has_place places k) "the search missed a location" ;;
    let e := exit_of P m in
    let next v := if changes e v then Primed v else Plain v in
    let premises :=
      before ++ named Gg (reread Plain next (exit_relation e ++ pinned e)) ++ named Ga (reread next next (invariant_at P k)) in
    Ok (map (fun j => Obligation (At "jump into cut" j) true premises
               (poly_rename (fun c => match c with Cx v => column_after e v | _ => c end) (fst (cut_of j)), snd (cut_of j)))
          (filter (fun j => negb (member j force && poly_columns_all (among (fun v => negb (changes e v))) (fst (cut_of j))))
            (in_force k))).

  Definition place_obligations (places : trie) (moves_from : place -> result (list move)) (l : place) : result (list obligation) :=
    staying <- stay_obligations l ;;
    all <- moves_from l ;;
    let force := in_force l in
    jumping <- gather room "jump" (jump_obligations places l force (invariant_premises l ++ cut_premises force)) all ;;
    Ok (staying ++ jumping).

  Definition check_slope (places : trie) (s : slope) : check :=
    let l := slope_location s in
    require (has_place places l && negb (is_frozen l) && member (slope_cut s) (in_force l)) "there is no such obligation" ;;
    require (length (filter (is_slope l (slope_cut s)) (slopes how)) =? 1)%nat "it is given twice".

  Definition check_inductive (proofs : list identity) : check :=
    starts <- origins P ;;
    places <- places_from P (map snd starts) ;;
    each "slope" (check_slope places) (slopes how) ;;
    starting <- gather room "origin" (origin_obligations places) starts ;;
    going <- gather room "location" (place_obligations places (moves P)) (listed places) ;;
    discharge (dimension P) (starting ++ going) proofs.

  (** ** Soundness *)

  Hypothesis OverState : forall j, over_state (dimension P) (fst (cut_of j)) = true.

  Lemma cut_state j x x' : claim_holds (of_pair x x') (cut_of j) <-> claim_holds (of_state x) (cut_of j).
  Proof. unfold claim_holds. now rewrite (among_state _ _ _ _ (OverState j)). Qed.

  Lemma cut_premises_hold x x' some :
    (forall j, In j some -> claim_holds (of_state x) (cut_of j)) -> premises_hold x x' (cut_premises some).
  Proof. intros All. do 2 apply Forall_map. apply Forall_forall. intros j ?%All. now apply claim_constraint_holds, cut_state. Qed.

  Lemma origin_met places r l some x : origin_obligations places (r, l) = Ok some -> Forall obligation_met some ->
    inside r l x -> satisfies x (invariant_at P l) -> has_place places l = true /\ within_cuts l x.
  Proof.
    unfold origin_obligations, invariant_premises. intros H Met [] ?. ok. split; [easy|]. rewrite Forall_map, Forall_forall in Met.
    intros j Hj. apply (cut_state j x x), (Met j Hj). simpl. auto with premises.
  Qed.

  Lemma jump_met places l m some x y :
    jump_obligations places l (in_force l) (invariant_premises l ++ cut_premises (in_force l)) m = Ok some -> Forall obligation_met some ->
    satisfies x (invariant_at P l) -> jump P l x m y -> within_cuts l x -> has_place places (after l m) = true /\ within_cuts (after l m) y.
  Proof.
    unfold jump_obligations, invariant_premises. intros H Met Inv Jump Before. destruct (jump_exit _ _ _ _ _ Jump) as [Relation Same].
    set (e := exit_of P m) in *. clearbody e. ok. split; [easy|]. rewrite Forall_map, Forall_forall in Met. intros j Hj.
    specialize (Met j). rewrite filter_In in Met. destruct (_ && _) eqn:Kept.
    - apply andb_prop in Kept as [Holds%member_in%Before Kept]. unfold claim_holds. rewrite (among_value _ _ _ (of_state x) Kept); [easy|].
      now intros v ?%negb_true_iff%Same.
    - specialize (Met (conj Hj eq_refl) x y). unfold claim_holds in Met. cbn [goal_of premises_of fst snd] in Met.
      rewrite poly_rename_value, (among_value _ _ _ (of_state y) (OverState j)) in Met.
      + assert (forall v, let next := if changes e v then Primed v else Plain v in value x y next = y v /\ defined x y next) as Next.
        { intros v. specialize (Same v). destruct (changes e v); simpl; intuition. }
        apply Met. repeat apply premises_app; auto using cut_premises_hold with premises; apply named_hold.
        * now apply (reread_holds _ _ x y).
        * apply (reread_holds _ _ y y); [easy..|apply Jump].
      + intros v _. specialize (Same v). unfold column_after. destruct (changes e v); simpl; intuition.
  Qed.

  Section Stay.
    Variables (l : place) (T : R) (p d : R -> state) (Sol : solution (invariant_at P l) (flow_at P l) T p d).

    Let along (g : polynomial) (t : R) : R := poly_value (of_state (p t)) g.
    Let rate (g : polynomial) (t : R) : R := poly_value (of_pair (p t) (d t)) (poly_slope g).

    Lemma along_primitive g : poly_columns_all (among (flowing (flow_at P l))) g = true -> primitive T (along g) (rate g).
    Proof. apply pair_primitive. apply (solution_flowing _ _ _ _ _ Sol). Qed.

    Lemma instant_holds : almost_always T (fun t => premises_hold (p t) (d t) (invariant_premises l ++ named Gf (flow_at P l))).
    Proof.
      destruct Sol as (_ & Inv & _ & Flow). apply (almost_imply _ _ _ Flow). intros t ? ?. specialize (Inv t ltac:(lra)).
      unfold invariant_premises. auto with premises.
    Qed.

    Lemma slope_met j some :
      slope_obligations l (in_force l) (invariant_premises l)
        ((invariant_premises l ++ named Gf (flow_at P l)) ++ cut_premises (filter (fun j => strict (snd (cut_of j))) (in_force l)))
        (flowing (flow_at P l)) j = Ok some -> Forall obligation_met some ->
      primitive T (along (fst (cut_of j))) (rate (fst (cut_of j))) /\ exists q cofactors,
        sloped T (in_force l) (fun j => snd (cut_of j)) (fun j => along (fst (cut_of j))) (fun j => rate (fst (cut_of j)))
          fst (fun b : nat * polynomial => along (snd b)) j q cofactors.
    Proof.
      unfold slope_obligations. set (given := find _ _). set (scale := match given with Some s => slope_scale s | _ => _ end).
      set (cofactors := match given with Some s => slope_cofactors s | _ => _ end). set (q := match scale with Some q => q | _ => _ end).
      set (instant := _ ++ cut_premises _). clearbody cofactors. intros H. ok. clear E2.
      intros [Scale [Signs Slope%Forall_inv]%Forall_app]%Forall_app. rewrite Forall_map, Forall_forall in Signs.
      rewrite forallb_forall in E, E0, E1.
      assert (forall b, In b cofactors -> poly_columns_all (among (flowing (flow_at P l))) (snd b) = true) as Bound.
      { intros. apply E. do 2 right. now apply in_map. }
      pose proof (E q ltac:(simpl; auto)) as BoundScale. split; [apply along_primitive, E; now left|].
      exists (along q), cofactors. split; [now apply along_primitive|]. split; [|split].
      - intros t Ht. unfold along. destruct scale; [|unfold q; rewrite poly_one_value; lra]. apply Forall_inv in Scale.
        specialize (Scale (p t) (d t) (named_hold _ _ _ _ (presently_holds _ _ _ (proj1 (proj2 Sol) t Ht)))).
        unfold claim_holds in Scale. cbn [goal_of fst snd signed] in Scale.
        rewrite poly_opp_value, (among_state _ _ _ _ BoundScale) in Scale. lra.
      - intros b Hb. split; [now apply along_primitive, Bound|]. split; [now apply member_in, E0|]. intros Kind. specialize (E1 b Hb).
        rewrite Kind in E1. now destruct (snd (cut_of (fst b))).
      - apply (almost_imply _ _ _ instant_holds). intros t _ Flows Strict. assert (premises_hold (p t) (d t) instant) as Instant.
        { apply premises_app, cut_premises_hold; [easy|]. intros c [Hc Kind]%filter_In. specialize (Strict c Hc). simpl in Strict.
          unfold claim_holds. destruct (snd (cut_of c)); try easy. now apply Strict. }
        split.
        + intros b Hb. specialize (Signs b). rewrite filter_In in Signs. destruct (Nat.eqb_spec (fst b) j); [now left|]. right.
          destruct (equality (snd (cut_of (fst b)))) eqn:Kind; [left; now destruct (snd (cut_of (fst b))) | right].
          specialize (Signs (conj Hb eq_refl) _ _ Instant). unfold claim_holds in Signs. cbn [goal_of fst snd signed] in Signs.
          rewrite poly_opp_value, (among_state _ _ _ _ (Bound b Hb)) in Signs. unfold along. lra.
        + intros Outside. specialize (Slope (p t) (d t)). unfold claim_holds, slope_goal in Slope.
          cbn [goal_of premises_of fst snd] in Slope. autorewrite with poly in Slope.
          rewrite total_map, (among_state _ _ _ _ BoundScale) in Slope. erewrite total_ext; [apply Slope|].
          * destruct (snd (cut_of j)); try easy. constructor; [|easy]. apply claim_constraint_holds. unfold claim_holds.
            cbn [fst snd signed]. rewrite poly_opp_value, (among_state _ _ _ _ (OverState j)). specialize (Outside eq_refl).
            unfold along in Outside. lra.
          * intros b Hb. cbv beta. now rewrite poly_mul_value, (among_state _ _ _ _ (Bound b Hb)), (among_state _ _ _ _ (OverState _)).
    Qed.

    Lemma stay_met some : stay_obligations l = Ok some -> Forall obligation_met some -> within_cuts l (p 0) -> within_cuts l (p T).
    Proof.
      unfold stay_obligations. intros H Met Start. destruct (is_frozen l).
      - ok. apply Forall_inv in Met. rewrite (never_passes T); [easy | apply Sol|]. apply (almost_imply _ _ _ instant_holds).
        intros t _ Absurd%Met. unfold claim_holds in Absurd. cbn [goal_of fst snd signed] in Absurd. rewrite poly_one_value in Absurd. lra.
      - refine (cuts_hold T (in_force l) (fun j => snd (cut_of j)) (fun j => along (fst (cut_of j))) (fun j => rate (fst (cut_of j)))
          fst (fun b : nat * polynomial => along (snd b)) _ (proj1 Sol)).
        intros j Hj. destruct (gather_ok _ _ _ _ _ j H Met Hj) as (own & Own & OwnMet). destruct (slope_met _ _ Own OwnMet).
        split; [easy|]. split; [now apply Start | easy].
    Qed.
  End Stay.

  Lemma check_inductive_sound proofs : check_inductive proofs = Ok tt ->
    exists places, inductive P (fun l x => has_place places l = true /\ within_cuts l x).
  Proof.
    unfold check_inductive. intros H. destruct (origins P) as [starts|] eqn:Origins; [|easy].
    destruct (places_from _ _) as [places|]; [|easy]. ok. apply discharge_sound, Forall_app in H as [Starting Going]. exists places.
    pose proof (fun l (Has : has_place places l = true) => gather_ok _ _ _ _ _ l E1 Going (has_place_listed _ _ Has)) as Each.
    unfold place_obligations in Each. split; [|split].
    - intros r l x Hr Place Inside Inv. destruct (gather_ok _ _ _ _ _ (r, l) E0 Starting) as (some & ? & ?); [|eauto using origin_met].
      apply (origins_in P); auto. apply Inside.
    - intros l T p d Sol [Has ?]. split; [easy|]. destruct (Each l Has) as (some & H1 & Met). clear Each. ok.
      apply Forall_app in Met as []. eauto using stay_met.
    - intros l x m y Inv Jump [Has ?]. destruct (Each l Has) as (some & H1 & Met). clear Each. ok. apply Forall_app in Met as [_ Met].
      destruct (gather_ok _ _ _ _ _ m E4 Met) as (own & ? & ?); [apply (moves_in _ _ _ _ E3), Jump | eauto using jump_met].
  Qed.
End Obligations.

(** ** The rule *)

Definition check_cut (P : problem) (c : cut) : check :=
  require (cut_automaton c <? count P)%nat "there is no such automaton" ;;
  let most := length (locations (automaton_at P (cut_automaton c))) in
  require (increasing (cut_locations c) && forallb (fun i => i <? most)%nat (cut_locations c)) "its locations must exist and increase" ;;
  require (over_state (dimension P) (fst (cut_claim c))) "it has a column that may not be used here" ;;
  modest [[fst (cut_claim c)]].

Definition cuts_in (how : strengthening) (a i : nat) : list constraint :=
  map (fun c => claim_constraint (cut_claim c)) (filter (fun c => (cut_automaton c =? a)%nat && member i (cut_locations c)) (cuts how)).

Definition strengthen (P : problem) (how : strengthening) (proofs : list identity) : result problem :=
  each "cut" (check_cut P) (cuts how) ;;
  check_inductive (if backward how then reversed P else P) how (length proofs) proofs ;;
  Ok (restricted P (cuts_in how)).

Theorem strengthen_sound P how proofs Q : strengthen P how proofs = Ok Q -> safe_unhurried Q -> safe_unhurried P.
Proof.
  unfold strengthen. intros H. ok. assert (forall j, over_state (dimension P) (fst (cut_claim (cut_at how j))) = true) as OverState.
  { intros j. unfold cut_at. set (none := Build_cut _ _ _). destruct (nth_in_or_default j (cuts how) none) as [H| ->]; [|easy].
    apply (each_ok _ _ _ E) in H. unfold check_cut in H. now ok. }
  apply check_inductive_sound in E0 as (places & Inductive_); [|now destruct (backward how)].
  assert (forall l x a, has_place places l = true /\ within_cuts how l x -> satisfies x (cuts_in how a (nth a l O))) as Implies.
  { intros l x a [_ Within]. apply Forall_map, Forall_forall. intros c [Hc [<-%Nat.eqb_eq Here]%andb_prop]%filter_In.
    apply (In_nth _ _ {| cut_automaton := 0; cut_locations := []; cut_claim := ([], AtMost) |}) in Hc as (j & Hj & <-).
    apply (among_claim _ _ _ _ (OverState j)), Within, in_concat. exists [j]. split; [|now left].
    eapply mapi_in. exists j. split; [easy|]. now rewrite Here. }
  destruct (backward how); [apply (backward_safe _ _ _ Implies Inductive_) | apply (forward_safe _ _ _ Implies Inductive_)].
Qed.
