(** * Name: adds a variable for a term *)

From Hycert Require Export Reductions.Revision.

(** ** The functions that can be named *)

Definition term_of (kind : term_kind) : R -> R :=
  match kind with OfPolynomial => fun u => u | OfReciprocal => Rinv | OfSqrt => sqrt | OfExp => exp | OfLog => ln | OfWave => sin end.

Definition term_slope (kind : term_kind) : R -> R :=
  match kind with
  | OfPolynomial => fun _ => 1 | OfReciprocal => fun u => - / (u * u) | OfSqrt => fun u => / (2 * sqrt u)
  | OfExp => exp | OfLog => Rinv | OfWave => cos
  end.

Definition term_domain (kind : term_kind) (smooth : bool) (u : R) : Prop :=
  match kind with OfReciprocal => u <> 0 | OfSqrt => if smooth then 0 < u else 0 <= u | OfLog => 0 < u | _ => True end.

Lemma term_smooth kind u : term_domain kind true u ->
  derivable_pt_lim (term_of kind) u (term_slope kind u) /\ continuity_pt (term_slope kind) u.
Proof.
  destruct kind; simpl; intros H; split; try (apply derivable_continuous_pt; reg; fail);
    auto using derivable_pt_lim_sqrt, derivable_pt_lim_exp, derivable_pt_lim_ln, derivable_pt_lim_sin.
  - apply derivable_pt_lim_id.
  - replace (- / (u * u)) with ((0 * u - 1 * 1) / Rsqr u) by (unfold Rsqr; now field).
    apply (derivable_pt_lim_ext (fun u => 1 / u)); [intros; unfold Rdiv; ring|].
    apply (derivable_pt_lim_div (fun _ => 1) (fun u => u)); [apply derivable_pt_lim_const | apply derivable_pt_lim_id | easy].
  - apply (continuity_pt_opp (fun u => / (u * u))), (continuity_pt_inv (fun u => u * u)); [reg | nra].
  - apply (continuity_pt_inv (fun u => 2 * sqrt u)); [apply (continuity_pt_scal sqrt), continuity_pt_sqrt | apply sqrt_lt_R0 in H]; lra.
  - apply (continuity_pt_inv (fun u => u)); [reg | lra].
Qed.

Section Name.
  Variables (P : problem) (kind : term_kind) (a : polynomial) (with_rate : bool).

  Let n := dimension P.

  (** Each function that is named, and its variable. *)
  Definition new_names : list (function * nat) :=
    match kind with
    | OfPolynomial => [] | OfReciprocal => [(Reciprocal, n)] | OfSqrt => [(Sqrt, n)] | OfExp => [(Exp, n)] | OfLog => [(Log, n)]
    | OfWave => [(Sin, n); (Cos, S n)]
    end.

  Definition name_for (f : function) (b : expr) : option nat :=
    match expand no_functions Cx Cd b, primes b with
    | Some p, [] => option_map snd (find (fun it => same_application f p (fst it) a) new_names)
    | _, _ => None
    end.

  Fixpoint abbreviated (e : expr) : expr :=
    match e with
    | Add b c => Add (abbreviated b) (abbreviated c)
    | Mul b c => Mul (abbreviated b) (abbreviated c)
    | Apply f b => match name_for f b with Some w => Plain w | None => Apply f (abbreviated b) end
    | _ => e
    end.

  Definition all_abbreviated : list constraint -> list constraint := map (fun c => (abbreviated (fst c), snd c)).

  Definition definitions : list constraint :=
    match kind with OfPolynomial => [claim_constraint (poly_sub (poly_column (Cx n)) a, Equal)] | _ => [] end ++
    flat_map (fun '(f, w) => (Add (Plain w) (Mul (Number (-1)) (Apply f (poly_expr a))), Equal) ::
      map (fun s => claim_constraint (poly_opp (fst s), snd s))
        (facts f (poly_column (Cx w)) a (match kind with OfWave => Some (poly_column (Cx n)) | _ => None end))) new_names.

  Definition derivatives : list constraint :=
    let w := poly_column (Cx n) in let w' := poly_column (Cd n) in let a' := poly_slope a in
    map (fun p => claim_constraint (p, Equal))
      match kind with
      | OfPolynomial => [poly_sub w' a']
      | OfReciprocal => [poly_add w' (poly_mul (poly_mul w w) a')]
      | OfSqrt => [poly_sub (poly_scale 2 (poly_mul w w')) a']
      | OfExp => [poly_sub w' (poly_mul w a')]
      | OfLog => [poly_sub (poly_mul a w') a']
      | OfWave => [poly_sub w' (poly_mul (poly_column (Cx (S n))) a'); poly_add (poly_column (Cd (S n))) (poly_mul w a')]
      end.

  (** The last test follows from the one before it. *)
  Definition gets_rate (i : nat) : bool :=
    let bound := flowing (known_flow P (only 0 i)) in
    with_rate && poly_columns_all (among bound) a && forallb (fun v => (v =? n)%nat || (v =? S n)%nat || bound v) (primed_in derivatives).

  Definition domain_goals : list claim :=
    match kind with
    | OfReciprocal => [(poly_opp (poly_mul a a), Less)]
    | OfSqrt => [(poly_opp a, inequality with_rate)]
    | OfLog => [(poly_opp a, Less)]
    | _ => []
    end.

  Definition domain_obligations : list obligation :=
    let goals := domain_goals in
    flat_map (fun i => map (Obligation (At "domain in location" i) false (named Gi (known_invariant P (only 0 i)))) goals)
      (seq 0 (length (locations (automaton_at P 0)))).

  Definition with_name : problem :=
    let invariants := definitions in
    let regions := map (fun r => {| allowed := allowed r; constraints := all_abbreviated (constraints r) |}) in
    revised P (match kind with OfWave => S (S n) | _ => S n end)
      (fun b i p => let q := {| invariant := all_abbreviated (invariant p); flow := all_abbreviated (flow p) |} in
         match b with O => extended invariants (if gets_rate i then derivatives else []) q | _ => q end)
      (fun _ => map (fun t => constrained t (all_abbreviated (guard t)) (all_abbreviated (reset t))))
      (regions (initial P)) (regions (forbidden P)).

  Definition old_column (c : column) : bool := match c with Cx v | Cd v => (v <? n)%nat | _ => false end.

  (** ** Soundness *)

  Hypotheses (Formed : well_formed P = true) (OverState : over_state n a = true)
    (OldSlope : poly_columns_all old_column (poly_slope a) = true) (Met : Forall obligation_met domain_obligations).

  Let argument (x : state) : R := poly_value (of_state x) a.

  Definition widened (x : state) (first second : R) : state :=
    fun v => if (v =? n)%nat then first else if (v =? S n)%nat then second else x v.

  Let lift (x : state) : state := widened x (term_of kind (argument x)) (cos (argument x)).

  Lemma widened_old x u w : agree n x (widened x u w).
  Proof. intros v ?. unfold widened. destruct (Nat.eqb_spec v n), (Nat.eqb_spec v (S n)); (lia || easy). Qed.

  Lemma widened_first x u w : widened x u w n = u.
  Proof. unfold widened. now rewrite Nat.eqb_refl. Qed.

  Lemma widened_second x u w : widened x u w (S n) = w.
  Proof. unfold widened. rewrite Nat.eqb_refl. destruct (Nat.eqb_spec (S n) n); (lia || easy). Qed.

  Lemma lift_argument x x' : poly_value (of_pair (lift x) x') a = argument x.
  Proof. apply (among_value _ _ _ _ OverState). intros v ?%Nat.ltb_lt. symmetry. now apply widened_old. Qed.

  Lemma lift_names x f w : In (f, w) new_names -> lift x w = image f (argument x).
  Proof.
    unfold new_names, lift. destruct kind; simpl; intros H; repeat destruct H as [H|H]; try easy; injection H as <- <-;
      now rewrite ?widened_first, ?widened_second.
  Qed.

  Lemma name_for_value x x' f b w : name_for f b = Some w -> lift x w = image f (value x x' b) /\ primes b = [].
  Proof.
    unfold name_for. destruct (expand _ _ _ b) as [p|] eqn:E; [|easy]. destruct (primes b); [|easy].
    destruct (find _ _) as [[g u]|] eqn:F; [|easy]. intros [= <-]. split; [|easy].
    apply find_some in F as [->%(lift_names x) [-> Same]%(same_application_eq (of_pair x x'))].
    apply (expand_value _ _ _ (of_pair x x') x x') in E; try easy. now rewrite <- E, Same, (among_state _ _ _ _ OverState).
  Qed.

  Lemma abbreviated_primes cs : primed_in (all_abbreviated cs) = primed_in cs.
  Proof.
    induction cs as [|[e s] cs IH]; simpl; [easy|]. f_equal; [|easy]. induction e; simpl; try congruence.
    destruct (name_for f e) eqn:E; [|easy]. now apply (name_for_value (fun _ => 0) (fun _ => 0)) in E as [_ ->].
  Qed.

  Lemma abbreviated_hold x x' y' cs :
    all_below n cs = true -> agree n x' y' -> all_hold x x' cs -> all_hold (lift x) y' (all_abbreviated cs).
  Proof.
    intros Below Same All. apply Forall_map, Forall_forall. intros [e s] Hc. apply (proj1 (Forall_forall _ _) All) in Hc as Holds.
    apply (proj1 (forallb_forall _ _) Below) in Hc. unfold holds in *. simpl in *.
    enough (value (lift x) y' (abbreviated e) = value x x' e /\ (defined x x' e -> defined (lift x) y' (abbreviated e))) as [-> ?] by tauto.
    clear Holds.
    induction e; simpl in *; try apply Nat.ltb_lt in Hc; [easy | unfold lift; now rewrite <- widened_old | now rewrite Same|..].
    1, 2: apply andb_prop in Hc as [[-> ?]%IHe1 [-> ?]%IHe2]; tauto.
    destruct (name_for f e) eqn:E; simpl; [now apply (name_for_value x x') in E | destruct (IHe Hc) as [-> ?]; tauto].
  Qed.

  Lemma abbreviated_solution i f T p d d' : all_below n (i ++ f) = true -> (forall t, agree n (d t) (d' t)) ->
    solution i f T p d -> solution (all_abbreviated i) (all_abbreviated f) T (fun t => lift (p t)) d'.
  Proof.
    intros [? Below]%all_below_app Same (? & Inv & Primitive & Flow). split; [easy|].
    split; [intros t ?%Inv; apply (abbreviated_hold _ (p t)); auto; apply widened_old|]. split.
    - rewrite abbreviated_primes. intros v Hv. pose proof (all_below_primed _ _ _ Below Hv).
      apply (primitive_ext _ _ _ _ _ (Primitive v Hv)); intros t; symmetry; [now apply widened_old | now apply Same].
    - apply (almost_imply _ _ _ Flow). intros t _. now apply abbreviated_hold.
  Qed.

  Lemma argument_in_domain l x :
    (0 < count P)%nat -> is_place P l -> satisfies x (invariant_at P l) -> term_domain kind with_rate (argument x).
  Proof.
    intros Some Place Inv. assert (Forall (claim_holds (of_pair x x)) domain_goals) as Goals.
    { unfold domain_obligations in Met. rewrite Forall_flat_map, Forall_forall in Met. specialize (Met (nth 0 l O)).
      rewrite Forall_map in Met. eapply Forall_impl; [|apply Met, in_seq; split; [lia | now apply place_by_automaton]].
      intros c Goal. apply Goal, named_hold, (known_invariant_holds _ _ l); auto using only_fits. }
    unfold domain_goals in Goals. destruct kind; try easy; apply Forall_inv in Goals; unfold claim_holds in Goals; cbn [fst snd] in Goals;
      autorewrite with poly in Goals; rewrite (among_state _ _ _ _ OverState) in Goals; fold (argument x) in Goals;
      destruct with_rate; simpl in *; nra.
  Qed.

  Lemma definitions_hold x : term_domain kind with_rate (argument x) -> satisfies (lift x) definitions.
  Proof.
    intros Domain. apply Forall_app. split.
    - pose proof (lift_argument x (lift x)) as Argument. destruct kind; repeat apply Forall_cons; try apply Forall_nil.
      apply claim_constraint_holds. unfold claim_holds. cbn [fst snd signed]. autorewrite with poly. rewrite Argument. simpl. unfold lift.
      rewrite widened_first. simpl. ring.
    - apply Forall_flat_map, Forall_forall. intros [f w] Named. pose proof (lift_names x _ _ Named) as W.
      assert (in_domain f (argument x)).
      { unfold new_names in Named.
        destruct kind; simpl in *; repeat destruct Named as [Named|Named]; try easy; injection Named as <- <-; try easy. simpl.
        destruct with_rate; lra. }
      constructor.
      + split; simpl; rewrite poly_expr_value, lift_argument; [auto using poly_expr_defined | rewrite W, Q2R_integer; ring].
      + apply Forall_map. eapply Forall_impl; [|apply (facts_hold (of_pair (lift x) (lift x))); rewrite lift_argument].
        * intros s ?. apply claim_constraint_holds. unfold claim_holds. cbn [fst snd]. now rewrite poly_opp_value.
        * easy.
        * now rewrite poly_column_value.
        * pose proof (lift_names x Sin n) as Sine. unfold new_names in Sine. destruct kind; try easy. intros s [= <-].
          rewrite poly_column_value. apply Sine. now left.
  Qed.

  Let lift_rate (x d : state) : state :=
    let rate := poly_value (of_pair x d) (poly_slope a) in widened d (term_slope kind (argument x) * rate) (- sin (argument x) * rate).

  Lemma derivatives_hold x d : term_domain kind true (argument x) -> all_hold (lift x) (lift_rate x d) derivatives.
  Proof.
    intros Domain. assert (poly_value (of_pair (lift x) (lift_rate x d)) (poly_slope a) = poly_value (of_pair x d) (poly_slope a)) as Slope.
    { apply (poly_value_ext _ _ _ _ OldSlope). intros []; try easy; intros ?%Nat.ltb_lt; symmetry; now apply widened_old. }
    pose proof (lift_argument x (lift_rate x d)) as Argument. apply Forall_map.
    destruct kind; repeat apply Forall_cons; try apply Forall_nil; apply claim_constraint_holds; unfold claim_holds; cbn [fst snd signed];
      autorewrite with poly; rewrite Slope, ?Argument; cbn [of_pair]; unfold lift, lift_rate; rewrite ?widened_first, ?widened_second;
      cbn [term_of term_slope term_domain] in *; field; try easy; try lra.
    apply sqrt_lt_R0 in Domain. lra.
  Qed.

  Lemma derivatives_solution l T p d : (0 < count P)%nat -> is_place P l -> solution (invariant_at P l) (flow_at P l) T p d ->
    solution definitions (if gets_rate (nth 0 l O) then derivatives else []) T (fun t => lift (p t)) (fun t => lift_rate (p t) (d t)).
  Proof.
    intros Some Place Sol. pose proof Sol as (? & Inv & Primitive & _).
    pose proof (fun t Ht => argument_in_domain l (p t) Some Place (Inv t Ht)) as Domain.
    destruct (gets_rate _) eqn:Gets; [|apply solution_invariant; auto using definitions_hold].
    split; [easy|]. split; [auto using definitions_hold|]. apply andb_prop in Gets as [[Rate Bound]%andb_prop Primes].
    rewrite Rate in Domain. split; [|apply always; intros; apply derivatives_hold, Domain; lra].
    assert (forall v, flowing (known_flow P (only 0 (nth 0 l O))) v = true -> In v (primed_in (flow_at P l))) as Flowing.
    { intros v ?%member_in. eapply primed_in_incl; [apply known_flow_incl, only_fits|]; eassumption. }
    apply (pair_primitive _ T p d) in Bound; [|auto].
    intros v [[->%Nat.eqb_eq| ->%Nat.eqb_eq]%orb_prop|Hv%Flowing]%(proj1 (forallb_forall _ _) Primes)%orb_prop.
    - apply (primitive_ext _ _ _ _ _ (primitive_compose _ _ _ _ _ Bound (fun t Ht => term_smooth _ _ (Domain t Ht)))); intros;
        apply widened_first.
    - eapply primitive_ext; [apply (primitive_compose _ _ _ cos (fun u => - sin u) Bound) | intros; apply widened_second..].
      split; [apply derivable_pt_lim_cos | apply (continuity_pt_opp sin), continuity_sin].
    - pose proof (all_below_primed _ _ _ (formed_flow P Formed l) Hv).
      apply (primitive_ext _ _ _ _ _ (Primitive v Hv)); intros t; symmetry; now apply widened_old.
  Qed.

  Lemma abbreviated_regions old : incl old (initial P ++ forbidden P) ->
    regions_lift P lift old (map (fun r => {| allowed := allowed r; constraints := all_abbreviated (constraints r) |}) old).
  Proof.
    intros Old r l x Hr _ _ []. eexists. split; [apply in_map, Hr|]. split; [easy|].
    apply (abbreviated_hold _ x); [apply formed_region; auto | apply widened_old | easy].
  Qed.

  Lemma with_name_sound : safe_unhurried with_name -> safe_unhurried P.
  Proof.
    apply revised_safe with (lift := lift); try (apply abbreviated_regions; auto with datatypes).
    - intros l T p d Place Sol. exists (fun t => lift_rate (p t) (d t)).
      destruct (proj1 (solution_by_automaton _ _ _ _ _ Place) Sol) as [Fixed Each]. split.
      + replace (parameter_flow P) with (all_abbreviated (parameter_flow P)) by apply map_map.
        apply (abbreviated_solution [] _ _ _ d); [|intros; apply widened_old | easy].
        now destruct (proj1 (all_below_app _ _ _) (formed_flow P Formed l)).
      + intros b Hb. specialize (Each b Hb). apply (abbreviated_solution _ _ _ _ _ (fun t => lift_rate (p t) (d t))) in Each.
        * destruct b; [|easy]. apply solution_app; [easy | now apply derivatives_solution].
        * apply (formed_occupied P Formed l), occupied_by_automaton; eauto.
        * intros. apply widened_old.
    - intros l x y b t _ _ Hb Ht _ Hold. eexists. split; [apply in_map, Ht|]. repeat split; cbn [constrained guard reset].
      + now rewrite abbreviated_primes.
      + unfold all_abbreviated. rewrite <- map_app. apply (abbreviated_hold _ y); [|apply widened_old | easy].
        now apply (formed_automaton P Formed (automaton_at P b) (nth_In _ _ Hb)).
    - intros m x y v Keeps Same. assert (v < n)%nat; [|unfold lift; now rewrite <- !widened_old].
      apply (formed_variable P Formed), in_or_app. destruct Keeps as [|[(A & t & ?%in_combine_l & ? & _)|[]]]; auto. right.
      apply in_flat_map. eauto.
  Qed.
End Name.

Definition most_squared : Z := 100000.

Definition name_term (P : problem) (kind : term_kind) (argument : polynomial) (with_rate : bool)
    (proofs : list identity) : result problem :=
  require (well_formed P) "the problem mentions a variable that it does not have" ;;
  require (0 <? count P)%nat "there is no automaton" ;;
  let squared := match kind with OfReciprocal | OfWave => true | _ => false end in
  modest [argument :: if squared then [argument] else []] ;;
  require (over_state (dimension P) argument) "the term has a column that may not be used here" ;;
  (* This follows from the last test, and is easier tested than proved. *)
  require (poly_columns_all (old_column P) (poly_slope argument)) "the term has a column that may not be used here" ;;
  require (negb squared || (Z.of_nat (length argument) ^ 2 <=? most_squared)%Z)
    "the square of the argument has more than 100,000 terms" ;;
  discharge (dimension P) (domain_obligations P kind argument with_rate) proofs ;;
  Ok (with_name P kind argument with_rate).

Theorem name_term_sound P kind argument with_rate proofs Q :
  name_term P kind argument with_rate proofs = Ok Q -> safe_unhurried Q -> safe_unhurried P.
Proof. unfold name_term. intros H. ok. apply with_name_sound; eauto using discharge_sound. Qed.
