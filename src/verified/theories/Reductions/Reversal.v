(** * Time reversal: the stays and jumps of a problem, read from their ends *)

From Hycert Require Export Reductions.Revision.

Lemma almost_reflected T (F : R -> Prop) : almost_always T F -> almost_always T (fun t => F (T - t)).
Proof.
  intros H e He. destruct (H e He) as (a & b & L & Sum & Cover). exists (fun k => T - b k), (fun k => T - a k). repeat split.
  - intros k. specialize (L k). lra.
  - intros n. erewrite sum_eq; [apply (Sum n)|]. intros; simpl; ring.
  - intros t []. destruct (Cover (T - t)) as (k & ?); [split; [lra|easy]|]. exists k. lra.
Qed.

Lemma intervals_reflected T intervals : forall U done, disjoint U intervals -> disjoint (T - U) done ->
  exists all, disjoint T all /\ forall f, variation f all = variation f done + variation (fun t => f (T - t)) intervals.
Proof.
  induction intervals as [|[a b] rest IH]; simpl; intros U done Dis Done.
  - exists done. split; [apply (disjoint_longer _ _ _ Done) | intros]; lra.
  - destruct (IH a ((T - b, T - a) :: done)) as (all & ? & Sum); [easy | split; [|apply (disjoint_longer _ _ _ Done)]; lra|].
    exists all. split; [easy|]. intros f. rewrite Sum. simpl. rewrite Rabs_minus_sym. ring.
Qed.

Lemma primitive_reflected T f f' : primitive T f f' -> primitive T (fun t => f (T - t)) (fun t => - f' (T - t)).
Proof.
  intros [AC D]. split.
  - intros e He. destruct (AC e He) as (d & ? & Small). exists d. split; [easy|]. intros intervals Dis Short.
    destruct (intervals_reflected T intervals T [] Dis) as (all & Dis' & Sum); [simpl; lra|]. specialize (Small all Dis').
    rewrite !Sum in Small. simpl in Small. enough (variation (fun t => T - t) intervals = variation (fun t => t) intervals) by lra.
    clear. induction intervals as [|[a b] rest IH]; simpl; [easy|]. rewrite IH, Rabs_minus_sym. do 2 f_equal. ring.
  - apply (almost_imply _ _ _ (almost_reflected _ _ D)). intros t _ Dt. replace (- f' (T - t)) with (f' (T - t) * (0 - 1)) by ring.
    apply (derivable_pt_lim_comp (fun t => T - t) f); [|easy].
    apply (derivable_pt_lim_minus (fun _ => T) (fun t => t)); [apply derivable_pt_lim_const | apply derivable_pt_lim_id].
Qed.

Definition negated_flow : list constraint -> list constraint := reread Plain (fun v => Mul (Number (-1)) (Primed v)).

Lemma negated_flow_primes cs : primed_in (negated_flow cs) = primed_in cs.
Proof. induction cs as [|[e s] cs IH]; simpl; [easy|]. f_equal; [|easy]. induction e; simpl; congruence. Qed.

Lemma solution_reflected i f T p d : solution i f T p d -> solution i (negated_flow f) T (fun t => p (T - t)) (fun t v => - d (T - t) v).
Proof.
  intros (? & Inv & Primitive & Flow). split; [easy|]. split; [intros; apply Inv; lra|]. split.
  - rewrite negated_flow_primes. now intros v ?%Primitive%primitive_reflected.
  - apply (almost_imply _ _ _ (almost_reflected _ _ Flow)). intros t _. apply reread_holds; [easy|]. intros v. simpl.
    rewrite Q2R_integer. split; [ring|easy].
Qed.

Definition undone (controlled : list nat) (t : transition) : transition :=
  let assigned := distinct (primed_in (reset t)) in
  let exchanged :=
    reread (fun v => if member v controlled && negb (member v assigned) then Plain v else Primed v) Plain (guard t ++ reset t) in
  let mentioned := primed_in exchanged in
  {| source := target t; target := source t; label := label t; urgent := false; guard := [];
     reset := exchanged ++
       map (fun v => (Mul (Number (-1)) (Mul (Primed v) (Primed v)), AtMost)) (filter (fun v => negb (member v mentioned)) assigned) |}.

Lemma undone_assigns controlled t : incl (primed_in (reset t)) (primed_in (reset (undone controlled t))).
Proof.
  intros v Hv. cbn [undone reset]. rewrite primed_in_app. apply in_or_app. set (mentioned := primed_in (reread _ _ _)).
  destruct (member v mentioned) eqn:E; [left; now apply member_in | right]. apply in_flat_map. eexists. split.
  - apply in_map, (filter_In _ v). now rewrite distinct_in, E.
  - now left.
Qed.

Lemma undone_holds controlled t x y : all_hold x y (guard t ++ reset t) ->
  (forall v, In v controlled -> ~ In v (primed_in (reset t)) -> y v = x v) -> all_hold y x (reset (undone controlled t)).
Proof.
  intros Hold Held. apply Forall_app. split.
  - revert Hold. apply reread_holds; [|easy]. intros v. destruct (_ && _) eqn:E; [|easy]. split; [|easy].
    apply andb_prop in E as [?%member_in E%negb_true_iff%member_out]. rewrite distinct_in in E. now apply Held.
  - apply Forall_map, Forall_forall. intros v _. split; [easy|]. simpl. rewrite Q2R_integer. nra.
Qed.

Definition reversed (P : problem) : problem :=
  revised P (dimension P) (fun _ _ p => {| invariant := invariant p; flow := negated_flow (flow p) |})
    (fun a => map (undone (controls (automaton_at P a)))) (forbidden P) (initial P).

Section Reversed.
  Variables (P : problem) (l : place) (Place : is_place P l).

  Lemma reversed_invariant x : satisfies x (invariant_at P l) -> satisfies x (invariant_at (reversed P) l).
  Proof.
    unfold reversed. rewrite !invariant_by_automaton, revised_count by auto using revised_place. intros All a Ha.
    rewrite revised_here by easy. now apply All.
  Qed.

  Lemma reversed_solution T p d : solution (invariant_at P l) (flow_at P l) T p d ->
    solution (invariant_at (reversed P) l) (flow_at (reversed P) l) T (fun t => p (T - t)) (fun t v => - d (T - t) v).
  Proof.
    intros [Fixed Each]%solution_by_automaton; [|easy]. apply revised_solution; [easy| |intros a ?%Each; now apply solution_reflected].
    apply solution_reflected in Fixed as (? & ? & Primitive & Flow). rewrite negated_flow_primes in Primitive. do 3 (split; [easy|]).
    apply (almost_imply _ _ _ Flow). intros t _. unfold all_hold, negated_flow, reread, parameter_flow. rewrite !Forall_map.
    apply Forall_impl. intros v [_ Zero]. split; [easy|]. simpl in *. rewrite Q2R_integer in Zero. lra.
  Qed.

  Lemma reversed_jump x m y : satisfies x (invariant_at P l) -> jump P l x m y ->
    exists m', jump (reversed P) (after l m) y m' x /\ after (after l m) m' = l.
  Proof.
    intros Inv Jump. pose proof Jump as (Move & _ & Keeps & _).
    apply (jump_answered P _ l m); auto using place_length, after_length, reversed_invariant;
      [apply revised_count| |intros; symmetry; auto].
    intros a Ha. unfold reversed. rewrite revised_automaton, (after_by_automaton P) by easy. do 2 (split; [easy|]).
    destruct (nth a m None) as [t|] eqn:E; [|easy]. destruct (mover_offers _ _ _ _ _ Move E).
    exists (undone (controls (automaton_at P a)) t). repeat split; [now apply in_map | easy | | intros v _; apply undone_assigns].
    apply undone_holds; [eauto using mover_holds|]. intros v ? ?. apply Keeps. right. left. exists (automaton_at P a), t.
    split; [|easy]. apply (takes_by_automaton _ _ _ _ _ Move). eauto.
  Qed.
End Reversed.
