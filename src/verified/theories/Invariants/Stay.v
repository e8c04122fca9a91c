(** * What a node knows about a stay: the table of premises of docs/certificates.md *)

From Hycert Require Export Rules.Rates Rules.Border Rules.Ellipsoid.
From Hycert Require Import Flowpipe.Sweep.

(** The moment [T] of the trajectory [p], with the values [y] after a jump. *)
Definition moment (p : R -> state) (T : R) (y : state) : valuation :=
  fun c => match c with Cx v => p T v | Cs v => p 0 v | Cn v => y v | Cd _ => 0 | Ct => T end.

Lemma moment_at p T y : at_moment (moment p T y) p T.
Proof. easy. Qed.

Definition in_set (x : state) (rows : list row) : Prop :=
  Forall (fun r => columns_all is_present r = true /\ row_holds (of_state x) r) rows.

Lemma in_set_moved env to x rows : (forall v, env (to v) = x v) -> in_set x rows -> Forall (row_holds env) (map (moved to) rows).
Proof. intros Same H. apply Forall_map. revert H. apply Forall_impl. intros r []. now apply (moved_holds _ _ _ x). Qed.

Definition state_premises (invariant : list constraint) (barrier : list row) : premises :=
  fun g => match g with Gi => listed (Stated Cx Cx) invariant | Gb => listed Linear barrier | _ => absent end.

Lemma state_premises_valid invariant barrier x env :
  (forall v, env (Cx v) = x v) -> satisfies x invariant -> in_set x barrier -> valid env (state_premises invariant barrier).
Proof.
  intros Same ? Barrier []; try apply absent_true; apply listed_true.
  - simpl. now rewrite (functional_extensionality _ _ Same).
  - revert Barrier. apply Forall_impl. intros r [All ?]. simpl. unfold row_holds. rewrite (excess_ext _ _ _ (of_state x) All); [easy|].
    intros []; now simpl.
Qed.

Definition time_row (d : dwell) : row := Row [(Ct, (-1)%Z)] (match d with Still => Equal | Moving => Less | _ => AtMost end) 0.

Definition unchanged (v : nat) : row := Row [(Cx v, 1%Z); (Cs v, (-1)%Z)] Equal 0.

Definition until_row (at_end : bool) (f : flowpipe) : row :=
  Row [(Ct, 2 ^ pipe_resolution f)%Z] (if at_end then Equal else AtMost) (pipe_until f).

Section Stay.
  Variables (size : nat) (invariant flow : list constraint) (entry : list row).

  Definition start_premises : premises :=
    fun g => match g with Ge => listed (fun r => Linear (moved Cs r)) entry | Gh => listed (Stated Cs Cs) invariant | _ => absent end.

  Definition instant_premises (barrier : list row) : premises :=
    fun g => match g with Gf => listed (Stated Cx Cd) flow | _ => state_premises invariant barrier g end.

  (** [varying] are the variables that are not free. *)
  Definition stay_premises (varying : nat -> bool) (barrier : list row) (ellipsoids : list polynomial) (rates : list row)
      (until : list row) (d : dwell) : premises :=
    fun g => match g, d with
    | _, Timeless => absent
    | (Ge | Gh), _ => start_premises g
    | Gv, _ => listed NotPositive ellipsoids
    | Gr, _ => fun i => match match nth_error flow i with Some c => premise_row (Stated Cx Cd c) | None => None end with
      | Some r => integrated varying d r | None => None end
    | Gq, _ => fun i => match nth_error rates i with Some r => integrated varying d r | None => None end
    | Gt, _ => listed Linear (time_row d :: until)
    | Gz, Still => fun v => if (v <? size)%nat then Some (Linear (unchanged v)) else None
    | _, _ => state_premises invariant barrier g
    end.

  (** A rate can mention the derivative of a free variable only if its reason is a contradiction. Then no time passes,
      and no variable is free to move. *)
  Definition frozen_by (flowing : nat -> bool) (instant : premises) (rates : list lemma) : bool :=
    existsb (fun l => negb (columns_all (fun c => match c with Cd v => flowing v | _ => true end) (fst l)) &&
      passes (prove_from_premises instant (snd l) falsehood)) rates.

  (** Checks a node's barrier, rates, ellipsoids and flowpipe. The result is the situation of a stay, given whether the
      flowpipe is at its end. *)
  Definition check_stay (n : node) : result (bool -> situation) :=
    let flowing := flowing flow in
    check_barrier flowing start_premises (instant_premises []) (node_barrier n) ;;
    let barrier := map barrier_row (node_barrier n) in
    rates <- under "rates" (prove_lemmas (timeless (instant_premises barrier)) Timeless [] (node_rates n)) ;;
    let instant := with_lemmas rates (instant_premises barrier) in
    let varying := if frozen_by flowing instant (node_rates n) then fun _ => true else flowing in
    ellipsoids <- collect "ellipsoid" (check_ellipsoid flowing start_premises instant) (node_ellipsoids n) ;;
    enclosed <- match node_flowpipe n with
      | Some f => k <- under "flowpipe" (check_flowpipe varying (prove (timeless (instant_premises barrier)) Timeless rates)
          (prove_from_premises start_premises) f) ;; Ok (Some k)
      | None => Ok None
      end ;;
    Ok (fun at_end => {|
      given := stay_premises varying barrier ellipsoids rates (match node_flowpipe n with Some f => [until_row at_end f] | None => [] end);
      motion := fun d look why goal =>
        match why, d, enclosed with
        | ByBorder border reached slope, Moving, _ =>
          check_border flowing (state_premises invariant barrier) (instant_premises []) look border reached slope goal
        | ByBorder _ _ _, _, _ => reject "a border may be used only in the moving case of a dwell"
        | BySweep pieces, _, Some k =>
          check_sweep k at_end (sum look) (sum (state_premises invariant [])) (sum start_premises) pieces goal
        | _, _, _ => reject "the node has no flowpipe"
        end |}).

  Lemma check_stay_ticks n S f :
    check_stay n = Ok S -> node_flowpipe n = Some f -> (0 <= pipe_resolution f <= 60)%Z /\ (0 < pipe_until f)%Z.
  Proof. unfold check_stay. intros H E. rewrite E in H. ok. eauto using check_flowpipe_ticks. Qed.

  Section Trajectory.
    Variables (T : R) (p d : R -> state) (Sol : solution invariant flow T p d) (Entry : in_set (p 0) entry).

    Lemma start_valid env : (forall v, env (Cs v) = p 0 v) -> valid env start_premises.
    Proof.
      intros Same []; try apply absent_true; apply listed_true; simpl.
      - now apply Forall_map, (in_set_moved _ _ (p 0)).
      - rewrite (functional_extensionality _ _ Same). apply Sol. destruct Sol. lra.
    Qed.

    Lemma instant_valid barrier : (forall t, 0 <= t <= T -> in_set (p t) barrier) ->
      almost_always T (fun t => valid (of_instant (p t) (d t)) (instant_premises barrier)).
    Proof.
      intros Barrier. destruct Sol as (_ & Inv & _ & Flow). apply (almost_imply _ _ _ Flow). intros t ? ? g.
      assert (valid (of_instant (p t) (d t)) (state_premises invariant barrier)) as V.
      { apply (state_premises_valid _ _ (p t)); [easy | apply Inv | apply Barrier]; lra. }
      destruct g; try apply (V _). now apply listed_true.
    Qed.

    Lemma stay_valid varying barrier ellipsoids rates until y dw : let env := moment p T y in
      (forall v, varying v = true -> primitive T (fun t => p t v) (fun t => d t v)) -> in_set (p T) barrier ->
      Forall (fun v => poly_value env v <= 0) ellipsoids -> almost_always T (fun t => Forall (row_holds (of_instant (p t) (d t))) rates) ->
      Forall (row_holds env) until -> dwell_holds dw T -> valid env (stay_premises varying barrier ellipsoids rates until dw).
    Proof.
      intros env Varying Barrier Ellipsoids Rates Until Dwell. pose proof Sol as (HT & Inv & _ & Flow).
      assert (valid env (state_premises invariant barrier)) as State by (apply (state_premises_valid _ _ (p T));
        [easy | apply Inv; lra | easy]).
      pose proof (start_valid env (fun _ => eq_refl)) as Start.
      pose proof (fun r q A => integrated_holds varying T p d env dw r q HT Varying A (moment_at _ _ _) Dwell) as Integral.
      intros g. destruct g.
      1, 2: destruct dw; [apply absent_true | apply Start..].
      1, 2, 4, 9, 10, 11: destruct dw; first [apply absent_true | apply (State _)].
      - destruct dw; [apply absent_true | now apply listed_true..].
      - intros i q H. assert (exists c r, In c flow /\ premise_row (Stated Cx Cd c) = Some r /\ integrated varying dw r = Some q)
          as (c & r & Hc & Row & G).
        { destruct dw; [easy|..]; cbn [stay_premises] in H; (destruct (nth_error flow i) eqn:E; [|easy]);
            (destruct (premise_row _) eqn:F; [|easy]); eauto 6 using nth_error_In. }
        revert G. apply Integral, (almost_imply _ _ _ Flow). intros t _ All. apply (premise_row_holds _ _ _ Row).
        exact (proj1 (Forall_forall _ _) All c Hc).
      - intros i q H. assert (exists r, In r rates /\ integrated varying dw r = Some q) as (r & Hr & G).
        { destruct dw; [easy|..]; cbn [stay_premises] in H; (destruct (nth_error rates i) eqn:E; [|easy]); eauto using nth_error_In. }
        revert G. apply Integral, (almost_imply _ _ _ Rates). intros t _ All. exact (proj1 (Forall_forall _ _) All r Hr).
      - destruct dw; [apply absent_true|..]; apply listed_true; (constructor; [|easy]); unfold premise_holds, row_holds, excess;
          simpl in *; lra.
      - destruct dw; try apply absent_true. intros v q. simpl in *. destruct (v <? size)%nat; [|easy]. intros [= <-].
        unfold premise_holds, row_holds, excess. simpl. rewrite Dwell. lra.
    Qed.

    (** The situation in which a face hands over the states that begin beyond it. *)
    Definition standing : situation := motionless (stay_premises (flowing flow) [] [] [] []).

    Lemma standing_describes y : describes standing (moment p T y).
    Proof.
      apply motionless_describes. intros dw Dwell.
      apply stay_valid; try apply Forall_nil; [apply (solution_flowing _ _ _ _ _ Sol) | now apply always | easy].
    Qed.
  End Trajectory.

  Theorem check_stay_sound n S T p d at_end y :
    check_stay n = Ok S -> solution invariant flow T p d -> in_set (p 0) entry ->
    (forall f, node_flowpipe n = Some f -> T <= pipe_length f /\ (at_end = true -> T = pipe_length f)) ->
    describes (S at_end) (moment p T y).
  Proof.
    intros H Sol Entry Length. pose proof (fun f => check_stay_ticks _ _ f H) as Ticks. unfold check_stay in H. ok.
    rename a into rates, a0 into ellipsoids, a1 into enclosed. set (barrier := map barrier_row _) in *.
    pose proof Sol as (HT & Inv & _). pose proof (solution_flowing _ _ _ _ _ Sol) as Flowing.
    pose proof (start_valid _ _ _ Sol Entry (of_start (p 0)) (fun _ => eq_refl)) as Start.
    pose proof (instant_valid _ _ _ Sol [] (fun _ _ => Forall_nil _)) as Bare.
    assert (forall t, 0 <= t <= T -> in_set (p t) barrier) as Barrier.
    { intros t Ht. apply Forall_forall. intros r Hr. split; [eapply among_present, (barrier_shape _ _ _ _ E), Hr|].
      apply (barrier_holds _ _ _ _ E t p d); try easy; [intros; apply (primitive_prefix T); [auto|easy] | now apply (almost_prefix T)]. }
    assert (almost_always T (fun t => in_force (timeless (instant_premises barrier)) (of_instant (p t) (d t)) Timeless rates)) as Force.
    { apply (almost_imply _ _ _ (instant_valid _ _ _ Sol _ Barrier)). intros t _ ?.
      refine (prove_lemmas_hold _ _ _ _ _ _ _ E0). now apply timeless_in_force. }
    pose proof (almost_imply _ _ _ Force (fun t _ => in_force_valid _ _ _ _)) as Instant. cbn [given timeless motionless] in Instant.
    set (varying := if frozen_by _ _ _ then _ else _) in *.
    assert (forall v, varying v = true -> primitive T (fun t => p t v) (fun t => d t v)) as Varying.
    { unfold varying. destruct (frozen_by _ _ _) eqn:Frozen; [|easy]. intros v _.
      rewrite (never_passes T); [apply primitive_instant | easy |].
      apply existsb_exists in Frozen as (l & _ & [_ False%passes_ok]%andb_prop). apply (almost_imply _ _ _ Instant). intros t _ V.
      exact (falsehood_fails _ (prove_from_premises_holds _ _ _ _ V False)). }
    clearbody varying. intros dw Dwell. cbn [given motion]. split.
    - apply (stay_valid _ _ _ Sol Entry); try easy.
      + apply Barrier. lra.
      + apply collect_ok in E1. induction E1 as [|e v ? ? H]; constructor; [|easy].
        exact (ellipsoid_holds _ _ _ _ _ _ _ _ _ HT Flowing Start Instant (moment_at _ _ _) H).
      + apply (almost_imply _ _ _ Force). now intros t _ (_ & _ & ?).
      + destruct (node_flowpipe n) as [f|]; constructor; [|easy]. destruct (Length f eq_refl) as [Before End], (Ticks f eq_refl).
        assert (0 < IZR (2 ^ pipe_resolution f)) by (apply IZR_lt, Z.pow_pos_nonneg; lia).
        assert (IZR (pipe_until f) = IZR (2 ^ pipe_resolution f) * pipe_length f) by (unfold pipe_length; field; lra).
        unfold row_holds, excess. destruct at_end; simpl; [rewrite End by easy|]; nra.
    - intros look why goal Valid G. destruct why; try easy.
      + destruct (node_flowpipe n) as [f|]; ok. destruct (Length f eq_refl).
        apply (check_sweep_sound _ _ _ _ _ _ _ _ _ _ _ T p _ E3 G); try easy; eauto using sum_holds.
        * apply (check_flowpipe_sound _ _ _ _ _ _ _ d E3); try easy; [|eauto using prove_from_premises_holds].
          apply (almost_imply _ _ _ Force). eauto using prove_holds.
        * intros m r u ?. apply sum_holds, (state_premises_valid _ _ (p u)); [easy | auto | constructor].
      + destruct dw; try easy. refine (border_holds _ _ _ _ _ _ _ _ T p d _ Dwell Flowing _ Bare (moment_at _ _ _) Valid G).
        intros t ?. apply (state_premises_valid _ _ (p t)); auto.
  Qed.
End Stay.
