(** * Nodes, and why each stay that begins in one is covered to its end *)

From Hycert Require Export Invariants.Stay Rules.Outline.
From Hycert Require Import Flowpipe.Sweep.

(** What a proof speaks of, apart from its origins and jumps: a problem with the variables of its bounds, or one path. *)
Record network := {
  size : nat; has_place : place -> bool; invariant_of : place -> list constraint; flow_of : place -> list constraint;
  hazards : place -> list (list constraint) }.

(** ** Finding a node by its index, in two short walks *)

Fixpoint shelves {A} (fuel : list A) (items : list A) : list (list A) :=
  match fuel, items with _ :: fuel, _ :: _ => firstn 64 items :: shelves fuel (skipn 64 items) | _, _ => [] end.

Definition finder {A} (items : list A) : nat -> option A :=
  let table := shelves items items in
  fun i => let i := Z.of_nat i in nth_error (nth (Z.to_nat (i / 64)) table []) (Z.to_nat (i mod 64)).

Lemma finder_in {A} (items : list A) i a : finder items i = Some a -> In a items.
Proof.
  intros H%nth_error_In. revert H. generalize (Z.to_nat (Z.of_nat i / 64)). generalize items at 1. intros fuel. revert items.
  induction fuel as [|? fuel IH]; intros [|b items] [|k]; cbn [shelves nth]; try easy; [|intros ?%IH];
    intros; rewrite <- (firstn_skipn 64); auto with datatypes.
Qed.

Definition faces (n : node) : list face := match node_cell n with Some c => cell_faces c | None => [] end.

Definition face_constraint (f : face) : constraint := (poly_expr (poly_of_row (face_row f)), AtMost).

Lemma face_constraint_holds x f :
  columns_all is_present (face_row f) = true -> excess (of_state x) (face_row f) <= 0 -> holds x x (face_constraint f).
Proof.
  intros All ?. apply poly_expr_holds. rewrite poly_of_row_value, (excess_ext _ _ _ (of_state x) All); [easy|]. now intros [].
Qed.

(** Whether a face of [from] may hand over to [to]. *)
Definition outranks (from to : node) : bool :=
  match node_cell from, node_cell to with None, _ => false | _, None => true | Some a, Some b => (cell_rank a <? cell_rank b)%nat end.

Definition anyone (_ : node) : bool := true.

Definition most_lemmas : Z := 65536.

Section Nodes.
  (** [J] is what a proof says of the jumps from a node. *)
  Context {J : Type} (N : network) (nodes : list (node * J)) (find : nat -> option (node * J)).
  Context (check_exits : node * J -> situation -> list row -> check).

  Definition entry_shape (r : row) : bool := columns_all (among (fun v => v <? size N)%nat) r.

  (** The entry set of a node of the location [l], over the columns [to]. *)
  Definition into (l : place) (eligible : node -> bool) (to : nat -> column) (k : nat) : result (list row) :=
    at_index "into node" k (
      n <- expect (find k) "there is no such node in the location reached" ;;
      require (same_place (node_location (fst n)) l) "there is no such node in the location reached" ;;
      require (eligible (fst n)) "its cell does not have a greater rank" ;;
      Ok (map (moved to) (node_entry (fst n)))).

  Definition nowhere_to_go (k : nat) : result (list row) := at_index "into node" k (reject "a forbidden region must be shown empty").

  (** The result is the sets of the node's outline. *)
  Definition check_node (nj : node * J) : result (list (list row)) :=
    let n := fst nj in let l := node_location n in
    require (has_place N l) "there is no such location" ;;
    require (Z.of_nat (length (node_lemmas n)) <=? most_lemmas)%Z "the node has more than 65,536 lemmas" ;;
    let invariant := invariant_of N l in let flow := flow_of N l in
    each "face" (fun f =>
      require (match sense (face_row f) with AtMost => true | _ => false end) "the row may not be strict" ;;
      require (columns_all (among (flowing flow)) (face_row f)) "the row may mention only present values of variables that are not free" ;;
      under "outside" (check_step (standing (size N) invariant flow (node_entry n)) (into l (outranks n) Cx) Still
        [complement (face_row f)] (face_outside f))) (faces n) ;;
    stay <- check_stay (size N) (invariant ++ map face_constraint (faces n)) flow (node_entry n) n ;;
    let S := stay false in
    sets <- under "outline" (check_outline S (node_outline n)) ;;
    lemmas <- prove_lemmas S Either [] (node_lemmas n) ;;
    each "face" (fun f =>
      under "reached" (check_step S (into l (outranks n) Cx) Either (lemmas ++ [with_sense Equal (face_row f)]) (face_reached f)))
        (faces n) ;;
    match node_flowpipe n with
    | Some f => under "end" (check_step (stay true) (into l anyone Cx) Either lemmas (pipe_end f))
    | None => Ok tt
    end ;;
    check_exits nj S lemmas ;;
    pairwise "forbidden" (fun region => check_step (supposing (listed (Stated Cx Cx) region) absent S) nowhere_to_go Either lemmas)
      (hazards N l) (node_forbidden n) ;;
    Ok sets.

  Definition check_nodes : result (list (list (list row))) :=
    each "node" (fun nj => require (forallb entry_shape (node_entry (fst nj))) "an entry set may mention only present values") nodes ;;
    collect "node" check_node nodes.

  Context (outlines : list (list (list row))) (Checked : check_nodes = Ok outlines).
  Context (find_in : forall k nj, find k = Some nj -> In nj nodes).

  Lemma node_checked nj : In nj nodes -> exists sets, check_node nj = Ok sets /\ In (nj, sets) (combine nodes outlines).
  Proof.
    pose proof Checked as H. unfold check_nodes in H. ok. apply collect_ok in H. clear - H.
    induction H; simpl; [easy|]. intros [<-|(sets & ? & ?)%IHForall2]; eauto.
  Qed.

  Definition entered_by (eligible : node -> bool) (l : place) (x : state) : Prop :=
    exists nj, In nj nodes /\ node_location (fst nj) = l /\ eligible (fst nj) = true /\ in_set x (node_entry (fst nj)).

  Definition entered := entered_by anyone.

  Lemma into_enters l eligible to k rows env x :
    (forall v, env (to v) = x v) -> into l eligible to k = Ok rows -> Forall (row_holds env) rows -> entered_by eligible l x.
  Proof.
    unfold into. intros Same H. ok. apply find_in in E. rewrite Forall_map. intros Rows. exists a.
    repeat split; [easy | now apply same_place_eq | easy |]. pose proof Checked as H. unfold check_nodes in H. ok.
    apply (each_ok _ _ _ E2), require_ok in E. unfold in_set. rewrite forallb_forall in E. rewrite Forall_forall in *.
    intros r Hr. pose proof (among_present _ _ (E r Hr)). split; [easy|]. apply (moved_holds env to); auto.
  Qed.

  Lemma step_enters S env d lemmas l eligible to s x : (forall v, env (to v) = x v) ->
    check_step S (into l eligible to) d lemmas s = Ok tt -> in_force S env d lemmas -> entered_by eligible l x.
  Proof. intros Same H Force. destruct (check_step_sound _ _ _ _ _ _ Force H) as (k & rows & ? & ?). eauto using into_enters. Qed.

  (** Some node of the location has checked its jumps, its regions and its outline in a situation that is true of [x]. *)
  Definition witnessed (l : place) (x : state) : Prop :=
    exists nj p T, In nj nodes /\ node_location (fst nj) = l /\ p T = x /\
      (exists S lemmas, check_exits nj S lemmas = Ok tt /\ forall y, in_force S (moment p T y) Either lemmas) /\
      (forall region, In region (hazards N l) -> ~ satisfies x region) /\
      exists sets set, In (nj, sets) (combine nodes outlines) /\ In set sets /\ Forall (row_holds (moment p T x)) set.

  Definition tick : R := / IZR (2 ^ 60).

  Lemma tick_positive : 0 < tick.
  Proof. now apply Rinv_0_lt_compat, IZR_lt. Qed.

  Lemma pipe_lasts f : (0 <= pipe_resolution f <= 60)%Z -> (0 < pipe_until f)%Z -> tick <= pipe_length f.
  Proof.
    intros ? ?. unfold pipe_length, tick. assert (1 <= IZR (pipe_until f)) by (apply IZR_le; lia).
    assert (0 < IZR (2 ^ pipe_resolution f)) as Positive by (apply IZR_lt, Z.pow_pos_nonneg; lia).
    assert (/ IZR (2 ^ 60) <= / IZR (2 ^ pipe_resolution f)) by (apply Rinv_le_contravar, IZR_le, Z.pow_le_mono_r; easy).
    apply Rinv_0_lt_compat in Positive. unfold Rdiv. nra.
  Qed.

  (** A node covers a stay to its end, or hands it over: by a face to a greater rank, or after at least a tick. *)
  Lemma node_sound nj T p d : let l := node_location (fst nj) in
    In nj nodes -> in_set (p 0) (node_entry (fst nj)) -> solution (invariant_of N l) (flow_of N l) T p d ->
    witnessed l (p T) \/ exists u, 0 <= u <= T /\ (entered_by (outranks (fst nj)) l (p u) \/ tick <= u /\ entered l (p u)).
  Proof.
    intros l Hn Entry Sol. destruct (node_checked _ Hn) as (sets & H & Outline). unfold check_node in H. fold l in H. ok.
    set (n := fst nj) in *. rename a into stay, a1 into lemmas, E1 into Outside, E2 into Stay, E4 into Lemmas, E5 into Reached, E6 into End.
    pose proof Sol as (HT & _). pose proof (fun f Hf => each_ok _ _ _ Outside f Hf) as Face. cbv beta in Face.
    destruct (classic (exists f, In f (faces n) /\ 0 < excess (of_state (p 0)) (face_row f))) as [(f & G%Face & Beyond)|Within].
    { right. exists 0. split; [lra|left]. ok. apply (step_enters _ (moment p 0 (p 0)) _ _ _ _ _ _ _ (fun _ => eq_refl) G).
      split; [apply (standing_describes _ _ _ _ 0 p d); [apply (solution_prefix _ _ T); [easy|lra] | easy]|].
      split; [easy|]. constructor; [|easy]. apply complement_holds; [now destruct (sense _)|]. intros Holds%signed_at_most.
      rewrite (excess_ext _ _ _ (of_state (p 0)) E2) in Holds by (now intros []). lra. }
    assert (forall f, In f (faces n) -> columns_all (among (flowing (flow_of N l))) (face_row f) = true) as Shape by (intros f ?%Face;
      now ok).
    set (last := match node_flowpipe n with Some f => Rmin T (pipe_length f) | None => T end).
    assert (0 <= last <= T /\ forall f, node_flowpipe n = Some f -> last <= pipe_length f /\ tick <= pipe_length f) as [Last Pipe].
    { unfold last. pose proof tick_positive. destruct (node_flowpipe n) as [f|] eqn:F; [|split; [lra|easy]].
      destruct (check_stay_ticks _ _ _ _ _ _ _ Stay F) as [A B]. apply (pipe_lasts _ A) in B. split; [|intros ? [= <-]]; by_cases; lra. }
    destruct (first_zero last (fun f t => excess (of_state (p t)) (face_row f)) (faces n)) as (u & Hu & Inside & Stops); [easy| |].
    { intros f Hf. split; [|apply Rnot_lt_le; eauto].
      apply (row_primitive _ _ _ _ (solution_flowing _ _ _ _ _ (solution_prefix _ _ _ _ _ Sol _ Last)) _ (Shape f Hf)). }
    assert (solution (invariant_of N l ++ map face_constraint (faces n)) (flow_of N l) u p d) as Confined.
    { destruct (solution_prefix _ _ _ _ _ Sol u) as (? & Inv & ?); [lra|]. split; [easy|]. split; [|easy]. intros t Ht.
      apply Forall_app. split; [now apply Inv|]. apply Forall_map, Forall_forall. eauto using face_constraint_holds, among_present. }
    assert (forall y, in_force (stay false) (moment p u y) Either []) as Bare.
    { intros y. split; [|simpl; now split]. apply (check_stay_sound _ _ _ _ _ _ _ _ _ _ _ Stay Confined Entry). intros f []%Pipe.
      split; [lra|easy]. }
    pose proof (fun y => prove_lemmas_hold _ _ _ _ _ _ (Bare y) Lemmas) as Force.
    destruct Stops as [Stops|(f & Hf & Tight)]; [destruct (Req_dec u T) as [->|Early]|].
    - left. exists nj, p, T. repeat split; [easy | eauto | |].
      + intros region (s & G)%(pairwise_ok _ _ _ _ E8) Inside'.
        apply (check_step_sound _ (moment p T (p T))) in G as (? & ? & ? & _); [easy|].
        destruct (Force (p T)). split; [|easy]. apply supposing_describes; [now apply listed_true | easy | easy].
      + destruct (check_outline_sound _ _ _ _ (Bare (p T)) E3) as (set & ? & ?). eauto.
    - right. exists u. split; [lra|right]. unfold last in Stops. destruct (node_flowpipe n) as [f|] eqn:F; [|easy]. ok.
      assert (u = pipe_length f) as Length by (clear - Stops Early; by_cases; lra). split; [rewrite Length; now apply Pipe|].
      apply (step_enters _ (moment p u (p u)) _ _ _ _ _ _ _ (fun _ => eq_refl) End). destruct (Force (p u)). split; [|easy].
      apply (check_stay_sound _ _ _ _ _ _ _ _ _ _ _ Stay Confined Entry). rewrite F. intros ? [= <-]. lra.
    - right. exists u. split; [lra|left]. pose proof (each_ok _ _ _ Reached f Hf) as G. cbv beta in G. ok.
      apply (step_enters _ (moment p u (p u)) _ _ _ _ _ _ _ (fun _ => eq_refl) G), in_force_more; [easy|].
      change (excess (moment p u (p u)) (face_row f) = 0). rewrite <- Tight. apply (excess_ext _ _ _ _ (Shape f Hf)). now intros [].
  Qed.

  (** Hand-overs cannot go on for ever. *)
  Theorem stay_witnessed l T p d : entered l (p 0) -> solution (invariant_of N l) (flow_of N l) T p d -> witnessed l (p T).
  Proof.
    set (rank (nj : node * J) := match node_cell (fst nj) with Some c => cell_rank c | None => O end).
    set (depth (nj : node * J) := match node_cell (fst nj) with Some _ => S (list_max (map rank nodes) - rank nj) | None => O end).
    assert (forall a b, In b nodes -> outranks (fst a) (fst b) = true -> (depth b < depth a)%nat) as Descends.
    { intros a b Hb%(in_map rank). apply (proj1 (Forall_forall _ _) (proj1 (list_max_le _ _) (le_n _))) in Hb. revert Hb.
      unfold depth, outranks. generalize (list_max (map rank nodes)). unfold rank. intros top.
      destruct (node_cell (fst a)), (node_cell (fst b)); rewrite ?Nat.ltb_lt; try easy; lia. }
    assert (exists ticks, T < INR ticks * tick) as (ticks & Short).
    { pose proof tick_positive. destruct (archimed (T / tick)) as [Up _]. exists (Z.abs_nat (up (T / tick))).
      rewrite INR_IZR_INZ, Nat2Z.inj_abs_nat, abs_IZR. pose proof (Rle_abs (IZR (up (T / tick)))).
      replace T with (T / tick * tick) at 1 by (field; lra). nra. }
    revert T p d Short. induction ticks as [|ticks Outer]; intros T p d Short (nj & Hn & Here & _ & Entry) Sol;
      [destruct Sol; simpl in *; lra|].
    revert T p d Short Hn Here Entry Sol. induction nj as [nj Inner] using (induction_ltof1 _ depth). intros T p d Short Hn <- Entry Sol.
    destruct (node_sound nj T p d Hn Entry Sol) as [|(u & Hu & Next)]; [easy|].
    pose proof (solution_part _ _ _ _ _ Sol u (T - u) ltac:(lra) ltac:(lra) ltac:(lra)) as Rest.
    replace (p T) with ((fun t => p (u + t)) (T - u)) by (cbv beta; f_equal; ring). rewrite <- (Rplus_0_r u) in Next at 1 3.
    destruct Next as [(next & ? & ? & ? & ?)|[? Next]].
    - refine (Inner next _ _ _ _ _ _ _ _ Rest); try easy; [now apply Descends | lra].
    - rewrite S_INR in Short. refine (Outer _ _ _ _ Next Rest). lra.
  Qed.
End Nodes.
