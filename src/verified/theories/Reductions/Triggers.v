(** * Urgent transitions that are enabled wherever their guards hold *)

From Hycert Require Export Reductions.Revision.

(** ** Polynomial constraints *)

Definition as_claim (c : constraint) : option claim :=
  if has_function (fst c) then None else option_map (fun p => (oriented (snd c) p, snd c)) (expand no_functions Cx Cn (fst c)).

Lemma as_claim_holds c e x y : as_claim c = Some e -> holds x y c <-> claim_holds (of_pair x y) e.
Proof.
  unfold as_claim, holds, claim_holds. destruct (has_function _) eqn:Plain_; [easy|]. destruct (expand _ _ _ _) as [p|] eqn:E; [|easy].
  intros [= <-]. cbn [fst snd]. rewrite oriented_signed. apply (expand_value _ _ _ (of_pair x y) x y) in E as ->; try easy.
  enough (defined x y (fst c)) by tauto. induction (fst c); simpl in *; try easy; apply orb_false_elim in Plain_; tauto.
Qed.

Fixpoint mentions (test : nat -> bool) (e : expr) : bool :=
  match e with
  | Number _ => false
  | Plain v | Primed v => test v
  | Add a b | Mul a b => mentions test a || mentions test b
  | Apply _ a => mentions test a
  end.

Lemma unmentioned_holds test c x y :
  mentions test (fst c) = false -> (forall v, test v = false -> y v = x v) -> holds x x c -> holds y y c.
Proof.
  intros Not Same. unfold holds.
  enough (value y y (fst c) = value x x (fst c) /\ (defined x x (fst c) -> defined y y (fst c))) as [-> ?] by tauto.
  induction (fst c); simpl in *; auto; [apply orb_false_elim in Not as [[-> ?]%IHe1 [-> ?]%IHe2].. | destruct (IHe Not) as [-> ?]]; tauto.
Qed.

Definition put_in (sub : column -> polynomial) (p : polynomial) : polynomial :=
  poly_sum (map (fun t => fold_right (fun c => poly_mul (sub c)) (poly_constant (snd t)) (fst t)) p).

Lemma put_in_value env sub p : poly_value env (put_in sub p) = poly_value (fun c => poly_value env (sub c)) p.
Proof.
  unfold put_in. rewrite poly_sum_value, total_map, (poly_total _ p). apply total_ext. intros [m q] _. cbn [fst snd].
  induction m; cbn [fold_right monomial_value]; autorewrite with poly; rewrite ?IHm; ring.
Qed.

(** ** One automaton moves *)

Fixpoint solo (As : list automaton) (a : nat) (t : transition) : move :=
  match As, a with [], _ => [] | _ :: As, O => Some t :: map (fun _ => None) As | _ :: As, S a => None :: solo As a t end.

Lemma solo_nth t As : forall a b, (a < length As)%nat -> nth b (solo As a t) None = if (b =? a)%nat then Some t else None.
Proof. induction As; simpl; intros [|k] [|b] ?; simpl; rewrite ?nth_resting, ?IHAs by lia; (easy || lia). Qed.

Lemma solo_move P l a t : is_place P l -> (a < count P)%nat -> In t (transitions (automaton_at P a)) -> source t = nth a l O ->
  (forall k b, label t = Some k -> (b < count P)%nat -> In k (labels (automaton_at P b)) <-> b = a) -> is_move P l (solo (automata P) a t).
Proof.
  intros Place Ha Ht Source Own. destruct (label t) as [k|] eqn:Label; [right; exists k; split | left].
  - apply in_flat_map. exists (automaton_at P a). split; [now apply nth_In | now apply Own].
  - specialize (fun b => Own k b eq_refl). unfold automaton_at, is_place in *. revert a Ha Ht Source Own.
    induction Place as [|A i As l _ Rest IH]; simpl; intros [|a] Ha Ht Source Own; try lia; constructor; try (rewrite (Own O); lia);
      [easy|..].
    + assert (forall B, In B As -> ~ In k (labels B))
        as Others by (intros B (b & ? & <-)%(In_nth _ _ no_automaton); rewrite (Own (S b)); lia).
      clear - Rest Others. induction Rest; simpl; constructor; auto with datatypes.
    + apply IH; auto; [lia|]. intros b ?. rewrite (Own (S b)); lia.
  - clear Own. unfold automaton_at, is_place in *. revert a Ha Ht Source.
    induction Place as [|A i As l _ _ IH]; simpl; intros [|a] Ha Ht Source; try lia; constructor; [easy|]. apply IH; auto. lia.
Qed.

Lemma someone_moves P l m : is_move P l m -> exists b t, (b < count P)%nat /\ nth b m None = Some t.
Proof.
  intros [H|(k & Declared & H)]; induction H; simpl in *; try easy; try (exists O, t; split; [lia|easy]).
  - destruct IHalone as (b & t & ? & ?). exists (S b), t. split; [lia|easy].
  - apply in_app_or in Declared as [|(b & t & ? & ?)%IHtogether]; [easy|]. exists (S b), t. split; [lia|easy].
Qed.

(** ** Triggers *)

(** The guard of a trigger, each constraint with whether it is still. *)
Notation watch := (list (claim * bool)).

Definition fires (w : watch) (x : state) : Prop := forall e, In e w -> claim_holds (of_state x) (fst e).

Definition level (e : claim) (x : state) : R := poly_value (of_state x) (fst e).

(** What the checks show of a trigger of automaton [a] in its location [i]. *)
Record watches (P : problem) (a i : nat) (w : watch) : Prop := {
  watch_enabled : forall l x, is_place P l -> nth a l O = i -> satisfies x (invariant_at P l) -> fires w x -> must_jump P l x;
  watch_state : forall e, In e w -> over_state (dimension P) (fst (fst e)) = true;
  watch_stay : forall e l T p d, In e w -> is_place P l -> nth a l O = i -> solution (invariant_at P l) (flow_at P l) T p d ->
    absolutely_continuous T (fun t => level (fst e) (p t)) /\
    (snd e = true -> forall t, 0 <= t <= T -> level (fst e) (p t) = level (fst e) (p 0));
  watch_jump : forall e l x m y, In e w -> jump P l x m y -> nth a m None = None -> level (fst e) y = level (fst e) x;
  watch_moving : forall e e', In (e, false) w -> In (e', false) w -> e' = e /\ snd e <> Less }.

Section Trigger.
  Variables (P : problem) (a : nat) (t : transition) (values : list (nat * polynomial)).

  Let A := automaton_at P a.
  Let flows := known_flow P (only a (source t)).

  Definition other_automata : list automaton := concat (mapi (fun b B => if (b =? a)%nat then [] else [B]) (automata P)).

  Definition own_label : bool :=
    match label t with Some k => member k (labels A) && negb (member k (flat_map labels other_automata)) | None => true end.

  Definition undisturbed : nat -> bool :=
    let others := other_automata in
    fun v => member v (parameters P) || forallb (fun B => is_nil (transitions B)) others ||
      member v (flat_map controls (automata P)) &&
      forallb (fun B => negb (member v (controls B)) || forallb (fun u => negb (member v (primed_in (reset u)))) (transitions B)) others.

  Definition still_variables : list nat :=
    flat_map (fun c => match as_claim c with Some ([([Cn v], q)], Equal) => if qzero q then [] else [v] | _ => [] end) flows.

  Definition next_value (v : nat) : polynomial :=
    match find (fun it => fst it =? v)%nat values with Some it => snd it | None => poly_column (Cx v) end.

  Definition enabling (plain : nat -> polynomial) (c : constraint) : result obligation :=
    e <- expect (as_claim c) "it is not polynomial" ;;
    let sub c := match c with Cx v => plain v | Cn v | Cd v => next_value v | _ => [] end in
    modest (map (fun s => [([], snd s)] :: map sub (fst s)) (fst e)) ;;
    Ok (Obligation (At "trigger of automaton" a) true
      (named Gi (known_invariant P (only a (source t))) ++ named Gg (presently (guard t))) (put_in sub (fst e), snd e)).

  Definition target_constraints : list constraint :=
    invariant (location_at P a (target t)) ++
    filter (fun c => mentions (fun v => member v (map fst values)) (fst c))
      (flat_map (fun B => flat_map invariant (locations B)) other_automata).

  Definition check_transition : result (watch * list obligation) :=
    require (urgent t) "the transition is not urgent" ;;
    require own_label "another automaton declares its label" ;;
    claims <- collect "guard" (fun c => expect (as_claim c) "it is not polynomial") (guard t) ;;
    require (forallb (fun e => over_state (dimension P) (fst e)) claims) "the guard has a column that may not be used here" ;;
    let bound := flowing flows in
    require (forallb (fun e => poly_columns_all (among bound) (fst e)) claims) "a variable of the guard is free" ;;
    let quiet := undisturbed in
    require (forallb (fun e => poly_columns_all (among quiet) (fst e)) claims) "a jump of another automaton could change the guard" ;;
    let still := still_variables in
    let w := map (fun e => (e, poly_columns_all (among (fun v => member v still)) (fst e))) claims in
    require (match filter (fun e => negb (snd e)) w with [] => true | [e] => negb (strict (snd (fst e))) | _ => false end)
      "at most one constraint of the guard may move, and that one may not be strict" ;;
    require (forallb (fun it => let v := fst it in
        member v (primed_in (reset t)) && member v (controls A) && negb (member v (parameters P))) values)
      "a value is given for a variable that the transition cannot set" ;;
    require (length (distinct (map fst values)) =? length values)%nat "a variable is given two values" ;;
    require (forallb (fun it => over_state (dimension P) (snd it)) values) "a value has a column that may not be used here" ;;
    resets <- collect "reset" (enabling (fun v => poly_column (Cx v))) (reset t) ;;
    invariants <- collect "invariant" (enabling next_value) target_constraints ;;
    Ok (w, resets ++ invariants).

  (** ** Soundness *)

  Hypotheses (Ha : (a < count P)%nat) (Ht : In t (transitions A)).

  Lemma other_automata_in b : (b < count P)%nat -> b <> a -> In (automaton_at P b) other_automata.
  Proof.
    intros Hb Other%Nat.eqb_neq. apply in_concat. exists [automaton_at P b]. split; [|now left]. apply (mapi_in _ no_automaton).
    exists b. now rewrite Other.
  Qed.

  Lemma undisturbed_keeps l m v : undisturbed v = true -> is_move P l m -> nth a m None = None -> keeps P m v.
  Proof.
    intros H Move Rests. assert (forall b u, (b < count P)%nat -> nth b m None = Some u ->
      In (automaton_at P b) other_automata /\ In u (transitions (automaton_at P b))) as Movers.
    { intros b u ? E. split; [apply other_automata_in; congruence | now apply (mover_offers _ _ _ _ _ Move)]. }
    apply orb_prop in H as [[?%member_in|H]%orb_prop|[?%member_in H]%andb_prop]; [now left | rewrite forallb_forall in H..].
    - destruct (someone_moves _ _ _ Move) as (b & u & Hb & E). destruct (Movers b u Hb E) as [None%H%is_nil_eq Hu]. now rewrite None in Hu.
    - apply (unassigned_keeps _ l); auto. intros b u Hb E Own%member_in. destruct (Movers b u Hb E) as [Not%H Hu]. rewrite Own in Not.
      now apply member_out, negb_true_iff, (proj1 (forallb_forall _ _) Not).
  Qed.

  Lemma still_constant l T p d v s : is_place P l -> nth a l O = source t -> solution (invariant_at P l) (flow_at P l) T p d ->
    In v still_variables -> flowing flows v = true -> 0 <= s <= T -> p s v = p 0 v.
  Proof.
    intros Place Source (_ & _ & Primitive & Flow) (c & Hc & Hv)%in_flat_map Bound%member_in Hs.
    assert (incl flows (flow_at P l)) as Known by (unfold flows; rewrite <- Source; auto using known_flow_incl, only_fits).
    apply (primed_in_incl _ _ Known), Primitive in Bound. assert (almost_always T (fun u => d u v = 0)) as Zero.
    { apply (almost_imply _ _ _ Flow). intros u _ All. apply Known, (proj1 (Forall_forall _ _) All) in Hc.
      destruct (as_claim c) as [[[|[[|[] []] q] []] []]|] eqn:E; try easy. pose proof (qzero_value q) as Z. destruct (qzero q); [easy|].
      destruct Hv as [->|[]]. apply (as_claim_holds _ _ _ _ E) in Hc. unfold claim_holds in Hc. simpl in Hc.
      assert (Q2R q <> 0) by now intros ?%Z. nra. }
    assert (forall k, k * p s v - k * p 0 v <= 0 * (s - 0)) as Level.
    { intros k. apply (primitive_rate _ _ _ _ _ _ (primitive_scale _ k _ _ Bound)); try lra. apply (almost_imply _ _ _ Zero).
      intros u _ -> _. lra. }
    pose proof (Level 1). pose proof (Level (-1)). lra.
  Qed.

  Lemma all_collected {X Y} what (f : X -> result Y) items found x :
    collect what f items = Ok found -> In x items -> exists y, In y found /\ f x = Ok y.
  Proof. intros H%collect_ok. induction H; simpl; [easy|]. intros [<-|(z & ? & ?)%IHForall2]; eauto. Qed.

  Let landing (x : state) : state := fun v => poly_value (of_pair x x) (next_value v).

  Lemma enabling_holds what plain cs found l x : collect what (enabling plain) cs = Ok found -> Forall obligation_met found ->
    is_place P l -> nth a l O = source t -> satisfies x (invariant_at P l) -> satisfies x (guard t) ->
    all_hold (fun v => poly_value (of_pair x x) (plain v)) (landing x) cs.
  Proof.
    intros Found Met Place Source Inv Enabled. apply Forall_forall. intros c (o & Ho & H)%(all_collected _ _ _ _ _ Found).
    apply (proj1 (Forall_forall _ _) Met) in Ho. unfold enabling in H. ok. apply (as_claim_holds _ _ _ _ E). specialize (Ho x x).
    unfold claim_holds in *. cbn [goal_of premises_of fst snd] in Ho. rewrite put_in_value, <- Source in Ho.
    erewrite (f_equal (fun env => poly_value env _)); [apply Ho; eauto 6 using known_invariant_holds, only_fits with premises|].
    extensionality k. now destruct k.
  Qed.

  Lemma landing_same x v : member v (map fst values) = false -> landing x v = x v.
  Proof.
    intros Not%member_out. unfold landing, next_value. destruct (find _ _) as [it|] eqn:E; [|now rewrite poly_column_value].
    apply find_some in E as [? <-%Nat.eqb_eq]. destruct Not. now apply in_map.
  Qed.

  Lemma solo_jump l x : own_label = true -> is_place P l -> nth a l O = source t -> satisfies x (invariant_at P l) ->
    (forall v, In v (map fst values) -> In v (primed_in (reset t)) /\ In v (controls A) /\ ~ In v (parameters P)) ->
    all_hold x (landing x) (guard t ++ reset t) -> satisfies (landing x) target_constraints ->
      jump P l x (solo (automata P) a t) (landing x).
  Proof.
    intros Own Place Source Inv Settable Hold [Target Others]%Forall_app. assert (is_move P l (solo (automata P) a t)) as Move.
    { apply solo_move; auto. intros k b Label Hb. unfold own_label in Own. rewrite Label in Own.
      apply andb_prop in Own as [?%member_in Not%negb_true_iff%member_out]. split; [|now intros ->]. intros ?. apply NNPP. intros ?.
      apply Not, in_flat_map. eauto using other_automata_in. }
    assert (forall B u, takes P (solo (automata P) a t) B u <-> B = A /\ u = t) as Takes.
    { intros B u. rewrite (takes_by_automaton _ _ _ _ _ Move). split.
      - intros (b & _ & -> & E). rewrite solo_nth in E by easy. destruct (Nat.eqb_spec b a); [split; [unfold A|]; congruence | easy].
      - intros [-> ->]. exists a. now rewrite solo_nth, Nat.eqb_refl. }
    split; [easy|]. split; [|split].
    - intros u (b & _ & E)%(In_nth _ _ None). rewrite solo_nth in E by easy. destruct (b =? a)%nat; congruence.
    - intros v Keeps. apply landing_same, member_out. intros (? & ? & ?)%Settable.
      destruct Keeps as [|[(B & u & [-> ->]%Takes & _ & ?)|[_ None]]]; try easy. now apply (None A t); [apply Takes|].
    - assert (is_place P (after l (solo (automata P) a t))) as Next.
      { apply place_by_automaton. split; [now apply after_length|]. intros b Hb. rewrite (after_by_automaton P), solo_nth by easy.
        destruct (Nat.eqb_spec b a) as [->|]; [|now apply place_by_automaton]. apply Nat.nle_gt. intros Past. unfold location_at in Target.
        rewrite nth_overflow in Target by easy. apply Forall_inv in Target as [_ Absurd]. simpl in Absurd. rewrite Q2R_integer in Absurd.
        lra. }
      apply invariant_by_automaton; [easy|]. intros b Hb. rewrite (after_by_automaton P), solo_nth by easy.
      destruct (Nat.eqb_spec b a) as [->|]; [easy|]. apply Forall_forall. intros c Hc.
      destruct (mentions (fun v => member v (map fst values)) (fst c)) eqn:Mentions.
      + apply (proj1 (Forall_forall _ _) Others), filter_In. split; [|easy]. apply in_flat_map. exists (automaton_at P b).
        split; [now apply other_automata_in|]. apply in_flat_map. exists (here P l b). split; [now apply nth_In, place_by_automaton | easy].
      + apply (unmentioned_holds _ _ x _ Mentions (landing_same x)). clear Mentions. revert c Hc.
        now apply Forall_forall, invariant_by_automaton.
  Qed.

  Lemma check_transition_sound w obligations :
    check_transition = Ok (w, obligations) -> Forall obligation_met obligations -> watches P a (source t) w.
  Proof.
    unfold check_transition. intros H. destruct (require (urgent t) _) as [[]|] eqn:Urgent_; [|easy].
    destruct (require own_label _) as [[]|] eqn:Own; [|easy]. destruct (collect "guard" _ _) as [claims|] eqn:Claims; [|easy].
    destruct (collect "reset" _ _) as [resets|] eqn:Resets; [|now ok].
    destruct (collect "invariant" _ _) as [invariants|] eqn:Invariants; [|now ok]. ok. injection H as W <-. rewrite W in E2.
    intros [ResetsMet InvariantsMet]%Forall_app. rewrite forallb_forall in E, E0, E1, E3.
    assert (forall e, In e w -> In (fst e) claims /\ snd e = poly_columns_all (among (fun v => member v still_variables)) (fst (fst e)))
      as Watch.
    { rewrite <- W. now intros e (c & <- & ?)%in_map_iff. }
    split.
    - intros l x Place Source Inv Fires. assert (forall y, all_hold x y (guard t)) as Enabled.
      { intros y. apply Forall_forall. intros c (e & He & Claim%expect_ok)%(all_collected _ _ _ _ _ Claims).
        apply (as_claim_holds _ _ _ _ Claim). unfold claim_holds. rewrite (among_state _ _ _ _ (E e He)). rewrite <- W in Fires.
        apply (Fires _ (in_map _ _ _ He)). }
      exists (solo (automata P) a t), (landing x), t. split; [|split; [|easy]].
      + apply solo_jump; auto.
        * intros v (it & <- & [[?%member_in ?%member_in]%andb_prop ?%negb_true_iff%member_out]%E3%andb_prop)%in_map_iff. auto.
        * apply Forall_app. split; [apply Enabled|]. replace x with (fun v => poly_value (of_pair x x) (poly_column (Cx v))) at 1.
          -- now apply (enabling_holds _ _ _ _ l x Resets), Enabled.
          -- extensionality v. now rewrite poly_column_value.
        * now apply (enabling_holds _ _ _ _ l x Invariants), Enabled.
      + clear - Ha. revert a Ha. induction (automata P); simpl; intros [|b] ?; try lia; simpl; auto with arith.
    - intros e [? _]%Watch. auto.
    - intros e l T p d [He Still]%Watch Place Source Sol. split.
      + apply (poly_primitive (flowing flows) T p d); [|auto]. intros v Hv%member_in. apply Sol. revert Hv. apply primed_in_incl.
        unfold flows. rewrite <- Source. auto using known_flow_incl, only_fits.
      + rewrite Still. intros Fixed s Hs. apply (among_value (fun v => member v still_variables && flowing flows v)).
        * specialize (E0 _ He). unfold poly_columns_all in *. rewrite forallb_forall in *. intros u Hu. specialize (E0 u Hu).
          specialize (Fixed u Hu). rewrite forallb_forall in *. intros k Hk. specialize (E0 k Hk). specialize (Fixed k Hk).
          destruct k; try easy. now apply andb_true_intro.
        * intros v [?%member_in ?]%andb_prop. now apply (still_constant l T p d).
    - intros e l x m y [He _]%Watch Jump Rests. apply (among_value _ _ _ _ (E1 _ He)). intros v ?. apply Jump, (undisturbed_keeps l); auto.
      apply Jump.
    - assert (forall e, In (e, false) w -> In (e, false) (filter (fun e => negb (snd e)) w)) as Moving by (intros; now apply filter_In).
      intros e e' He%Moving He'%Moving. destruct (filter _ w) as [|only []]; try easy. destruct He as [->|[]], He' as [[= ->]|[]].
      split; [easy|]. simpl in E2. now destruct (snd e').
  Qed.
End Trigger.

(** The automaton and the source of a trigger, its guard, and its obligations. *)
Definition check_trigger (P : problem) (it : trigger) : result (nat * nat * watch * list obligation) :=
  let a := trigger_automaton it in
  t <- expect (nth_error (transitions (automaton_at P a)) (trigger_transition it)) "there is no such transition" ;;
  '(w, obligations) <- check_transition P a t (trigger_after it) ;;
  Ok (a, source t, w, obligations).

Lemma check_trigger_sound P it a i w obligations :
  check_trigger P it = Ok (a, i, w, obligations) -> Forall obligation_met obligations -> watches P a i w.
Proof.
  unfold check_trigger. intros H. ok. injection H as <- <- <- <-. apply nth_error_In in E. eapply check_transition_sound; eauto.
  apply Nat.nle_gt. intros Past. unfold automaton_at in E. now rewrite nth_overflow in E.
Qed.
