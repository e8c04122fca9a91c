(** * Straight legs are stays *)

From Hycert Require Export Runs.Candidate Reductions.Join Reductions.Network.

(** A stay, whatever the bound on visits. *)
Definition travels (P : problem) (l : place) (x : state) (T : R) (y : state) : Prop :=
  exists p d, solution (invariant_at P l) (flow_at P l) T p d /\ p 0 = x /\ p T = y /\ forall t, 0 <= t < T -> ~ must_jump P l (p t).

Lemma travels_nowhere P l x : satisfies x (invariant_at P l) -> travels P l x 0 x.
Proof.
  intros. exists (fun _ => x), (fun _ => x). split; [|repeat split; intros; lra]. split; [lra|]. split; [easy|].
  split; [intros; apply primitive_instant | apply always; intros; lra].
Qed.

Lemma travels_invariant P l x T y : travels P l x T y -> satisfies y (invariant_at P l).
Proof. intros (p & d & (? & Inv & _) & _ & <- & _). apply Inv. lra. Qed.

Lemma travels_on P l x T y U z : travels P l x T y -> travels P l y U z -> travels P l x (T + U) z.
Proof.
  intros (p & d & First & <- & <- & Free) (q & e & Second & Meet & <- & Free'). exists (joined T p q), (joined T d e).
  split; [apply solution_joined; now rewrite ?Meet|]. destruct First as [? _], Second as [? _].
  assert (forall t, T <= t -> joined T p q t = q (t - T)) as Later.
  { intros t ?. unfold joined. destruct (Rle_dec t T); [|easy]. replace t with T by lra. now rewrite Rminus_diag_eq. }
  assert (forall t, t <= T -> joined T p q t = p t) as Earlier by (intros t ?; unfold joined; now destruct (Rle_dec t T)).
  repeat split; [now apply Earlier | rewrite Later by lra; f_equal; ring|].
  intros t ?. destruct (Rlt_dec t T); [rewrite Earlier by lra; apply Free | rewrite Later by lra; apply Free']; lra.
Qed.

(** ** Urgent jumps *)

Definition is_urgent (m : move) : bool := existsb (fun o => match o with Some t => urgent t | None => false end) m.

(** The jumps need not be listed where no urgent transition leaves. *)
Definition urgent_moves (P : problem) (moves : place -> result (list move)) (l : place) : result (list move) :=
  if existsb (fun Ai => existsb (fun t => urgent t && (source t =? snd Ai)%nat) (transitions (fst Ai))) (combine (automata P) l)
  then all <- moves l ;; Ok (filter is_urgent all) else Ok [].

Lemma urgent_moves_in P l found m t :
  is_place P l -> urgent_moves P (moves P) l = Ok found -> is_move P l m -> In (Some t) m -> urgent t = true -> In m found.
Proof.
  unfold urgent_moves. intros ?%place_length G Move Ht Urgent. destruct (existsb _ _) eqn:Leaves; ok.
  - apply filter_In. split; [now apply (moves_in _ _ _ _ E) | apply existsb_exists; eauto].
  - apply moving_nth in Ht as (a & Moves). destruct (mover_offers _ _ _ _ _ Move Moves) as [? Source%Nat.eqb_eq].
    apply not_true_iff_false in Leaves. apply Leaves, existsb_exists. exists (automaton_at P a, nth a l O).
    split; [apply (combine_by_index _ _ no_automaton O); eauto using mover_in_range|].
    apply existsb_exists. exists t. simpl. now rewrite Urgent, Source.
Qed.

(** For each urgent jump, the constraint of its relation that is to fail. *)
Fixpoint disabling (P : problem) (urgent : list move) (indices : list nat) : result (list constraint) :=
  match urgent, indices with
  | [], [] => Ok []
  | m :: urgent, i :: indices =>
    c <- expect (nth_error (relation_of m) i) "an urgent jump has no such constraint" ;;
    require (forallb (keeps_test P m) (primes (fst c))) "the constraint that disables a jump may mention only present values" ;;
    rest <- disabling P urgent indices ;; Ok (c :: rest)
  | _, _ => reject "each urgent jump needs one constraint that disables it"
  end.

Lemma disabling_sound P l found indices cs x : is_place P l -> urgent_moves P (moves P) l = Ok found -> disabling P found indices = Ok cs ->
  must_jump P l x -> exists c, In c cs /\ holds x x c.
Proof.
  intros Place Found H (m & y & t & (Move & Relation%relation_of_holds & Keeps & _) & Ht & Urgent).
  pose proof (urgent_moves_in _ _ _ _ _ Place Found Move Ht Urgent) as Hm. clear Found. revert indices cs H.
  induction found as [|m' found IH]; [easy|]. intros [|i indices] cs H; cbn [disabling] in H; ok.
  destruct Hm as [->|Hm]; [|destruct (IH Hm _ _ E1) as (c & ? & ?); eauto with datatypes].
  exists a. split; [now left|]. apply nth_error_In, (proj1 (Forall_forall _ _) Relation) in E. rewrite forallb_forall in E0.
  unfold holds in *.
  destruct (value_ext x y x x (fst a)) as [<- <-]; [easy | now intros v ?%E0%keeps_test_iff%Keeps | easy].
Qed.

(** ** Lines *)

Section Lines.
  Variables (P : problem) (l : place) (invariant flow disabled : list constraint).

  (** From [x] to [y]. The free variables may leap at either end. *)
  Definition check_line (x : point) (s : line) (y : point) : check :=
    let h := line_dwell s in let path := line_series s in
    require (qpositive h) "a dwell must be positive" ;;
    require (forallb (fun v => qzero (qsub (coordinate x v) (coordinate (line_start s) v)) &&
      qzero (qsub (coordinate y v) (qadd (coordinate (line_start s) v) (qmul (coordinate (line_rate s) v) h)))) (primed_in flow))
      "a variable that is not free leaps" ;;
    hold_along "invariant" path path h invariant ;;
    hold_along "flow" path (fixed (coordinate (line_rate s))) h flow ;;
    each "urgent jump" (fun c => fails_along (fixed (coordinate x)) h c ;; fails_along path h c) disabled ;;
    hold_at "invariant" (coordinate y) (coordinate y) invariant.

  (** The state at the end, and the time that has passed. *)
  Fixpoint check_lines (i : nat) (x : point) (elapsed : Q) (all : list line) : result (point * Q) :=
    match all with
    | [] => Ok (x, elapsed)
    | s :: later =>
      let y := match later with next :: _ => line_start next | [] => advanced (line_start s) (line_rate s) (line_dwell s) end in
      at_index "hold" i (check_line x s y) ;; check_lines (S i) y (qadd elapsed (line_dwell s)) later
    end.

  Hypotheses (Invariant : invariant = invariant_at P l) (Flow : flow = flow_at P l).
  Hypothesis Disabled : forall x, must_jump P l x -> exists c, In c disabled /\ holds x x c.

  Lemma check_line_sound x s y : satisfies (real (coordinate x)) invariant -> check_line x s y = Ok tt ->
    travels P l (real (coordinate x)) (Q2R (line_dwell s)) (real (coordinate y)).
  Proof.
    unfold check_line, travels. rewrite <- Invariant, <- Flow. intros Start H. ok. apply qpositive_value in E.
    set (h := Q2R (line_dwell s)) in *.
    set (p t := if Rle_dec t 0 then real (coordinate x) else if Rlt_dec t h then at_time (line_series s) t else real (coordinate y)).
    exists p, (fun _ => real (coordinate (line_rate s))). split; [split; [lra|split; [|split]] | repeat split].
    - intros t ?. unfold p. destruct (Rle_dec t 0); [easy|].
      destruct (Rlt_dec t h); [apply (hold_along_sound _ _ _ _ _ _ E1); fold h; lra | exact (hold_at_sound _ _ _ _ H)].
    - intros v [From%qzero_value To%qzero_value]%(proj1 (forallb_forall _ _) E0)%andb_prop.
      rewrite qsub_value in From, To. rewrite qadd_value, qmul_value in To. fold h in To. unfold real at 1.
      set (a := Q2R (coordinate (line_start s) v)) in *. set (b := Q2R (coordinate (line_rate s) v)) in *.
      apply (primitive_inside _ (fun t => a + b * t)).
      + apply (primitive_ext _ _ _ _ _ (primitive_plus _ _ _ _ _ (primitive_constant h a) (primitive_scale _ b _ _ (primitive_time h))));
          intros; ring.
      + intros t ?. unfold p, real, at_time, line_series. destruct (Rle_dec t 0); [replace t with 0; lra|].
        destruct (Rlt_dec t h); [|replace t with h; lra].
        destruct (qzero _) eqn:Z; [apply qzero_value in Z; fold b in Z|]; simpl; fold a b; rewrite ?Z; ring.
    - apply always. intros t ?. unfold p. destruct (Rle_dec t 0), (Rlt_dec t h); try lra. rewrite <- (fixed_real _ t).
      apply (hold_along_sound _ _ _ _ _ _ E2). fold h. lra.
    - unfold p. destruct (Rle_dec 0 0); [easy|lra].
    - unfold p. destruct (Rle_dec h 0), (Rlt_dec h h); (easy || lra).
    - intros t Ht (c & G%(each_ok _ _ _ E3) & Holds)%Disabled. ok. unfold p in Holds. destruct (Rle_dec t 0), (Rlt_dec t h); try lra.
      + rewrite <- (fixed_real _ t) in Holds. exact (fails_along_sound _ _ _ _ E4 Ht Holds).
      + exact (fails_along_sound _ _ _ _ G Ht Holds).
  Qed.

  Lemma check_lines_sound w all : forall i x elapsed y total, travels P l w (Q2R elapsed) (real (coordinate x)) ->
    check_lines i x elapsed all = Ok (y, total) -> travels P l w (Q2R total) (real (coordinate y)).
  Proof.
    induction all as [|s later IH]; cbn [check_lines]; intros i x elapsed y total Travels H; [now injection H as <- <-|]. ok.
    refine (IH _ _ _ _ _ _ H). rewrite qadd_value. apply (travels_on _ _ _ _ _ _ _ Travels), check_line_sound; [|easy].
    rewrite Invariant. exact (travels_invariant _ _ _ _ _ Travels).
  Qed.
End Lines.

Fixpoint check_legs (P : problem) (moves : place -> result (list move)) (l : place) (i : nat) (x : point) (elapsed : Q) (legs : list leg)
    : result (point * Q) :=
  match legs with
  | [] => Ok (x, elapsed)
  | g :: later =>
    '(y, elapsed) <- at_index "leg" i (
      let flow := flow_at P l in
      urgent <- urgent_moves P moves l ;; disabled <- disabling P urgent (leg_disabled g) ;; all <- lines_of flow x g ;;
      check_lines (invariant_at P l) flow disabled 0 x elapsed all) ;;
    check_legs P moves l (S i) y elapsed later
  end.

Theorem check_legs_sound P l w legs : is_place P l -> forall i x elapsed y total, travels P l w (Q2R elapsed) (real (coordinate x)) ->
  check_legs P (moves P) l i x elapsed legs = Ok (y, total) -> travels P l w (Q2R total) (real (coordinate y)).
Proof.
  intros Place. induction legs as [|g later IH]; cbn [check_legs]; intros i x elapsed y total Travels H; [now injection H as <- <-|]. ok.
  refine (IH _ _ _ _ _ _ H).
  exact (check_lines_sound P l _ _ _ eq_refl eq_refl (fun x => disabling_sound _ _ _ _ _ x Place E0 E1) _ _ _ _ _ _ _ Travels E).
Qed.
