(** * Assume: takes bounds for granted, and forbids reaching them *)

From Hycert Require Export Reductions.Revision.

Section Assume.
  Variables (P : problem) (bounds : list polynomial).

  (** Whether a variable is continuous along every run. *)
  Definition unbroken : nat -> bool :=
    let controlled := flat_map controls (automata P) in
    let assigned := flat_map (fun A => flat_map (fun t => primed_in (reset t)) (transitions A)) (automata P) in
    let bound := map (fun A => map (fun p => primed_in (flow p)) (locations A)) (automata P) in
    fun v => member v controlled && negb (member v assigned) && existsb (forallb (member v)) bound.

  Definition granted : location := {| invariant := map (fun g => claim_constraint (g, AtMost)) bounds; flow := [] |}.

  Definition watcher : automaton := {| controls := []; labels := []; locations := [granted]; transitions := [] |}.

  Definition reaching (g : polynomial) : region := {| allowed := []; constraints := [claim_constraint (poly_opp g, AtMost)] |}.

  Definition assuming : problem :=
    {| dimension := dimension P; parameters := parameters P; automata := automata P ++ [watcher];
       initial := initial P; forbidden := forbidden P ++ map reaching bounds; horizon := horizon P |}.

  Definition start_obligations : list obligation :=
    flat_map (fun r => mapi (fun j g => Obligation (At "start of bound" j) false (named Gg (presently (constraints r))) (g, AtMost)) bounds)
      (initial P).

  Lemma combine_snoc {A B} (xs : list A) x : forall (ys : list B) y, length ys = length xs ->
    combine (xs ++ [x]) (ys ++ [y]) = combine xs ys ++ [(x, y)].
  Proof. induction xs; intros [|] y [=]; simpl; f_equal; auto. Qed.

  Lemma assuming_occupied l : is_place P l -> occupied assuming (l ++ [O]) = occupied P l ++ [granted].
  Proof. intros ?%place_length. unfold occupied. simpl. now rewrite combine_snoc, map_app. Qed.

  Lemma assuming_inside r l x : inside r l x -> inside r (l ++ [O]) x.
  Proof.
    intros [Allows ?]. split; [|easy]. intros a set ?%Allows. replace (nth a (l ++ [O]) O) with (nth a l O); [easy|].
    clear. revert a. induction l; intros [|[]]; simpl; auto.
  Qed.

  Lemma assuming_move l m : is_move P l m -> is_move assuming (l ++ [O]) (m ++ [None]).
  Proof.
    unfold is_move. simpl. intros [H|(k & ? & H)]; [left | right; exists k; split; [rewrite flat_map_app; auto with datatypes|]].
    - induction H; simpl; [|now constructor]. change [None] with (map (fun _ => @None transition) [watcher]). rewrite <- map_app.
      now constructor.
    - clear - H. induction H; simpl; [apply together_rests; [easy|constructor] | now constructor..].
  Qed.

  Lemma assuming_after l m : is_place P l -> is_move P l m -> after (l ++ [O]) (m ++ [None]) = after l m ++ [O].
  Proof. intros ?%place_length ?%move_length. unfold after. rewrite combine_snoc, map_app by lia. easy. Qed.

  Lemma assuming_jump l x m y : is_place P l -> jump P l x m y -> satisfies y (invariant_at assuming (after l m ++ [O])) ->
    jump assuming (l ++ [O]) x (m ++ [None]) y.
  Proof.
    intros Place (Move & Hold & Keeps & _) Inv. split; [now apply assuming_move|]. split; [intros t [|[[=]|[]]]%in_app_or; auto|].
    split; [|now rewrite assuming_after]. intros v H. apply Keeps. unfold keeps, takes in *. simpl in H.
    rewrite combine_snoc, flat_map_app, app_nil_r in H by eauto using move_length.
    destruct H as [|[(A & t & [|[[=]|[]]]%in_app_or & ?)|[? None]]]; [now left | right; left; eauto | right; right].
    split; [easy|]. intros A t ?. apply (None A t). auto with datatypes.
  Qed.

  Hypotheses (Unbroken : forall g, In g bounds -> poly_columns_all (among unbroken) g = true)
    (Met : Forall obligation_met start_obligations) (Safe : safe_unhurried assuming).

  Lemma unbroken_flows l v : is_place P l -> unbroken v = true -> In v (primed_in (flow_at P l)).
  Proof.
    intros Place [_ (sets & (A & <- & (a & Ha & <-)%(In_nth _ _ no_automaton))%in_map_iff & All)%existsb_exists]%andb_prop.
    apply (primed_in_incl (flow (here P l a))).
    - apply incl_appl. intros c ?. apply in_flat_map. exists (here P l a). split; [apply occupied_by_automaton; eauto | easy].
    - apply member_in, (proj1 (forallb_forall _ _) All), (in_map (fun p => primed_in (flow p))), nth_In. now apply place_by_automaton.
  Qed.

  Lemma unbroken_keeps l m v : is_move P l m -> unbroken v = true -> keeps P m v.
  Proof.
    intros Move [[?%member_in Not%negb_true_iff%member_out]%andb_prop _]%andb_prop. apply (unassigned_keeps _ l); auto.
    intros a t Ha [? _]%(mover_offers _ _ _ _ _ Move) _ ?. apply Not, in_flat_map. exists (automaton_at P a). split; [now apply nth_In|].
    apply in_flat_map. eauto.
  Qed.

  Let within_bounds (x : state) : Prop := forall g, In g bounds -> poly_value (of_state x) g <= 0.

  (** By the last premise, a run of the new problem enters [l] at [x] at the time [t], after [k] jumps. *)
  Lemma assuming_passage k t l x T y : is_place P l -> passage P l x T y -> within_bounds x -> in_horizon P (t + T) k ->
    (forall u z, passage assuming (l ++ [O]) x u z -> reached assuming k (t + u) (l ++ [O]) z) ->
    reached assuming k (t + T) (l ++ [O]) y /\ within_bounds y.
  Proof.
    intros Place (p & d & Sol & <- & <- & Visit) Start Horizon Enters.
    destruct (first_zero T (fun g t => poly_value (of_state (p t)) g) bounds) as (u & Hu & Below & Ends); [apply Sol| |].
    { intros g Hg. split; [|auto]. apply (poly_primitive unbroken T p d); [|auto]. intros. now apply Sol, unbroken_flows. }
    assert (reached assuming k (t + u) (l ++ [O]) (p u)) as Run.
    { apply Enters. exists p, d. split; [|repeat split; simpl; unfold within in *; destruct (visit_bound _); [lra|easy]].
      unfold invariant_at, flow_at. rewrite assuming_occupied, !flat_map_app by easy. simpl.
      rewrite !app_nil_r, <- (app_nil_r (_ ++ map _ (parameters P))). apply solution_app; [now apply (solution_prefix _ _ T)|].
      apply solution_invariant; [easy|]. intros s ?. apply Forall_map, Forall_forall. intros g Hg.
      apply (among_claim unbroken); [now apply Unbroken | now apply Below]. }
    destruct Ends as [->|(g & Hg & Zero)]; [split; [easy|]; intros g ?; apply Below; [easy|lra]|].
    destruct (Safe (reaching g) ltac:(simpl; auto using in_or_app, in_map) _ _ _ _ Run);
      [apply (in_horizon_earlier _ _ _ _ _ Horizon); [lra|easy]|].
    split; [easy|]. constructor; [|constructor]. apply claim_constraint_holds. unfold claim_holds. cbn [fst snd signed].
    rewrite poly_opp_value, (among_state unbroken) by auto. lra.
  Qed.

  Lemma assuming_reached k t l y : reached P k t l y -> in_horizon P t k -> reached assuming k t (l ++ [O]) y /\ within_bounds y.
  Proof.
    induction 1 as [r l x T y Hr Place Inside Stay|k t l x m x' T y Before IH Jump Stay]; intros Horizon.
    - rewrite <- (Rplus_0_l T) in Horizon |- *. apply (assuming_passage _ _ _ x); auto.
      + intros g (j & Hj & <-)%(In_nth _ _ []). rewrite <- (among_state unbroken _ x x) by now apply Unbroken, nth_In.
        apply Forall_flat_map in Met. rewrite Forall_forall in Met. specialize (Met r Hr). rewrite Forall_forall in Met.
        apply (Met _ (proj2 (mapi_in _ [] _ _) (ex_intro _ j (conj Hj eq_refl)))). apply named_hold, presently_holds, Inside.
      + intros u z ?. rewrite Rplus_0_l. apply (reached_first _ r _ x); auto using assuming_inside. apply Forall2_app; [easy|].
        repeat constructor.
    - pose proof (reached_place _ _ _ _ _ Before) as Place. pose proof (proj1 Jump) as Move.
      destruct IH as [Run Within]; [apply passage_ends in Stay; apply (in_horizon_earlier _ _ _ _ _ Horizon); [lra|lia]|].
      apply (assuming_passage _ _ _ x'); eauto using jump_place.
      + intros g Hg. rewrite (among_value unbroken _ _ (of_state x)); auto. intros v ?. now apply Jump, (unbroken_keeps l).
      + intros u z Next. pose proof (passage_ends _ _ _ _ _ Next) as (_ & Inv & _). apply (assuming_jump _ _ _ _ Place Jump) in Inv.
        rewrite <- assuming_after in * by easy. econstructor; eauto.
  Qed.

  Lemma assuming_sound : safe_unhurried P.
  Proof.
    intros r Hr k t l y Run Horizon Inside%assuming_inside. apply assuming_reached in Run as [Run _]; [|easy].
    now apply (Safe r ltac:(simpl; auto using in_or_app) _ _ _ _ Run).
  Qed.
End Assume.

Definition assume (P : problem) (bounds : list polynomial) (proofs : list identity) : result problem :=
  let continuous := unbroken P in
  each "bound" (fun g =>
    require (over_state (dimension P) g) "it has a column that may not be used here" ;;
    require (poly_columns_all (among continuous) g) "one of its variables is not known to be continuous" ;;
    modest [[g]]) bounds ;;
  discharge (dimension P) (start_obligations P bounds) proofs ;;
  Ok (assuming P bounds).

Theorem assume_sound P bounds proofs Q : assume P bounds proofs = Ok Q -> safe_unhurried Q -> safe_unhurried P.
Proof.
  unfold assume. intros H. ok. apply assuming_sound; [|eauto using discharge_sound]. intros g Hg%(each_ok _ _ _ E). now ok.
Qed.
