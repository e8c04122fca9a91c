(** * Reductions, one after the other, and then the evidence *)

From Hycert Require Export Reductions.Regions Invariants.Safety.
From Hycert Require Import Reductions.Copy Reductions.Forget Reductions.Lockstep.
From Hycert Require Reductions.Strengthen Reductions.Derive Reductions.Name Reductions.Assume Reductions.Urgent Reductions.Adjoint.

Definition no_obligations (proofs : list identity) : check := require (is_nil proofs) "the reduction has no obligations to prove".

Section Rule.
  (** How a case is checked. Only the first reduction of a problem, or of such a case, is [hurried]: it sees which
      transitions are urgent. *)
  Variable check_case : bool -> problem -> list reduction -> list proof -> check.

  Definition apply_rule (hurried : bool) (P : problem) (r : rule) (proofs : list identity) : result problem :=
    match r with
    | Strengthen how => Strengthen.strengthen P how proofs
    | Derive at_ what => Derive.derive P at_ what proofs
    | Name kind argument with_rate => Name.name_term P kind argument with_rate proofs
    | Assume bounds => Assume.assume P bounds proofs
    | Adjoint arguments => Adjoint.adjoint P arguments proofs
    | Urgent triggers =>
      if hurried then Urgent.stop_time P triggers proofs
      else require (is_nil triggers) "no transition is urgent after another reduction" ;; no_obligations proofs ;; Ok P
    | SplitRegion e i by_ => no_obligations proofs ;; split_region P e i by_
    | Copy who led => no_obligations proofs ;; copy_target P who led
    | Forget names variables dropped => no_obligations proofs ;; forget P names variables dropped
    | Lockstep pf jumps => no_obligations proofs ;; lockstep P pf jumps
    | Cases e cases =>
      no_obligations proofs ;;
      each "case" (fun '(regions, reductions, evidence) =>
        require (increasing regions && forallb (fun i => i <? length (regions_of P e))%nat regions) "there is no such list of regions" ;;
        check_case hurried (only P e (fun i => member i regions)) reductions evidence) cases ;;
      Ok (only P e (fun i => negb (existsb (fun c => member i (fst (fst c))) cases)))
    end.

  Hypothesis Case : forall hurried P reductions evidence, check_case hurried P reductions evidence = Ok tt -> secure hurried P.

  Lemma apply_rule_sound hurried P r proofs Q : apply_rule hurried P r proofs = Ok Q -> safe_unhurried Q -> secure hurried P.
  Proof.
    intros H Safe. destruct r; cbn [apply_rule] in H; ok.
    all: try solve [apply unhurried_secure; eauto using split_region_sound, copy_target_sound, forget_sound, lockstep_sound,
      Strengthen.strengthen_sound, Derive.derive_sound, Name.name_term_sound, Assume.assume_sound, Adjoint.adjoint_sound].
    { destruct hurried; [exact (Urgent.stop_time_sound _ _ _ _ H Safe) | now ok]. }
    apply (by_regions _ _ at_). intros i. destruct (existsb (fun c => member i (fst (fst c))) cases) eqn:Named.
    - apply existsb_exists in Named as ([[regions reductions] evidence] & H%(each_ok _ _ _ E0) & ?). ok. apply Case in H.
      now exists (fun i => member i regions).
    - eexists. split; [|apply unhurried_secure, Safe]. cbv beta. now rewrite Named.
  Qed.

  Fixpoint check_from (i : nat) (hurried : bool) (P : problem) (reductions : list reduction) (evidence : list proof) : check :=
    match reductions with
    | [] => check_proofs P evidence
    | (r, proofs) :: later => Q <- at_index "reduction" i (apply_rule hurried P r proofs) ;; check_from (S i) false Q later evidence
    end.

  Lemma check_from_sound reductions evidence : forall i hurried P, check_from i hurried P reductions evidence = Ok tt -> secure hurried P.
  Proof.
    induction reductions as [|[r proofs] later IH]; cbn [check_from]; intros i hurried P H;
      [eauto using unhurried_secure, check_proofs_sound|].
    ok. exact (apply_rule_sound _ _ _ _ _ E (IH _ _ _ H)).
  Qed.
End Rule.

(** [depth] is how deeply cases may still be nested. *)
Fixpoint check_nested (depth : nat) (hurried : bool) (P : problem) (reductions : list reduction) (evidence : list proof) : check :=
  match depth with
  | O => reject "the cases are nested too deeply"
  | S depth => check_from (check_nested depth) 0 hurried P reductions evidence
  end.

Lemma check_nested_sound depth : forall hurried P reductions evidence, check_nested depth hurried P reductions evidence = Ok tt ->
  secure hurried P.
Proof. induction depth; intros hurried P reductions evidence; [easy | now apply check_from_sound]. Qed.
