(** * A counterexample is a run *)

From Hycert Require Export Runs.Leg.

Definition no_such_path {A} (o : option A) : result A := expect o "the network has no such path".

(** ** Jumps that are named by their transitions *)

Definition transition_from (A : automaton) (i : nat) (k : option nat) (index : nat) : result transition :=
  t <- no_such_path (nth_error (transitions A) index) ;;
  require ((source t =? i)%nat && same_label (label t) k) "the network has no such path" ;; Ok t.

Lemma transition_from_offers A i k index t : transition_from A i k index = Ok t -> offers A i k t.
Proof. unfold transition_from, no_such_path. intros H. ok. apply offered_in, filter_In. eauto using nth_error_In. Qed.

Fixpoint named_alone (As : list automaton) (l : place) (a index : nat) : result move :=
  match As, l, a with
  | A :: As, i :: _, O => t <- transition_from A i None index ;; Ok (Some t :: map (fun _ => None) As)
  | _ :: As, _ :: l, S a => m <- named_alone As l a index ;; Ok (None :: m)
  | _, _, _ => no_such_path None
  end.

Fixpoint named_together (k a : nat) (As : list automaton) (l : place) (names : list (nat * nat)) : result move :=
  match As, l with
  | [], [] => require (is_nil names) "the network has no such path" ;; Ok []
  | A :: As, i :: l =>
    if member k (labels A) then
      '(b, index) <- no_such_path (hd_error names) ;; require (b =? a)%nat "the network has no such path" ;;
      t <- transition_from A i (Some k) index ;; m <- named_together k (S a) As l (tl names) ;; Ok (Some t :: m)
    else m <- named_together k (S a) As l names ;; Ok (None :: m)
  | _, _ => no_such_path None
  end.

Definition named_move (P : problem) (l : place) (names : list (nat * nat)) : result move :=
  '(a, index) <- no_such_path (hd_error names) ;;
  A <- no_such_path (nth_error (automata P) a) ;; t <- no_such_path (nth_error (transitions A) index) ;;
  match label t with
  | None => require (is_nil (tl names)) "the network has no such path" ;; named_alone (automata P) l a index
  | Some k => require (member k (labels A)) "the network has no such path" ;; named_together k 0 (automata P) l names
  end.

Lemma named_move_sound P l names m : named_move P l names = Ok m -> is_move P l m.
Proof.
  unfold named_move, no_such_path. intros H. ok. destruct (label _) as [k|]; ok; [right; exists k; split | left].
  - apply in_flat_map. exists a. rewrite <- member_in. eauto using nth_error_In.
  - clear - H. revert l names m H. generalize O. induction (automata P) as [|A As IH]; intros a [|i l] names m H; cbn in H; ok;
      [constructor|].
    destruct (member k (labels A)) eqn:M; [apply member_in in M | apply member_out in M]; ok; constructor;
      eauto using transition_from_offers.
  - clear - H. revert l n m H. induction (automata P) as [|A As IH]; intros [|i l] [|a] m H; cbn in H; ok; constructor;
      eauto using transition_from_offers.
Qed.

(** ** Visits *)

Definition within_test (bound : option Q) (t : Q) : bool := match bound with Some b => Qle_bool t b | None => true end.

Lemma within_test_sound bound t : within_test bound t = true -> within bound (Q2R t).
Proof. destruct bound; [apply Qle_bool_value | easy]. Qed.

Fixpoint updated (kept : nat -> bool) (value : nat -> Q) (v : nat) (x : point) : point :=
  match x with [] => [] | old :: x => (if kept v then old else value v) :: updated kept value (S v) x end.

Lemma updated_kept kept value x : forall k v, kept (k + v)%nat = true -> coordinate (updated kept value k x) v = coordinate x v.
Proof.
  unfold coordinate. induction x; intros k [|v] H; simpl; try easy; [rewrite Nat.add_0_r in H; now rewrite H|].
  apply IHx. now rewrite Nat.add_succ_r in H.
Qed.

Section Visits.
  Variables (P : problem) (moves_from : place -> result (list move)) (names : list (list (nat * nat))).

  Definition check_jump (l : place) (x : point) (index : nat) (next : list choice) : result (move * point) :=
    m <- (if is_nil names then all <- moves_from l ;; no_such_path (nth_error all index)
          else named <- no_such_path (nth_error names index) ;; named_move P l named) ;;
    let kept := keeps_test P m in let relation := relation_of m in
    check_choices "next value" (fun v => (v <? length x)%nat && negb (kept v)) (length x) next ;;
    let y := updated kept (value_after x (fun v => negb (kept v)) relation next) 0 x in
    hold_at "relation" (coordinate x) (coordinate y) relation ;;
    hold_at "invariant of the target" (coordinate y) (coordinate y) (invariant_at P (after l m)) ;;
    Ok (m, y).

  (** The last location and state, and the time. *)
  Fixpoint check_visits (i : nat) (l : place) (x : point) (time : Q) (visits : list visit) : result (place * point * Q) :=
    match visits with
    | [] => no_such_path None
    | v :: later =>
      '(y, T) <- at_index "visit" i (check_legs P moves_from l 0 x 0%Q (visit_legs v)) ;;
      at_index "visit" i (require (within_test (visit_bound (horizon P)) T) "the run is past the bound on the time of a visit") ;;
      match visit_jump v with
      | None => require (is_nil later && is_nil (visit_next v)) "the network has no such path" ;; Ok (l, y, qadd time T)
      | Some index =>
        '(m, x') <- at_index "visit" i (under "jump" (check_jump l y index (visit_next v))) ;;
        check_visits (S i) (after l m) x' (qadd time T) later
      end
    end.
End Visits.

Lemma check_jump_sound P names l x index next m y :
  check_jump P (moves P) names l x index next = Ok (m, y) -> jump P l (real (coordinate x)) m (real (coordinate y)).
Proof.
  unfold check_jump, no_such_path. intros H. ok. injection H as -> <-. split; [|split; [|split]].
  - destruct (is_nil names); ok; [apply (moves_in _ _ _ _ E3), (nth_error_In _ _ E) | eauto using named_move_sound].
  - apply relation_of_holds. eauto using hold_at_sound.
  - intros v ?%keeps_test_iff. unfold real. now rewrite updated_kept.
  - exact (hold_at_sound _ _ _ _ E2).
Qed.

(** [before] is what has happened up to the beginning of the first visit. *)
Lemma check_visits_sound P names l0 x0 visits : forall i l x time l' y total before, is_place P l ->
  satisfies (real (coordinate x)) (invariant_at P l) ->
  (forall T z, stay P l (real (coordinate x)) T z -> run P l0 x0 before (Q2R time + T) l z) ->
  check_visits P (moves P) names i l x time visits = Ok (l', y, total) ->
  exists all, run P l0 x0 all (Q2R total) l' (real (coordinate y)) /\ S (length all) = (length before + length visits)%nat.
Proof.
  induction visits as [|v later IH]; cbn [check_visits]; intros i l x time l' y total before Place Inv Run H; [easy|]. ok.
  apply (check_legs_sound _ _ (real (coordinate x)) _ Place) in E as (p & d & ? & ? & ? & ?);
    [|rewrite Q2R_integer; now apply travels_nowhere].
  apply within_test_sound in E0. assert (run P l0 x0 before (Q2R (qadd time q)) l (real (coordinate l1))) as Arrived.
  { rewrite qadd_value. apply Run. now exists p, d. }
  destruct (visit_jump v); ok.
  - apply check_jump_sound in E. apply (IH _ _ _ _ _ _ _ (l2 :: before)) in H as (all & ? & Length); [|eauto using jump_place | apply E|].
    + exists all. split; [easy|]. simpl in *. lia.
    + intros. eapply run_next; eassumption.
  - injection H as <- <- <-. apply andb_prop in E as [->%is_nil_eq _]. exists before. split; [easy | simpl; lia].
Qed.

Definition check_counterexample (P : problem) (c : counterexample) : check :=
  all <- origins P ;;
  '(from, l0) <- no_such_path (nth_error all (run_origin c)) ;;
  into <- no_such_path (nth_error (forbidden P) (run_forbidden c)) ;;
  let x0 := run_start c in
  require (length x0 =? dimension P)%nat "the start needs one number for each variable" ;;
  require (allows_test from l0) "the network has no such path" ;;
  under "start" (hold_at "origin" (coordinate x0) (coordinate x0) (constraints from) ;;
                 hold_at "invariant" (coordinate x0) (coordinate x0) (invariant_at P l0)) ;;
  '(l, y, time) <- check_visits P (moves P) (run_jumps c) 0 l0 x0 0%Q (run_visits c) ;;
  require (within_test (time_bound (horizon P)) time) "the run is past the bound on time" ;;
  require (match jump_bound (horizon P) with Some n => length (run_visits c) <=? S n | None => true end)%nat
    "the run is past the bound on jumps" ;;
  require (allows_test into l) "the last location is not forbidden" ;;
  hold_at "forbidden" (coordinate y) (coordinate y) (constraints into).

Theorem check_counterexample_sound P c : check_counterexample P c = Ok tt -> unsafe P.
Proof.
  unfold check_counterexample, no_such_path. intros H. ok.
  apply nth_error_In, (origins_sound _ _ _ _ E) in E0 as [Initial Place]. apply hold_at_sound in H, E4.
  match goal with G : hold_at "origin" _ _ _ = _ |- _ => apply hold_at_sound in G end.
  match goal with G : check_visits _ _ _ _ _ _ _ _ = _ |- _ =>
    apply (check_visits_sound _ _ l (real (coordinate (run_start c))) _ _ _ _ _ _ _ _ [] Place E4) in G as (all & Run & Length) end.
  2: { intros. rewrite Q2R_integer, Rplus_0_l. now constructor. }
  rewrite allows_test_iff in *. eexists _, _, _. split; [exact (nth_error_In _ _ E1)|]. split; [|split; eassumption].
  exists r, l, all. split; [easy|]. eexists _, _. split; [easy|]. split; [split; eassumption|]. split; [exact Run|].
  split; [now apply within_test_sound|]. destruct (jump_bound _); [|easy]. rewrite Nat.leb_le in *. simpl in Length. lia.
Qed.
