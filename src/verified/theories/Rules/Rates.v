(** * Constant rates: a row over derivatives, integrated over a stay *)

From Hycert Require Export Rules.Step.

Definition derivative_among (variables : nat -> bool) (c : column) : bool := match c with Cd v => variables v | _ => false end.

Definition derivatives_as (to : nat -> column) (a : form) : form := map (fun t => (match fst t with Cd v => to v | c => c end, snd t)) a.

(** [a.d <= b] gives [a.(x - s) - b t <= 0], which stays strict only if time has passed. *)
Definition integrated (variables : nat -> bool) (d : dwell) (r : row) : option premise :=
  if columns_all (derivative_among variables) r then
    Some (Linear (Row
      (form_sorted (derivatives_as Cx (left_side r) ++ form_scale (-1) (derivatives_as Cs (left_side r)) ++ [(Ct, - right_side r)%Z]))
      (match sense r, d with Less, Moving => Less | Less, _ => AtMost | s, _ => s end) 0))
  else None.

Lemma integral_sign T f f' s d : 0 <= T -> dwell_holds d T -> primitive T f f' -> almost_always T (fun t => signed s (f' t)) ->
  signed (match s, d with Less, Moving => Less | Less, _ => AtMost | s, _ => s end) (f T - f 0).
Proof.
  intros HT Dwell F Sign. assert (f T <= f 0).
  { apply (primitive_falls _ _ _ HT F), (almost_imply _ _ _ Sign). intros t _. apply signed_at_most. }
  destruct s; [destruct d|..]; simpl in *; try lra.
  - pose proof (primitive_falls_strictly _ _ _ Dwell F Sign). lra.
  - assert (-1 * f T <= -1 * f 0); [|lra].
    apply (primitive_falls _ _ _ HT (primitive_scale _ (-1) _ _ F)), (almost_imply _ _ _ Sign). intros. lra.
Qed.

Theorem integrated_holds variables T p d env dw r q :
  0 <= T -> (forall v, variables v = true -> primitive T (fun t => p t v) (fun t => d t v)) ->
  almost_always T (fun t => row_holds (of_instant (p t) (d t)) r) -> at_moment env p T -> dwell_holds dw T ->
  integrated variables dw r = Some q -> premise_holds env q.
Proof.
  intros HT Flowing Rate (Time & Now & Start) Dwell. unfold integrated. destruct (columns_all _ r) eqn:All; [|easy]. intros [= <-].
  set (level t := form_value (of_instant (p t) (p t))).
  assert (primitive T (fun t => level t (left_side r)) (fun t => form_value (of_instant (p t) (d t)) (left_side r)) /\
    form_value env (derivatives_as Cx (left_side r)) = level T (left_side r) /\
    form_value env (derivatives_as Cs (left_side r)) = level 0 (left_side r)) as (F & AtEnd & AtStart).
  { clear Rate. unfold columns_all, level in *. induction (left_side r) as [|[c k] a IH]; simpl in *;
      [split; [apply primitive_constant|easy]|].
    apply andb_prop in All as [Hc (? & -> & ->)%IH]. destruct c; try easy. simpl. rewrite Now, Start. split; [|easy].
    apply primitive_plus; [apply primitive_scale|]; auto. }
  pose proof (primitive_minus _ _ _ _ _ F (primitive_scale _ (IZR (right_side r)) _ _ (primitive_time T))) as G.
  apply (integral_sign _ _ _ (sense r) dw HT Dwell) in G; [|now rewrite Rmult_1_r].
  unfold premise_holds, row_holds, excess. cbn [left_side right_side sense].
  rewrite form_sorted_value, form_total, !total_app, <- !form_total, form_scale_value, AtEnd, AtStart. cbn [form_value fst snd].
  rewrite Time, opp_IZR. revert G.
  match goal with |- signed _ ?a -> signed _ ?b => replace b with a by ring end. now destruct (sense r).
Qed.
