(** * Outlines: sets that hold every state which a node covers *)

From Hycert Require Export Rules.Step.

Definition no_bound : row := Row [] AtMost 0.

Definition up_to (until : Q) : row := row_of [(Ct, 1%Q)] AtMost until.

(** [begun] says that the period before is over. *)
Fixpoint check_periods (S : situation) (i : nat) (begun : row) (periods : list (option Q * list lemma)) : result (list (list row)) :=
  match periods with
  | [(None, bounds)] => rows <- at_index "period" i (prove_lemmas S Either [begun; no_bound] bounds) ;; Ok [rows]
  | (Some until, bounds) :: later =>
    rows <- at_index "period" i (prove_lemmas S Either [begun; up_to until] bounds) ;;
    sets <- check_periods S (1 + i) (complement (up_to until)) later ;; Ok (rows :: sets)
  | _ => reject "the last period, and no other, must have no end"
  end.

Definition check_outline (S : situation) (o : option outline) : result (list (list row)) :=
  match o with
  | None => Ok [[]]
  | Some o =>
    rows <- prove_lemmas S Either [] (outline_bounds o) ;;
    if is_nil (outline_periods o) then Ok [rows]
    else sets <- check_periods S 0 no_bound (outline_periods o) ;; Ok (map (app rows) sets)
  end.

Lemma no_bound_holds env : row_holds env no_bound.
Proof. unfold row_holds, excess. simpl. lra. Qed.

Lemma check_periods_sound S env periods : in_force S env Either [] -> forall i begun sets, row_holds env begun ->
  check_periods S i begun periods = Ok sets -> exists set, In set sets /\ Forall (row_holds env) set.
Proof.
  intros Force.
  assert (forall a b bounds rows, row_holds env a -> row_holds env b -> prove_lemmas S Either [a; b] bounds = Ok rows ->
    Forall (row_holds env) rows) as Period.
  { intros a b bounds rows ? ? H1%(prove_lemmas_hold _ env); [apply H1|]. apply (in_force_more _ _ _ [a]); [|easy].
    now apply (in_force_more _ _ _ []). }
  induction periods as [|[[until|] bounds] later IH]; intros i begun sets Begun H; cbn [check_periods] in H; [easy| |destruct later]; ok.
  - destruct (classic (row_holds env (up_to until))) as [|Over]; [exists a; split; [now left | eauto]|].
    apply IH in E0 as (set & ? & ?); [exists set; auto with datatypes|]. apply complement_holds; [|easy]. unfold up_to.
    now rewrite row_of_sense.
  - exists a. split; [now left|]. exact (Period _ _ _ _ Begun (no_bound_holds _) E).
Qed.

Theorem check_outline_sound S env o sets :
  in_force S env Either [] -> check_outline S o = Ok sets -> exists set, In set sets /\ Forall (row_holds env) set.
Proof.
  intros Force H. destruct o; simpl in H; ok; [|exists []; simpl; auto]. apply (prove_lemmas_hold _ _ _ _ _ _ Force) in E as (_ & _ & ?).
  destruct (is_nil _); ok; [exists a; simpl; auto|].
  destruct (check_periods_sound _ _ _ Force _ _ _ (no_bound_holds _) E) as (set & ? & ?).
  exists (a ++ set). split; [now apply in_map | now apply Forall_app].
Qed.
