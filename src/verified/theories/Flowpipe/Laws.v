(** * From the laws and inputs of a flowpipe to the system [y' = A y + B u] *)

From Hycert Require Import Calculus Polynomial Flowpipe.Exponential Flowpipe.Effect.

(** Bounds on an input, or on the drift of a law's variable. *)
Record range := Range { ranged : nat; range_low : Q; range_high : Q }.

Record equation := Equation { drift : range; terms : list (column * Q); start_low : option Q; start_high : option Q }.

Definition variable (e : equation) : nat := ranged (drift e).

Definition in_range (r : range) (x : R) : Prop := Q2R (range_low r) <= x <= Q2R (range_high r).

Definition centre (r : range) : Q := qmul (qadd (range_low r) (range_high r)) (1 # 2).
Definition radius (r : range) : Q := qmul (qadd (range_high r) (Qopp (range_low r))) (1 # 2).

Lemma Q2R_zero : Q2R 0 = 0.
Proof. apply Q2R_integer. Qed.

Lemma off_centre r x k : in_range r x -> k * (x - Q2R (centre r)) <= Rabs (k * Q2R (radius r)).
Proof.
  unfold in_range, centre, radius. rewrite !qmul_value, !qadd_value, Q2R_opp. change (Q2R (1 # 2)) with (1 * / 2). intros H.
  rewrite Rabs_mult, (Rabs_pos_eq (_ * _)) by lra. unfold Rabs. destruct (Rcase_abs k); nra.
Qed.

Definition is_x (v : nat) (c : column) : bool := match c with Cx w => (w =? v)%nat | _ => false end.

Definition coefficient (a : list (column * Q)) (v : nat) : Q :=
  fold_right (fun t sum => if is_x v (fst t) then qadd (snd t) sum else sum) 0%Q a.

Lemma once_by_key {L} (key : L -> nat) (f : L -> R) items i : NoDup (map key items) -> In i items ->
  total (fun j => if (key i =? key j)%nat then f j else 0) items = f i.
Proof.
  intros Distinct (l & r & ->)%in_split. rewrite map_app in Distinct. apply NoDup_remove_2 in Distinct. rewrite <- map_app in Distinct.
  assert (forall j, In j (l ++ r) -> (if (key i =? key j)%nat then f j else 0) = 0) as Others.
  { intros j ?%(in_map key). destruct (Nat.eqb_spec (key i) (key j)); congruence. }
  rewrite total_app. simpl. rewrite Nat.eqb_refl, !total_zero by auto with datatypes. ring.
Qed.

Lemma terms_by_variable {L} (key : L -> nat) items env a : NoDup (map key items) ->
  forallb (fun t => among (fun v => member v (map key items)) (fst t)) a = true ->
  terms_value env a = total (fun j => Q2R (coefficient a (key j)) * env (Cx (key j))) items.
Proof.
  intros Distinct. induction a as [|[c k] a IH]; cbn [forallb fst].
  - intros _. rewrite total_zero; [easy|]. intros. simpl. rewrite Q2R_zero. ring.
  - intros [Known Rest%IH]%andb_prop. destruct c; try easy. apply member_in, in_map_iff in Known as (i & <- & Hi).
    simpl. rewrite Rest, <- (once_by_key key (fun j => Q2R k * env (Cx (key j))) _ _ Distinct Hi), <- total_plus.
    apply total_ext. intros j _. destruct (_ =? _)%nat; rewrite ?qadd_value; ring.
Qed.

Section System.
  Variables (equations : list equation) (inputs : list range).

  (** [None] stands for the constant 1. *)
  Definition coordinates : list (option equation) := None :: map Some equations.

  Definition same_coordinate (i j : option equation) : bool :=
    match i, j with None, None => true | Some a, Some b => (variable a =? variable b)%nat | _, _ => false end.

  Definition rate_of (i j : option equation) : Q :=
    match i, j with
    | None, _ => 0%Q
    | Some e, None => fold_right (fun r => qadd (qmul (coefficient (terms e) (ranged r)) (centre r))) (centre (drift e)) inputs
    | Some e, Some other => coefficient (terms e) (variable other)
    end.

  Definition uncertain : list (range + equation) :=
    map inl inputs ++ map inr (filter (fun e => negb (qzero (radius (drift e)))) equations).

  Definition gain_of (i : option equation) (j : range + equation) : Q :=
    match i, j with
    | None, _ => 0%Q
    | Some e, inl r => qmul (coefficient (terms e) (ranged r)) (radius r)
    | Some e, inr other => if (variable other =? variable e)%nat then radius (drift other) else 0%Q
    end.

  Definition values (constant : R) (x : state) (i : option equation) : R := match i with None => constant | Some e => x (variable e) end.

  Definition known_variables : list nat := map ranged (map drift equations ++ inputs).

  Lemma same_coordinate_symmetric i j : same_coordinate i j = same_coordinate j i.
  Proof. destruct i, j; simpl; auto using Nat.eqb_sym. Qed.

  Hypothesis Distinct : NoDup known_variables.

  Lemma laws_distinct : NoDup (map variable equations).
  Proof.
    revert Distinct. unfold known_variables. rewrite map_app, map_map. fold variable. clear.
    induction (map variable equations); simpl; inversion 1; constructor; auto with datatypes.
  Qed.

  Lemma same_coordinate_once f i : In i coordinates -> total (fun j => if same_coordinate i j then f j else 0) coordinates = f i.
  Proof.
    intros [<-|(e & <- & He)%in_map_iff]; simpl; rewrite total_map; [rewrite total_zero by easy; ring|].
    rewrite (once_by_key variable (fun e => f (Some e))) by auto using laws_distinct. ring.
  Qed.

  Definition system_of : system := {|
    indices := coordinates; same := same_coordinate; same_symmetric := same_coordinate_symmetric; same_once := same_coordinate_once;
    rate := fun i j => Q2R (rate_of i j); disturbances := uncertain; gain := fun i j => Q2R (gain_of i j) |}.

  Lemma dot_coordinates x y : dot (Y := system_of) x y = x None * y None + total (fun e => x (Some e) * y (Some e)) equations.
  Proof. unfold dot. simpl. now rewrite total_map. Qed.

  Definition reads_known (e : equation) : bool := forallb (fun t => among (fun v => member v known_variables) (fst t)) (terms e).

  Definition drift_value (x d : state) (e : equation) : R := d (variable e) - terms_value (of_instant x d) (terms e).

  Lemma derivative_parts x d e : reads_known e = true ->
    d (variable e) = dot (Y := system_of) (rate system_of (Some e)) (values 1 x) + (drift_value x d e - Q2R (centre (drift e))) +
      total (fun r => Q2R (coefficient (terms e) (ranged r)) * (x (ranged r) - Q2R (centre r))) inputs.
  Proof.
    intros Known. unfold drift_value. rewrite dot_coordinates, (terms_by_variable ranged _ _ _ Distinct Known), total_app, total_map.
    simpl. unfold variable. clear. induction inputs; simpl; rewrite ?qadd_value, ?qmul_value; lra.
  Qed.

  Lemma laws_push x d q : (forall e, In e equations -> reads_known e = true /\ in_range (drift e) (drift_value x d e)) ->
    (forall r, In r inputs -> in_range r (x (ranged r))) ->
    dot (Y := system_of) q (values 0 d) <= dot (through (Y := system_of) q (rate system_of)) (values 1 x) + push (Y := system_of) q.
  Proof.
    intros Laws Inputs. rewrite dot_through, !dot_coordinates, (total_zero (fun e => rate system_of None (Some e) * _))
      by (intros; simpl; rewrite Q2R_zero; ring).
    rewrite (total_ext (fun e => q (Some e) * values 0 d (Some e)) (fun e =>
      q (Some e) * dot (Y := system_of) (rate system_of (Some e)) (values 1 x) + q (Some e) * (drift_value x d e - Q2R (centre (drift e))) +
      total (fun r => q (Some e) * (Q2R (coefficient (terms e) (ranged r)) * (x (ranged r) - Q2R (centre r)))) inputs)).
    2: { intros e [Known _]%Laws. cbn [values]. rewrite (derivative_parts x d e Known), total_scale. ring. }
    rewrite !total_plus, total_swap. unfold push. cbn [disturbances system_of]. unfold uncertain. rewrite total_app, !total_map.
    change (rate system_of None None) with (Q2R 0). cbn [values]. rewrite Q2R_zero.
    match goal with |- _ + (_ + ?a + ?b) <= _ + (?c + ?d) => enough (b <= c /\ a <= d) by lra end. split.
    - apply total_le. intros r Hr. unfold through. rewrite dot_coordinates. simpl. rewrite Q2R_zero, Rmult_0_r, Rplus_0_l.
      set (k := total (fun e => q (Some e) * Q2R (coefficient (terms e) (ranged r))) equations).
      eapply Rle_trans; [|eapply Rle_trans; [apply (off_centre r _ k (Inputs r Hr))|]]; right; [|f_equal];
        unfold k; rewrite Rmult_comm, <- total_scale; apply total_ext; intros; rewrite ?qmul_value; ring.
    - apply (Rle_trans _ (total (fun e => Rabs (q (Some e) * Q2R (radius (drift e)))) equations)).
      { apply total_le. intros. now apply off_centre, Laws. }
      rewrite (total_ext _ (fun e => Rabs (q (Some e) * Q2R (radius (drift e)))) (filter _ _)).
      + clear. induction equations as [|e rest IH]; simpl; [lra|]. destruct (qzero _) eqn:Z; simpl; [|lra].
        apply qzero_value in Z as ->. rewrite Rmult_0_r, Rabs_R0. lra.
      + intros e [He _]%filter_In. f_equal. unfold through. rewrite dot_coordinates. simpl. rewrite Q2R_zero, Rmult_0_r, Rplus_0_l.
        rewrite <- (once_by_key variable (fun i => q (Some i) * Q2R (radius (drift e))) _ _ laws_distinct He). apply total_ext.
        intros i _. destruct (_ =? _)%nat; rewrite ?Q2R_zero; ring.
  Qed.

  Theorem laws_drive T p d :
    (forall e, In e equations -> reads_known e = true /\ primitive T (fun t => p t (variable e)) (fun t => d t (variable e)) /\
      almost_always T (fun t => in_range (drift e) (drift_value (p t) (d t) e))) ->
    (forall r, In r inputs -> almost_always T (fun t => in_range r (p t (ranged r)))) ->
    driven (Y := system_of) T (fun t => values 1 (p t)).
  Proof.
    intros Laws Inputs. exists (fun t => values 0 (d t)). split.
    - intros i [<-|(e & <- & He)%in_map_iff]; [apply (primitive_constant T 1) | now apply Laws].
    - apply (almost_imply _ _ _ (almost_and _ _ _ (almost_all _ _ _ (fun e He => proj2 (proj2 (Laws e He)))) (almost_all _ _ _ Inputs))).
      intros t _ [Drifts Ranges] q. apply laws_push; [|easy]. intros e He. split; [now apply Laws | auto].
  Qed.
End System.
