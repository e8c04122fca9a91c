(** * The reduction [lockstep]: an inductive invariant that does not list the composed jumps *)

From Hycert Require Export Reductions.Network Reductions.Regions Invariants.Safety.

(** For each automaton, what it may do. The jumps of a family are all the ways to choose. *)
Notation family := (list (list (option transition))).

Definition families (P : problem) : place -> list family :=
  let open_at := open_labels P in fun l => map (map (fun o => [o])) (lone_moves (automata P) l) ++ open_at l.

Lemma families_cover P l m : is_move P l m -> exists f, In f (families P l) /\ Forall2 (@In _) m f.
Proof.
  intros [H%lone_moves_in|(k & Hk%distinct_in & H%shares_in)].
  - exists (map (fun o => [o]) m). split; [now apply in_or_app; left; apply in_map|]. clear. induction m; simpl; auto with datatypes.
  - exists (shares k (automata P) l). split; [|easy]. apply in_or_app. right. apply filter_In. rewrite (unblocked _ _ H).
    split; [apply in_map_iff; eauto | easy].
Qed.

Lemma family_nth (m : move) f a options : Forall2 (@In _) m f -> nth_error f a = Some options -> In (nth a m None) options.
Proof. intros H. revert a. induction H; intros [|a]; simpl; try easy; [now intros [= <-] | auto]. Qed.

Fixpoint narrowed (a : nat) (t : transition) (f : family) : family :=
  match f, a with [], _ => [] | _ :: rest, O => [Some t] :: rest | options :: rest, S a => options :: narrowed a t rest end.

Lemma narrowed_in m f t : Forall2 (@In _) m f -> forall a, nth a m None = Some t -> Forall2 (@In _) m (narrowed a t f).
Proof. induction 1; intros [|a] E; simpl in *; try easy; constructor; simpl; auto. Qed.

(** The location that all jumps of the family enter, if there is one. *)
Fixpoint destination (l : place) (f : family) : option place :=
  match l, f with
  | i :: l, options :: f =>
    match map (fun o => match o with Some t => target t | None => i end) options, destination l f with
    | j :: others, Some rest => if forallb (Nat.eqb j) others then Some (j :: rest) else None
    | _, _ => None
    end
  | _, _ => Some []
  end.

Lemma destination_after m f : Forall2 (@In _) m f -> forall l l', destination l f = Some l' -> after l m = l'.
Proof.
  unfold after. induction 1 as [|o options m f Here _ IH]; intros [|i l] l'; simpl; try congruence.
  apply (in_map (fun o => match o with Some t => target t | None => i end)) in Here.
  destruct (map _ options) as [|j others], (destination l f) eqn:E; try easy. destruct (forallb _ _) eqn:Same; [|easy]. intros [= <-].
  f_equal; [|auto]. destruct Here as [|Here]; [easy|]. rewrite forallb_forall in Same. now apply Same, Nat.eqb_eq in Here.
Qed.

(** The jumps of one case: what each automaton may still do, and who has chosen what, the latest first. *)
Record case := { open : family; decided : list (nat * automaton * transition) }.

Section Choices.
  Variable P : problem.

  Definition falls_under (m : move) (c : case) : Prop :=
    Forall2 (@In _) m (open c) /\ forall a A t, In (a, A, t) (decided c) -> nth_error (automata P) a = Some A /\ nth a m None = Some t.

  Section Tree.
    Context {T : Type} (leaf : case -> T -> check).

    Fixpoint branches (go : transition -> list (nat * T) -> result (list (nat * T))) (options : list (option transition))
        (leaves : list (nat * T)) : result (list (nat * T)) :=
      match options with
      | [] => Ok leaves
      | Some t :: options => rest <- go t leaves ;; branches go options rest
      | None :: _ => reject "this automaton takes no part in the jump"
      end.

    (** Checks the subtree of the case [c], and gives back the leaves that follow it. *)
    Fixpoint subtree (order : list nat) (depth : nat) (c : case) (leaves : list (nat * T)) : result (list (nat * T)) :=
      match leaves, order with
      | [], _ => reject "a case is missing"
      | (d, why) :: rest, [] => require (d =? depth)%nat "no automaton is left to choose" ;; leaf c why ;; Ok rest
      | (d, why) :: rest, a :: order =>
        if (d =? depth)%nat then leaf c why ;; Ok rest else
        A <- expect (nth_error (automata P) a) "there is no such automaton" ;;
        options <- expect (nth_error (open c) a) "there is no such automaton" ;;
        require (negb (existsb (fun choice => fst (fst choice) =? a)%nat (decided c))) "an automaton chooses twice" ;;
        branches (fun t => subtree order (S depth) {| open := narrowed a t (open c); decided := (a, A, t) :: decided c |}) options leaves
      end.

    Definition by_cases (c : case) (tree : by_choices T) : check :=
      rest <- subtree (fst tree) 0 c (snd tree) ;; require (is_nil rest) "a case is left over".

    Lemma subtree_sound m order : forall depth c leaves rest, falls_under m c -> subtree order depth c leaves = Ok rest ->
      exists c' why, falls_under m c' /\ leaf c' why = Ok tt.
    Proof.
      induction order as [|a order IH]; intros depth c [|[d why] later] rest Under H; cbn [subtree] in H; ok; [eauto|].
      destruct (d =? depth)%nat; ok; [eauto|]. pose proof (family_nth _ _ _ _ (proj1 Under) E0) as Here. clear E0.
      revert H. generalize ((d, why) :: later). induction a1 as [|[t|] options Others]; cbn [branches]; intros leaves H; ok; [easy|].
      destruct Here as [Here|]; [|eauto]. refine (IH _ _ _ _ _ E0). destruct Under. split; [now apply narrowed_in|].
      intros ? ? ? [[= <- <- <-]|]; auto.
    Qed.

    Lemma by_cases_sound m c tree : falls_under m c -> by_cases c tree = Ok tt -> exists c' why, falls_under m c' /\ leaf c' why = Ok tt.
    Proof. unfold by_cases. intros. ok. eauto using subtree_sound. Qed.
  End Tree.

  Variable B : bounds.

  (** The variables that have a next value in the jumps of a family. *)
  Definition may_change (f : family) : nat -> bool :=
    let moving := flat_map (fun Ao => if forallb (fun o => match o with Some _ => false | None => true end) (snd Ao) then []
      else controls (fst Ao))
      (combine (automata P) f) in
    fun v => negb (member v (parameters P)) && (member v moving || negb (existsb (fun A => member v (controls A)) (automata P))).

  Definition share (choice : nat * automaton * transition) : list constraint :=
    let '(_, A, t) := choice in let assigned := primed_in (reset t) in
    (guard t ++ reset t) ++
    map (fun v => (Add (Primed v) (Mul (Number (-1)) (Plain v)), Equal))
      (filter (fun v => negb (member v assigned)) (distinct (controls A))).

  Definition case_exit (changes : nat -> bool) (c : case) : exit :=
    {| exit_relation := clock_resets P B; pinned := flat_map share (rev_append (decided c) []); changes := timed_changes P B changes |}.

  Lemma case_passes l x m y f c t u jumps : well_formed P = true -> jump P l x m y -> Forall2 (@In _) m f -> falls_under m c ->
    passes_exit (case_exit (may_change f) c) (extended P B x (reading t u jumps)) (extended P B y (reading t 0 (S jumps))).
  Proof.
    intros Formed (Move & Relation & Keeps & _) Family [_ Decided]. split.
    - apply Forall_app. split; [apply clock_resets_hold|]. apply Forall_flat_map, Forall_forall. rewrite <- rev_alt.
      intros [[a A] s] [E Moves]%in_rev%Decided. pose proof (nth_error_In _ _ E) as HA.
      assert (In (Some s) m) by (destruct (nth_in_or_default a m None); congruence).
      apply Forall_app. split; apply extended_holds; [| now apply Relation | |].
      + destruct (move_transitions _ _ _ _ Move H) as (A' & [_ Below]%(formed_automaton _ Formed) & ?). auto.
      + apply forallb_forall. intros ? (v & <- & [Hv _]%filter_In)%in_map_iff. rewrite distinct_in in Hv. simpl.
        rewrite (proj2 (Nat.ltb_lt _ _)); [easy|]. apply (formed_variable _ Formed), in_or_app. right. apply in_flat_map. eauto.
      + apply Forall_map, Forall_forall. intros v [Hv ?%negb_true_iff%member_out]%filter_In. rewrite distinct_in in Hv.
        split; simpl; [easy|]. rewrite Q2R_integer, Keeps; [ring|]. right. left. exists A, s. split; [|easy].
        apply (takes_by_automaton _ _ _ _ _ Move). exists a. unfold automaton_at. rewrite (nth_error_nth _ _ _ E).
        eauto using mover_in_range.
    - intros w. apply timed_changes_kept. intros v Fixed. apply Keeps.
      apply andb_false_elim in Fixed as [?%negb_false_iff%member_in|[Rests%member_out Controlled%negb_false_iff]%orb_false_elim];
        [now left|].
      right. right. split; [apply existsb_exists in Controlled as (A & ? & ?%member_in); apply in_flat_map; eauto|].
      intros A s Takes ?. apply Rests. clear - Takes Family H. unfold takes in Takes. revert Takes. generalize (automata P).
      induction Family as [|o options m f Here _ IH]; intros [|A' As]; simpl; try easy. intros [[= -> ->]|]; apply in_or_app; [left|auto].
      destruct (forallb _ _) eqn:E; [|easy]. rewrite forallb_forall in E. now apply E in Here.
  Qed.

  Section Exits.
    Variables (find : nat -> option (node * list (by_choices landing))) (l : place) (S : situation) (lemmas : list row).

    Definition check_landing (changes : nat -> bool) (c : case) (why : landing) : check :=
      let lands := destination l (open c) in
      let arrival := match lands with Some l' => timed_invariant P B l' | None => [] end in
      let shows goal c why := prove (leaving (case_exit changes c) arrival S) Either lemmas why goal in
      match why with
      | Impossible why => shows falsehood c why
      | Lands k trees =>
        l' <- expect lands "the jumps of the case enter different locations" ;;
        rows <- into find l' anyone (column_after (case_exit changes c)) k ;;
        pairwise "row" (fun goal => by_cases (shows goal) c) rows trees
      end.
  End Exits.

  Definition family_exits (families : place -> list family) find (nj : node * list (by_choices landing)) (S : situation) (lemmas :
    list row) : check :=
    let l := node_location (fst nj) in
    require (is_nil (node_jumps (fst nj))) "a node may have no jumps of its own" ;;
    pairwise "family" (fun f => by_cases (check_landing find l S lemmas (may_change f)) {| open := f; decided :=
      [] |}) (families l) (snd nj).

  Lemma families_follow all regions nodes steps outlines l m : let along := every_route P all regions in
    check_proof P B along nodes (family_exits (families P)) steps = Ok outlines -> is_move P l m ->
    follows P B along nodes (family_exits (families P)) l m (after l m).
  Proof.
    intros along Checked (f & Listed & Family)%families_cover nj S lemmas p T x y t u jumps y' <- H Force End Jump Inv.
    unfold family_exits in H. ok. destruct (pairwise_ok _ _ _ _ H _ Listed) as (tree & Tree).
    apply (by_cases_sound _ m) in Tree as (c & why & Under & Landing); [|now split]. unfold check_landing in Landing.
    pose proof (fun c => case_passes _ _ _ _ _ c t u jumps (proof_formed _ _ _ _ _ _ _ Checked) Jump Family) as Passes.
    rewrite <- End in Passes.
    pose proof (destination_after _ _ (proj1 Under) (node_location (fst nj))) as Destination.
    set (arrival := match destination _ _ with Some _ => _ | None => _ end) in *.
    assert (satisfies y' arrival) as Arrival by (unfold arrival; destruct (destination _ _);
      [now rewrite <- (Destination _ eq_refl) | constructor]).
    pose proof (fun c U why goal => prove_holds _ _ _ _ why goal (leaving_in_force _ _ _ _ _ _ _ _ (Passes c U) Arrival Force)) as Shows.
    destruct why; [now apply Shows, falsehood_fails in Landing|]. ok. rewrite (Destination _ E0).
    apply (into_enters _ _ _ _ _ (proof_nodes_checked _ _ _ _ _ _ _ Checked) (finder_in _) _ _ _ _ _ _ _
      (after_value _ _ _ _ (Passes c Under)) E1).
    apply Forall_forall. intros goal (rows' & (c' & why & ? & ?)%(by_cases_sound _ m _ _ Under))%(pairwise_ok _ _ _ _ Landing). eauto.
  Qed.
End Choices.

Definition lockstep (P : problem) (pf : proof) (jumps : list (list (by_choices landing))) : result problem :=
  regions <- named_regions P (proof_forbidden pf) ;;
  all <- origins P ;;
  require (length jumps =? length (proof_nodes pf))%nat "each node needs one list of jumps" ;;
  let B := proof_assumes pf in
  _ <- check_proof P B (every_route P all regions) (combine (proof_nodes pf) jumps) (family_exits P B (families P)) (proof_initial pf) ;;
  Ok (only P Forbidden (fun i => negb (member i (proof_forbidden pf)))).

Theorem lockstep_sound P pf jumps Q : lockstep P pf jumps = Ok Q -> safe_unhurried Q -> safe_unhurried P.
Proof.
  unfold lockstep. intros H Safe. ok. intros r Hr. destruct (In_nth_error _ _ Hr) as (i & Hi).
  destruct (member i (proof_forbidden pf)) eqn:Named.
  - apply member_in in Named.
    apply (everywhere_avoids _ _ _ _ _ _ _ _ E0 E2 (fun l m => families_follow _ _ _ _ _ _ _ l m E2)); eauto using named_regions_in.
  - intros n t l y (r0 & l0 & x0 & Hr0 & _ & Start & Same)%reached_from. apply (Safe r); [|exact (Same _ _ _ Hr0 Start)].
    apply picked_in. exists i. now rewrite Named.
Qed.
