(** * The definitions are not empty

    A definition that admitted too few runs would make every problem safe. These theorems show that ordinary solutions are
    stays, that stays join into stays with corners, and that small problems are unsafe. *)

From Hycert Require Import Checker Reductions.Join.

(** A differentiable trajectory with a bounded derivative, that satisfies the constraints at every instant, is a solution. *)
Theorem differentiable_solution invariant flow T p d : 0 <= T ->
  (forall t, 0 <= t <= T -> satisfies (p t) invariant /\ all_hold (p t) (d t) flow) ->
  (forall v, exists K, forall t, 0 <= t <= T -> derivable_pt_lim (fun t => p t v) t (d t v) /\ Rabs (d t v) <= K) ->
  solution invariant flow T p d.
Proof.
  intros HT Holds Smooth. split; [easy|]. split; [apply Holds|]. split; [|apply always; intros; apply Holds; lra].
  intros v _. destruct (Smooth v) as (K & G). split; [|apply always; intros; apply G; lra].
  assert (0 <= K) by (destruct (G 0) as [_ ?]; [|pose proof (Rabs_pos (d 0 v))]; lra).
  apply (absolutely_continuous_dominated _ _ _ _ K (absolutely_continuous_time T) (absolutely_continuous_time T)); [easy|]. intros a b ? ?.
  destruct (MVT_abs (fun t => p t v) (fun t => d t v) a b) as (c & -> & Between); rewrite Rmin_left, Rmax_right in * by lra;
    [intros; apply G; lra|].
  destruct (G c) as [_ ?]; [lra|]. pose proof (Rabs_pos (b - a)). nra.
Qed.

(** So is one solution followed by another, although the derivative and the free variables may leap where they meet. *)
Theorem piecewise_solution invariant flow T U p d q e : solution invariant flow T p d -> solution invariant flow U q e ->
  (forall v, In v (primed_in flow) -> p T v = q 0 v) -> solution invariant flow (T + U) (joined T p q) (joined T d e).
Proof. apply solution_joined. Qed.

(** A solution is a stay, if no transition is urgent and it is within the bound on visits. *)
Theorem solution_stay P l T p d : solution (invariant_at P l) (flow_at P l) T p d -> within (visit_bound (horizon P)) T ->
  (forall m t, is_move P l m -> In (Some t) m -> urgent t = false) -> stay P l (p 0) T (p T).
Proof.
  intros ? ? Calm. exists p, d. do 4 (split; [easy|]). intros t _ (m & y & s & [Move _] & Moves & Urgent).
  now rewrite (Calm _ _ Move Moves) in Urgent.
Qed.

Definition minus (a b : expr) : expr := Add a (Mul (Number (-1)) b).
Definition anywhere (cs : list constraint) : region := {| allowed := []; constraints := cs |}.
Definition for_ever : bounds := {| time_bound := None; visit_bound := None; jump_bound := None |}.

(** [x' = x] from [x = 1], where [x > 2] is forbidden. *)
Definition growth : problem := {|
  dimension := 1; parameters := [];
  automata := [{| controls := [O]; labels := []; locations := [{| invariant := []; flow := [(minus (Primed 0) (Plain 0), Equal)] |}];
    transitions := [] |}];
  initial := [anywhere [(minus (Plain 0) (Number 1), Equal)]]; forbidden := [anywhere [(minus (Number 2) (Plain 0), Less)]];
  horizon := for_ever |}.

(** Straight from the definitions, by the solution [exp t]. *)
Example growth_unsafe : unsafe growth.
Proof.
  set (p (t : R) (_ : nat) := exp t). eexists _, [O], (p 1). split; [now left|]. split.
  - eexists _, [O], []. split; [now left|]. exists (p 0), 1. split; [repeat constructor|]. split; [|split; [|easy]].
    + split; [easy|]. repeat constructor. unfold p. simpl. rewrite exp_0, !Q2R_integer. ring.
    + apply run_first, (solution_stay _ _ _ p p); [|easy|now intros m t Move
        (A & [<-|[]] & [])%(Composition.move_transitions _ _ _ _ Move)].
      apply differentiable_solution; [lra | intros; repeat constructor; simpl; rewrite Q2R_integer; ring|].
      intros v. exists (exp 2). intros t ?. split; [apply derivable_pt_lim_exp|].
      rewrite Rabs_pos_eq; left; [apply exp_increasing; lra | apply exp_pos].
  - split; [easy|]. repeat constructor. unfold p. simpl. rewrite !Q2R_integer. pose proof (exp_ineq1 1). lra.
Qed.

(** A clock [x] that is reset together with a step of the counter [n], as soon as it reaches 1. [n >= 2] is forbidden. *)
Definition counter (horizon : bounds) : problem :=
  let single v rate guard reset := {|
    controls := [v]; labels := [O]; locations := [{| invariant := []; flow := [(minus (Primed v) (Number rate), Equal)] |}];
    transitions := [{| source := 0; target := 0; label := Some O; urgent := true; guard := guard; reset := reset |}] |} in
  {| dimension := 2; parameters := [];
     automata := [single 0%nat 1%Q [(minus (Number 1) (Plain 0), AtMost)] [(Primed 0, Equal)];
                  single 1%nat 0%Q [] [(minus (Primed 1) (Add (Plain 1) (Number 1)), Equal)]];
     initial := [anywhere [(Plain 0, Equal); (Plain 1, Equal)]]; forbidden := [anywhere [(minus (Number 2) (Plain 1), AtMost)]];
     horizon := horizon |}.

(** Through two synchronised, urgent jumps, and just within the bounds. *)
Example counter_unsafe : unsafe (counter {| time_bound := Some 2%Q; visit_bound := Some 1%Q; jump_bound := Some 2%nat |}).
Proof.
  set (wait := {| leg_rates := []; leg_values := []; leg_holds := [{| hold_dwell := 1; hold_inputs := [] |}]; leg_disabled := [O] |}).
  set (tick := {| visit_legs := [wait]; visit_jump := Some O; visit_next := [] |}).
  apply (check_counterexample_sound _ {| run_origin := 0; run_start := [0%Q; 0%Q]; run_forbidden := 0; run_jumps := [];
    run_visits := [tick; tick; {| visit_legs := []; visit_jump := None; visit_next := [] |}] |}).
  now vm_compute.
Qed.
