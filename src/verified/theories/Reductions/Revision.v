(** * Reductions that keep the locations of a problem, and revise its constraints *)

From Hycert Require Export Reductions.Network Reductions.Identity.

(** ** The locations that are known at a site *)

(** [given] tells the location of some automata. *)
Definition known (P : problem) (given : nat -> option nat) : list location :=
  concat (mapi (fun a A =>
    match locations A, given a with [p], _ => [p] | all, Some i => [nth i all nowhere] | _, None => [] end) (automata P)).

Definition known_invariant P given : list constraint := presently (flat_map invariant (known P given)).

Definition known_flow P given : list constraint := flat_map flow (known P given) ++ parameter_flow P.

Definition fits (given : nat -> option nat) (l : place) : Prop := forall a i, given a = Some i -> nth a l O = i.

Definition only (a i : nat) : nat -> option nat := fun b => if (b =? a)%nat then Some i else None.

Lemma only_fits a l : fits (only a (nth a l O)) l.
Proof. intros b i. unfold only. destruct (Nat.eqb_spec b a); congruence. Qed.

Lemma known_occupied P given l : is_place P l -> fits given l -> incl (known P given) (occupied P l).
Proof.
  intros Place Fits p (some & (a & Ha & ->)%(mapi_in _ no_automaton) & Hp)%in_concat. apply occupied_by_automaton; [easy|].
  exists a. split; [easy|]. apply place_by_automaton in Place as [_ Range]. specialize (Range a Ha). specialize (Fits a).
  unfold location_at, automaton_at in *. destruct (locations _) as [|q [|]]; [easy|..].
  - destruct Hp as [<-|[]]. simpl in Range. now replace (nth a l O) with O by lia.
  - destruct (given a); [|easy]. destruct Hp as [<-|[]]. now rewrite (Fits _ eq_refl).
Qed.

Lemma flat_map_incl {A B} (f : A -> list B) a b : incl a b -> incl (flat_map f a) (flat_map f b).
Proof. intros H v (c & ? & ?)%in_flat_map. apply in_flat_map. eauto. Qed.

Lemma known_invariant_holds P given l x x' :
  is_place P l -> fits given l -> satisfies x (invariant_at P l) -> all_hold x x' (known_invariant P given).
Proof. intros ? ? Inv. apply presently_holds. revert Inv. now apply incl_Forall, flat_map_incl, known_occupied. Qed.

Lemma known_flow_incl P given l : is_place P l -> fits given l -> incl (known_flow P given) (flow_at P l).
Proof. intros. apply incl_app_app; [now apply flat_map_incl, known_occupied | easy]. Qed.

(** ** The revised problem *)

(** Its automata are revised location by location, and their transitions as a whole. *)
Definition revised (P : problem) (n : nat) (at_location : nat -> nat -> location -> location)
    (at_transitions : nat -> list transition -> list transition) (from into : list region) : problem :=
  {| dimension := n; parameters := parameters P; initial := from; forbidden := into; horizon := horizon P;
     automata := mapi (fun a A => {| controls := controls A; labels := labels A; locations := mapi (at_location a) (locations A);
                                     transitions := at_transitions a (transitions A) |}) (automata P) |}.

Definition extended (invariants flows : list constraint) (p : location) : location :=
  {| invariant := invariant p ++ invariants; flow := flow p ++ flows |}.

Definition constrained (t : transition) (guards resets : list constraint) : transition :=
  {| source := source t; target := target t; label := label t; urgent := urgent t; guard := guards; reset := resets |}.

(** [u] is [t] with other constraints, which hold. *)
Definition stands_in (x y : state) (t u : transition) : Prop :=
  source u = source t /\ target u = target t /\ label u = label t /\ incl (primed_in (reset t)) (primed_in (reset u)) /\
  all_hold x y (guard u ++ reset u).

Lemma stands_in_itself x y t : all_hold x y (guard t ++ reset t) -> stands_in x y t t.
Proof. now repeat split. Qed.

Section Revised.
  Variables (P : problem) (n : nat) (at_location : nat -> nat -> location -> location)
    (at_transitions : nat -> list transition -> list transition) (from into : list region).
  Let Q := revised P n at_location at_transitions from into.

  Lemma revised_count : count Q = count P.
  Proof. apply mapi_length. Qed.

  Lemma revised_automaton a : (a < count P)%nat -> let A := automaton_at P a in
    automaton_at Q a = {| controls := controls A; labels := labels A; locations := mapi (at_location a) (locations A);
                          transitions := at_transitions a (transitions A) |}.
  Proof. intros. unfold automaton_at at 1. simpl. now rewrite (mapi_nth _ no_automaton). Qed.

  Lemma revised_place l : is_place P l -> is_place Q l.
  Proof.
    rewrite !place_by_automaton, revised_count. intros [? Range]. split; [easy|]. intros a Ha. rewrite revised_automaton by easy.
    simpl. rewrite mapi_length. auto.
  Qed.

  Lemma revised_here l a : is_place P l -> (a < count P)%nat -> here Q l a = at_location a (nth a l O) (here P l a).
  Proof.
    intros. unfold location_at. rewrite revised_automaton by easy. simpl. apply mapi_nth. now apply place_by_automaton.
  Qed.

  Lemma revised_solution l T p d : is_place P l -> solution [] (parameter_flow P) T p d ->
    (forall a, (a < count P)%nat -> let q := at_location a (nth a l O) (here P l a) in solution (invariant q) (flow q) T p d) ->
    solution (invariant_at Q l) (flow_at Q l) T p d.
  Proof.
    intros Place ? Each. apply solution_by_automaton; [now apply revised_place|]. split; [easy|]. rewrite revised_count. intros a Ha.
    rewrite revised_here by easy. now apply Each.
  Qed.

  Lemma revised_jump l x m y x' y' : is_place P l -> jump P l x m y ->
    (forall v, keeps P m v -> y' v = x' v) -> satisfies y' (invariant_at Q (after l m)) ->
    (forall a t, (a < count P)%nat -> In t (transitions (automaton_at P a)) -> source t = nth a l O -> all_hold x y (guard t ++ reset t) ->
       exists u, In u (at_transitions a (transitions (automaton_at P a))) /\ stands_in x' y' t u) ->
    exists m', jump Q l x' m' y' /\ after l m' = after l m.
  Proof.
    intros Place Jump Keeps Inv Each. pose proof (proj1 Jump) as Move.
    apply (jump_answered P Q l m); auto using revised_count, place_length, after_length. intros a Ha.
    rewrite revised_automaton, (after_by_automaton P) by easy. do 2 (split; [easy|]). destruct (nth a m None) as [t|] eqn:E; [|easy].
    destruct (mover_offers _ _ _ _ _ Move E), (Each a t) as (u & ? & ? & ? & ? & ? & ?); eauto using mover_holds.
    exists u. repeat split; auto. congruence.
  Qed.

  (** [lift] gives the state of the revised problem. *)
  Variable lift : state -> state.

  Definition regions_lift (old new : list region) : Prop := forall r l x,
    In r old -> is_place P l -> satisfies x (invariant_at P l) -> inside r l x -> exists r', In r' new /\ inside r' l (lift x).

  Theorem revised_safe :
    (forall l T p d, is_place P l -> solution (invariant_at P l) (flow_at P l) T p d -> exists d',
       solution [] (parameter_flow P) T (fun t => lift (p t)) d' /\ forall a, (a < count P)%nat ->
       let q := at_location a (nth a l O) (here P l a) in solution (invariant q) (flow q) T (fun t => lift (p t)) d') ->
    (forall l x y a t, is_place P l -> satisfies x (invariant_at P l) -> (a < count P)%nat -> In t (transitions (automaton_at P a)) ->
       source t = nth a l O -> all_hold x y (guard t ++ reset t) ->
       exists u, In u (at_transitions a (transitions (automaton_at P a))) /\ stands_in (lift x) (lift y) t u) ->
    (forall m x y v, keeps P m v -> y v = x v -> lift y v = lift x v) ->
    regions_lift (initial P) from -> regions_lift (forbidden P) into -> safe_unhurried Q -> safe_unhurried P.
  Proof.
    intros Stays Jumps Keeps From Into Safe.
    assert (forall l x T y, is_place P l -> passage P l x T y -> passage Q l (lift x) T (lift y)) as Passage.
    { intros l x T y Place (p & d & Sol & <- & <- & ?). destruct (Stays _ _ _ _ Place Sol) as (d' & ? & ?).
      exists (fun t => lift (p t)), d'. auto using revised_solution. }
    assert (forall k t l y, reached P k t l y -> reached Q k t l (lift y)) as Reached.
    { induction 1 as [r l x T y Hr Place Inside Stay|k t l x m x' T y Before IH Jump Stay].
      - destruct (From r l x) as (r' & ? & ?); auto; [now apply passage_ends in Stay|].
        apply (reached_first Q r' l (lift x)); auto using revised_place.
      - pose proof (reached_place _ _ _ _ _ Before) as Place. apply Passage in Stay; [|eauto using jump_place].
        destruct (revised_jump l x m x' (lift x) (lift x')) as (m' & ? & E); eauto using reached_invariant.
        + intros v Hv. apply (Keeps m); [easy|]. now apply Jump.
        + now apply passage_ends in Stay.
        + rewrite <- E in *. econstructor; eauto. }
    intros r Hr k t l y Run Horizon Inside. destruct (Into r l y) as (r' & Hr' & ?); eauto using reached_place, reached_invariant.
    now apply (Safe r' Hr' k t l (lift y)); auto.
  Qed.
End Revised.
