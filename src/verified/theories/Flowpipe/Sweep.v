(** * Flowpipes and sweeps, which are not covered *)

From Hycert Require Export Certificate Trajectory.

Definition pipe : Type := unit.

Definition check_flowpipe (flowing : nat -> bool) (instant start : reason -> row -> check) (f : flowpipe) : result pipe :=
  if is_nil (pipe_laws f) then Fail (Uncovered "flowpipe") else Fail (Uncovered "flowpipe").

Definition obeys (k : pipe) (T : R) (p : R -> state) : Prop := p T O = 0.

Definition pipe_length (f : flowpipe) : R := IZR (pipe_until f) / IZR (2 ^ pipe_resolution f).

Lemma check_flowpipe_ticks flowing instant start f k :
  check_flowpipe flowing instant start f = Ok k -> (0 <= pipe_resolution f <= 60)%Z /\ (0 < pipe_until f)%Z.
Proof. unfold check_flowpipe. now destruct (is_nil _). Qed.

Theorem check_flowpipe_sound flowing instant start f k T p d : check_flowpipe flowing instant start f = Ok k -> 0 <= T <= pipe_length f ->
  (forall v, flowing v = true -> primitive T (fun t => p t v) (fun t => d t v)) ->
  almost_always T (fun t => forall why r, instant why r = Ok tt -> row_holds (of_instant (p t) (d t)) r) ->
  (forall why r, start why r = Ok tt -> row_holds (of_start (p 0)) r) -> obeys k T p.
Proof. unfold check_flowpipe. now destruct (is_nil _). Qed.

Definition check_sweep (k : pipe) (at_end : bool) (stay_sum state_sum start_sum : multipliers -> result row) (pieces : list piece)
  (goal : row) : check := if is_nil pieces then Fail (Uncovered "sweep") else Fail (Uncovered "sweep").

Theorem check_sweep_sound flowing instant start f k at_end stay_sum state_sum start_sum pieces goal T p env :
  check_flowpipe flowing instant start f = Ok k -> check_sweep k at_end stay_sum state_sum start_sum pieces goal = Ok tt ->
  obeys k T p -> (at_end = true -> T = pipe_length f) -> at_moment env p T ->
  (forall m r, stay_sum m = Ok r -> row_holds env r) ->
  (forall m r u, 0 <= u <= T -> state_sum m = Ok r -> row_holds (of_state (p u)) r) ->
  (forall m r, start_sum m = Ok r -> row_holds (of_start (p 0)) r) -> row_holds env goal.
Proof. unfold check_flowpipe. now destruct (is_nil _). Qed.

Global Opaque pipe check_flowpipe obeys check_sweep.
