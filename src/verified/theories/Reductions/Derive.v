(** * Derive: adds a constraint where it follows from others, or removes a region or a transition that is empty *)

From Hycert Require Export Reductions.Revision.

(** Puts any number of items in the place of one. *)
Fixpoint replace_at {A} (i : nat) (f : A -> list A) (items : list A) : list A :=
  match items, i with [], _ => [] | a :: rest, O => f a ++ rest | a :: rest, S i => a :: replace_at i f rest end.

Lemma replace_at_in {A} (f : A -> list A) items a : In a items ->
  forall i, In a (replace_at i f items) \/ nth_error items i = Some a /\ incl (f a) (replace_at i f items).
Proof.
  induction items as [|b items IH]; [easy|]. intros [->|H] [|i]; simpl; auto with datatypes.
  destruct (IH H i) as [|[]]; auto with datatypes.
Qed.

Definition absurd (c : claim) : bool :=
  match fst c, snd c with
  | [], s => strict s
  | [([], q)], Equal => true
  | [([], q)], _ => qpositive q
  | _, _ => false
  end && forallb (fun t => negb (qzero (snd t))) (fst c).

Lemma absurd_fails env c : absurd c = true -> ~ claim_holds env c.
Proof.
  unfold absurd, claim_holds. intros [H Nonzero]%andb_prop. destruct c as [[|[[] q] []] s]; simpl in *; try easy.
  - destruct s; try easy. simpl. lra.
  - pose proof (qzero_value q) as Zero. destruct (qzero q); [easy|].
    destruct s; simpl; try (apply qpositive_value in H; lra). intros ?. enough (false = true) by easy. apply Zero. lra.
Qed.

Section Derive.
  Variables (P : problem) (what : claim) (proofs : list identity).

  Let added := [claim_constraint what].

  (** The claim may mention present values, and the primed variables of the premises. *)
  Definition follows (in_jump : bool) (given : nat -> option nat) (g : group) (cs : list constraint) : check :=
    let primed := primed_in cs in
    require (poly_columns_all (fun c => match c with
        | Cx v => (v <? dimension P)%nat
        | Cn v => in_jump && member v primed
        | Cd v => negb in_jump && member v primed
        | _ => false
        end) (fst what)) "the claim has a column that may not be used here" ;;
    discharge (dimension P) [Obligation (Under "claim") in_jump (named Gi (known_invariant P given) ++ named g cs) what] proofs.

  Lemma follows_holds in_jump given g cs l x x' : follows in_jump given g cs = Ok tt ->
    is_place P l -> fits given l -> satisfies x (invariant_at P l) -> all_hold x x' cs -> all_hold x x' added /\ absurd what = false.
  Proof.
    unfold follows. intros H Place Fits Inv Hold. ok. apply discharge_sound, Forall_inv in H.
    assert (claim_holds (of_pair x x') what) as Holds by (apply H; simpl; eauto using known_invariant_holds with premises).
    split; [constructor; [now apply claim_constraint_holds | constructor]|]. apply not_true_iff_false. intros A.
    now apply (absurd_fails _ _ A) in Holds.
  Qed.

  Lemma follows_primes in_jump given g cs : follows in_jump given g cs = Ok tt -> incl (primed_in added) (primed_in cs).
  Proof.
    unfold follows. intros H v. ok. clear H. simpl. rewrite app_nil_r. induction (fst what) as [|[m q] p IH]; simpl in *; [easy|].
    apply andb_prop in E as [E ?]. intros [Hv|]%in_app_or; [|auto]. clear IH. induction m as [|c m IH]; simpl in *; [easy|].
    apply andb_prop in E as [E ?]. apply in_app_or in Hv as [Hv|]; [|auto].
    destruct c; try easy; destruct Hv as [<-|[]]; now apply andb_prop in E as [_ ?%member_in].
  Qed.

  Let unchanged := revised P (dimension P) (fun _ _ p => p) (fun _ ts => ts).

  Definition at_location (a i : nat) (invariants flows : list constraint) : result problem :=
    require (i <? length (locations (automaton_at P a)))%nat "there is no such location" ;;
    Ok (revised P (dimension P) (fun b j p => if (b =? a)%nat && (j =? i)%nat then extended invariants flows p else p) (fun _ ts => ts)
      (initial P) (forbidden P)).

  Definition at_transition (a k : nat) (premises : transition -> list constraint) (new : transition -> transition) : result problem :=
    t <- expect (nth_error (transitions (automaton_at P a)) k) "there is no such transition" ;;
    follows true (only a (source t)) Gg (premises t) ;;
    Ok (revised P (dimension P) (fun _ _ p => p)
      (fun b ts => if (b =? a)%nat then replace_at k (fun t => if absurd what then [] else [new t]) ts else ts) (initial P) (forbidden P)).

  Definition region_tells (r : region) : nat -> option nat :=
    let sets := allowed_from r 0 (automata P) in fun a => match nth a sets [] with [i] => Some i | _ => None end.

  Definition at_region (k : nat) (regions : list region) : result (list region) :=
    r <- expect (nth_error regions k) "there is no such region" ;;
    follows false (region_tells r) Gg (presently (constraints r)) ;;
    Ok (replace_at k (fun r => if absurd what then [] else [{| allowed := allowed r; constraints := constraints r ++ added |}]) regions).

  Definition derive_at (at_ : site) : result problem :=
    match at_ with
    | InvariantOf a i => Q <- at_location a i added [] ;; follows false (only a i) Gg [] ;; Ok Q
    | FlowOf a i => Q <- at_location a i [] added ;; follows false (only a i) Gf (known_flow P (only a i)) ;; Ok Q
    | GuardOf a k => at_transition a k guard (fun t => constrained t (guard t ++ added) (reset t))
    | ResetOf a k => at_transition a k (fun t => guard t ++ reset t) (fun t => constrained t (guard t) (reset t ++ added))
    | InitialRegion k => regions <- at_region k (initial P) ;; Ok (unchanged regions (forbidden P))
    | ForbiddenRegion k => regions <- at_region k (forbidden P) ;; Ok (unchanged (initial P) regions)
    end.

  Lemma same_regions regions : regions_lift P (fun x => x) regions regions.
  Proof. intros r l x. eauto. Qed.

  Lemma same_stays l T p d : is_place P l -> solution (invariant_at P l) (flow_at P l) T p d -> exists d',
    solution [] (parameter_flow P) T p d' /\ forall a, (a < count P)%nat -> solution (invariant (here P l a)) (flow (here P l a)) T p d'.
  Proof. exists d. now apply solution_by_automaton. Qed.

  Lemma at_location_sound a i invariants flows Q : at_location a i invariants flows = Ok Q ->
    (forall l T p d, is_place P l -> fits (only a i) l -> solution (invariant_at P l) (flow_at P l) T p d ->
      solution invariants flows T p d) ->
    safe_unhurried Q -> safe_unhurried P.
  Proof.
    unfold at_location. intros H Added. ok. apply revised_safe with (lift := fun x => x); eauto using same_regions, stands_in_itself.
    intros l T p d Place Sol. exists d. destruct (proj1 (solution_by_automaton _ _ _ _ _ Place) Sol) as [? Each]. split; [easy|].
    intros b Hb%Each. destruct (Nat.eqb_spec b a) as [->|], (Nat.eqb_spec (nth a l O) i) as [<-|]; try easy.
    apply solution_app; eauto using only_fits.
  Qed.

  Lemma at_transition_sound a k premises new Q : at_transition a k premises new = Ok Q ->
    (forall x y t, all_hold x y (guard t ++ reset t) -> all_hold x y (premises t) /\ (all_hold x y added -> stands_in x y t (new t))) ->
    safe_unhurried Q -> safe_unhurried P.
  Proof.
    unfold at_transition. intros H New. destruct (expect _ _) as [t|] eqn:Found; [|easy]. ok.
    apply revised_safe with (lift := fun x => x); eauto using same_regions, same_stays.
    intros l x y b u Place Inv _ Hu Source Hold. destruct (Nat.eqb_spec b a) as [->|]; [|eauto using stands_in_itself].
    destruct (replace_at_in (fun t => if absurd what then [] else [new t]) _ _ Hu k) as [|[Same Sub]]; [eauto using stands_in_itself|].
    assert (u = t) as -> by congruence. rewrite Source in E. destruct (New _ _ _ Hold).
    destruct (follows_holds _ _ _ _ l x y E) as [? Possible]; auto using only_fits.
    exists (new t). split; [|auto]. apply Sub. rewrite Possible. now left.
  Qed.

  Lemma region_tells_fits r l : is_place P l -> allows r l -> fits (region_tells r) l.
  Proof.
    intros Place Allows a i. pose proof (places_of_in _ _ _ Place Allows) as [Same All]%choices_in%(Forall2_by_index _ O []).
    unfold region_tells. destruct (Nat.lt_ge_cases a (length l)) as [Ha%All|]; [|now rewrite nth_overflow by lia].
    destruct (nth a _ []) as [|j []]; try easy. destruct Ha as [|[]]. congruence.
  Qed.

  Lemma at_region_sound k old new : at_region k old = Ok new -> regions_lift P (fun x => x) old new.
  Proof.
    unfold at_region. intros H r l x Hr Place Inv [Allows Hold]. destruct (expect _ _) as [r'|] eqn:Found; [|easy]. ok.
    set (f := fun _ : region => if absurd what then _ else _). destruct (replace_at_in f _ _ Hr k) as [|[Same Sub]]; [now exists r|].
    assert (r' = r) as -> by congruence.
    destruct (follows_holds _ _ _ _ l x x E) as [? Possible]; auto using region_tells_fits, presently_holds.
    eexists. split; [apply Sub; unfold f; rewrite Possible; now left|]. split; [easy | now apply Forall_app].
  Qed.

  Lemma derive_at_sound at_ Q : derive_at at_ = Ok Q -> safe_unhurried Q -> safe_unhurried P.
  Proof.
    destruct at_ as [a i|a i|a k|a k|k|k]; unfold derive_at; intros H.
    - ok. apply (at_location_sound _ _ _ _ _ E). intros l T p d Place Fits (? & Inv & _). apply solution_invariant; [easy|].
      intros t ?%Inv. apply (follows_holds _ _ _ _ l _ _ E0); auto. constructor.
    - ok. apply (at_location_sound _ _ _ _ _ E). intros l T p d Place Fits (? & Inv & Primitive & Flow).
      pose proof (known_flow_incl _ _ _ Place Fits) as Known. split; [easy|]. split; [constructor|]. split.
      + intros v ?%(follows_primes _ _ _ _ E0)%(primed_in_incl _ _ Known). auto.
      + apply (almost_imply _ _ _ Flow). intros t ? ?%(incl_Forall Known). apply (follows_holds _ _ _ _ l _ _ E0); auto. apply Inv. lra.
    - apply (at_transition_sound _ _ _ _ _ H). intros x y t []%Forall_app. split; [easy|]. repeat split; [easy|].
      unfold all_hold. simpl. now rewrite !Forall_app.
    - apply (at_transition_sound _ _ _ _ _ H). intros x y t Hold. split; [easy|]. repeat split; cbn [constrained guard reset].
      + rewrite primed_in_app. now apply incl_appl.
      + rewrite app_assoc. now apply Forall_app.
    - ok. apply revised_safe with (lift := fun x => x); eauto using same_regions, same_stays, stands_in_itself, at_region_sound.
    - ok. apply revised_safe with (lift := fun x => x); eauto using same_regions, same_stays, stands_in_itself, at_region_sound.
  Qed.
End Derive.

Definition derive (P : problem) (at_ : site) (what : claim) (proofs : list identity) : result problem := derive_at P what proofs at_.

Theorem derive_sound P at_ what proofs Q : derive P at_ what proofs = Ok Q -> safe_unhurried Q -> safe_unhurried P.
Proof. apply derive_at_sound. Qed.
