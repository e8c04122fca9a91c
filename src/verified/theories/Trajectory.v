(** * Solutions of a flow, their parts, and polynomials along them *)

From Hycert Require Export Calculus Polynomial.

(** Whether the flow mentions the derivative of a variable, which is then not free. *)
Definition flowing (flow : list constraint) : nat -> bool := let primed := primed_in flow in fun v => member v primed.

Section Solution.
  Variables (invariant flow : list constraint) (T : R) (p d : R -> state) (Sol : solution invariant flow T p d).

  Lemma solution_flowing v : flowing flow v = true -> primitive T (fun t => p t v) (fun t => d t v).
  Proof. intros ?%member_in. now apply Sol. Qed.

  Lemma solution_part u h : 0 <= u -> 0 <= h -> u + h <= T -> solution invariant flow h (fun t => p (u + t)) (fun t => d (u + t)).
  Proof.
    intros. destruct Sol as (? & Inv & Primitive & Flow). split; [easy|]. split; [intros; apply Inv; lra|]. split.
    - intros v Hv. now apply (primitive_part T (fun t => p t v) (fun t => d t v)); auto.
    - now apply (almost_part T (fun t => all_hold (p t) (d t) flow)).
  Qed.

  Lemma solution_prefix h : 0 <= h <= T -> solution invariant flow h p d.
  Proof.
    intros. destruct Sol as (? & Inv & Primitive & Flow). split; [easy|]. split; [intros; apply Inv; lra|].
    split; [intros; apply (primitive_prefix T); [auto|easy] | now apply (almost_prefix T)].
  Qed.
End Solution.

Section Along.
  Variables (variables : nat -> bool) (T : R) (p d : R -> state).
  Hypothesis Flowing : forall v, variables v = true -> primitive T (fun t => p t v) (fun t => d t v).

  Lemma poly_primitive g : poly_columns_all (among variables) g = true ->
    primitive T (fun t => poly_value (of_state (p t)) g) (fun t => poly_value (of_instant (p t) (d t)) (poly_slope g)).
  Proof.
    intros All. set (env t := of_instant (p t) (d t)).
    assert (forall m, forallb (among variables) m = true ->
      primitive T (fun t => monomial_value (env t) m) (fun t => total (monomial_value (env t)) (monomial_slope m))) as Monomial.
    { induction m as [|c m IH]; simpl; [intros; apply primitive_constant|]. intros [Hc ?%IH]%andb_prop.
      destruct c; try easy. apply (primitive_ext _ _ _ _ _ (primitive_mult _ _ _ _ _ (Flowing _ Hc) H)); [easy|].
      intros t. simpl. rewrite total_map. simpl. now rewrite total_scale. }
    eapply primitive_ext.
    - apply (primitive_total T _ _ g (fun s Hs => primitive_scale _ (Q2R (snd s)) _ _ (Monomial _ (proj1 (forallb_forall _ _) All s Hs)))).
    - intros t. apply (poly_value_ext _ _ _ _ All). now intros [].
    - intros t. unfold poly_slope. rewrite poly_normal_value. clear. induction g as [|s g IH]; simpl; [easy|].
      rewrite poly_app_value, IH. f_equal. rewrite !poly_total. now rewrite total_map, <- total_scale.
  Qed.

  (** The derivative of a form over present values is the same form over derivatives. *)
  Lemma row_primitive r : columns_all (among variables) r = true ->
    primitive T (fun t => excess (of_state (p t)) r) (fun t => form_value (of_state (d t)) (left_side r)).
  Proof.
    intros All. eapply primitive_ext.
    - apply primitive_minus; [|apply (primitive_constant T (IZR (right_side r)))].
      apply (primitive_total T (fun s t => IZR (snd s) * of_state (p t) (fst s)) (fun s t => IZR (snd s) * of_state (d t) (fst s))
        (left_side r)).
      intros [c k] Hs%(proj1 (forallb_forall _ _) All). apply primitive_scale. destruct c; try easy. now apply Flowing.
    - easy.
    - intros. simpl. now rewrite Rminus_0_r.
  Qed.
End Along.

Lemma among_present variables r : columns_all (among variables) r = true -> columns_all is_present r = true.
Proof. unfold columns_all. rewrite !forallb_forall. intros H t ?%H. now destruct (fst t). Qed.
