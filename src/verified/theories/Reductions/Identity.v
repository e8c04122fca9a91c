(** * Obligations, and the polynomial identities that discharge them *)

From Hycert Require Export Reductions.Applications Reductions.Products.

(** ** Identities *)

Definition group_rank (g : group) : nat :=
  match g with
  | Ge => 0 | Gh => 1 | Gi => 2 | Gb => 3 | Gv => 4 | Gf => 5 | Gr => 6 | Gq => 7 | Gt => 8 | Gz => 9 | Gg => 10 | Ga => 11 | Gl => 12
  end.

Definition same_name (a b : name) : bool := (snd a =? snd b)%nat && (group_rank (fst a) =? group_rank (fst b))%nat.

Record part := { part_weight : Q; part_slacks : list claim; part_square : option polynomial; part_factor : option polynomial }.

Definition by_equality (s : part) : bool := existsb (fun c => equality (snd c)) (part_slacks s).

Definition never_negative (s : part) : bool := by_equality s || qpositive (part_weight s) && (if part_factor s then false else true).

Definition always_positive (s : part) : bool := if part_square s then false else forallb (fun c => strict (snd c)) (part_slacks s).

(** The square is multiplied out apart from the weight, since it mostly has whole coefficients. *)
Definition part_product (s : part) : result polynomial :=
  p <- poly_product (poly_constant (part_weight s)) (map fst (part_slacks s)) ;;
  p <- match part_factor s with Some f => poly_times p f | None => Ok p end ;;
  match part_square s with Some q => square <- poly_square q ;; poly_times p square | None => Ok p end.

Definition part_value (env : valuation) (s : part) : R :=
  Q2R (part_weight s) * product_value env (map fst (part_slacks s)) * match part_factor s with Some f => poly_value env f | None => 1 end *
  match part_square s with Some q => poly_value env q * poly_value env q | None => 1 end.

Lemma part_product_value env s p : part_product s = Ok p -> poly_value env p = part_value env s.
Proof.
  unfold part_product, part_value. intros H. destruct (poly_product _ _) eqn:Slacks; [|easy].
  apply (poly_product_value env) in Slacks. rewrite poly_constant_value in Slacks. rewrite <- Slacks.
  destruct (part_factor s), (part_square s); ok;
    repeat match goal with E : _ = Ok _ |- _ => apply (poly_times_value env) in E as -> || apply (poly_square_value env) in E as -> end;
      ring.
Qed.

Definition part_factors (s : part) : list polynomial :=
  [([], part_weight s)] :: map fst (part_slacks s) ++
  match part_factor s with Some f => [f] | None => [] end ++ match part_square s with Some q => [q; q] | None => [] end.

Lemma slack_product_sign env slacks : Forall (slack_holds env) slacks -> let v := product_value env (map fst slacks) in
  0 <= v /\ (existsb (fun c => equality (snd c)) slacks = true -> v = 0) /\ (forallb (fun c => strict (snd c)) slacks = true -> 0 < v).
Proof.
  induction 1 as [|[p s] slacks H _ (? & Zero & Positive)]; cbn [product_value map fold_right].
  - repeat split; (easy || intros; lra).
  - fold (product_value env (map fst slacks)). unfold slack_holds in H.
    destruct s; simpl in *; repeat split; try easy; try intros G; try apply Zero in G; try apply Positive in G; nra.
Qed.

Lemma part_sign env s : Forall (slack_holds env) (part_slacks s) -> never_negative s = true ->
  0 <= part_value env s /\ (always_positive s = true -> 0 < part_value env s).
Proof.
  intros (? & Zero & Positive)%slack_product_sign. unfold always_positive, part_value.
  intros [E%Zero|[Weight%qpositive_value ?]%andb_prop]%orb_prop.
  - split; [destruct (part_square s), (part_factor s); rewrite E; lra|].
    destruct (part_square s); [easy|]. intros ?%Positive. lra.
  - destruct (part_factor s); [easy|]. destruct (part_square s); split; try easy; [|nra|intros ?%Positive; nra].
    apply Rmult_le_pos; nra.
Qed.

Definition part_of (slacks : list (name * claim)) (columns : polynomial -> polynomial) (s : summand) : result part :=
  found <- collect "premise" (fun k => expect (option_map snd (find (fun c => same_name k (fst c)) slacks)) "there is no such premise")
    (summand_premises s) ;;
  let it := {| part_weight := summand_weight s; part_slacks := found;
               part_square := option_map columns (summand_square s); part_factor := option_map columns (summand_factor s) |} in
  require (never_negative it) "without an equality the weight must be positive, and there can be no factor" ;;
  Ok it.

Lemma collected {A B} what (f : A -> result B) items found b : collect what f items = Ok found -> In b found -> exists a, f a = Ok b.
Proof. intros H%collect_ok. induction H; simpl; [easy|]. intros [<-|]; eauto. Qed.

Definition check_identity (slacks : list (name * claim)) (columns : polynomial -> polynomial) (summands : identity) : check :=
  parts <- collect "summand" (part_of slacks columns) summands ;;
  require (existsb always_positive parts) "no summand is strictly positive" ;;
  affordable (map part_factors parts) ;;
  sum <- add_up (fun s _ => part_product s) parts [] ;;
  require (is_nil sum) "the summands do not add up to zero".

Theorem check_identity_sound env slacks columns summands :
  check_identity slacks columns summands = Ok tt -> ~ (forall c, In c slacks -> slack_holds env (snd c)).
Proof.
  unfold check_identity. intros H Hold. destruct (collect _ _ _) as [parts|] eqn:Parts; [|easy]. ok.
  assert (forall s, In s parts -> Forall (slack_holds env) (part_slacks s) /\ never_negative s = true) as Good.
  { intros s (u & Hu)%(collected _ _ _ _ _ Parts). unfold part_of in Hu. destruct (collect "premise" _ _) eqn:Found; [|easy].
    ok. split; [|easy]. apply Forall_forall. intros c (k & Hk%expect_ok)%(collected _ _ _ _ _ Found).
    destruct (find _ _) eqn:F; [|easy]. injection Hk as <-. now apply find_some in F as [?%Hold _]. }
  apply is_nil_eq in H. subst. apply (add_up_value env _ (total (part_value env))) in E1; [simpl in E1 | easy|].
  2: { intros s rest p ->%(part_product_value env). easy. }
  apply existsb_exists in E as (s & Hs & Strict). apply (part_sign env) in Strict; [|now apply Good..].
  apply (total_member (part_value env)) in Hs; [lra|]. intros u []%Good. now apply part_sign.
Qed.

(** ** Premises *)

Fixpoint named_from {A} (g : group) (k : nat) (items : list A) : list (name * A) :=
  match items with [] => [] | a :: rest => ((g, k), a) :: named_from g (S k) rest end.

Definition named {A} (g : group) : list A -> list (name * A) := named_from g 0.

Lemma named_items {A} g (items : list A) : map snd (named g items) = items.
Proof. unfold named. generalize O. induction items; simpl; intros; f_equal; auto. Qed.

Definition premises_hold (x x' : state) (premises : list (name * constraint)) : Prop := all_hold x x' (map snd premises).

Lemma named_hold x x' g cs : all_hold x x' cs -> premises_hold x x' (named g cs).
Proof. unfold premises_hold. now rewrite named_items. Qed.

Lemma premises_app x x' a b : premises_hold x x' a -> premises_hold x x' b -> premises_hold x x' (a ++ b).
Proof. unfold premises_hold. rewrite map_app. intros. now apply Forall_app. Qed.

Lemma premises_none x x' : premises_hold x x' [].
Proof. constructor. Qed.

Create HintDb premises.
#[export] Hint Resolve named_hold premises_app premises_none : premises.

(** Only the premises that the identity names are multiplied out. *)
Definition refute (n : nat) (in_jump : bool) (premises : list (name * constraint)) (summands : identity) : check :=
  let cs := map snd premises in
  require (all_below n cs) "there is no such variable" ;;
  let table := in_order n (list_max (map (fun c => nesting (fst c)) cs)) (table_of in_jump n cs) in
  let used := flat_map summand_premises summands in
  let slack c := match multiplied in_jump table (fst (snd c)) with
    | Some p => [(fst c, (poly_opp (oriented_by n table (snd (snd c)) p), snd (snd c)))]
    | None => []
    end in
  check_identity
    (flat_map slack (filter (fun c => existsb (same_name (fst c)) used) premises) ++
     if existsb (fun k => match fst k with Gq => true | _ => false end) used then named Gq (flat_map (facts_of table) table) else [])
    (renumbered n table) summands.

Theorem refute_sound n in_jump premises summands x x' : refute n in_jump premises summands = Ok tt -> ~ premises_hold x x' premises.
Proof.
  unfold refute. intros H Hold. ok. destruct (table_of_holds in_jump _ _ _ _ E Hold) as (y & All & Table).
  apply (incl_Forall (in_order_incl n (list_max (map (fun c => nesting (fst c)) (map snd premises))) _)) in Table.
  set (table := in_order _ _ _) in *. apply (check_identity_sound (of_pair y x') _ _ _ H). clear H. intros c [Hc|Hc]%in_app_or.
  - apply in_flat_map in Hc as (given & [Given%(in_map snd) _]%filter_In & Hc).
    destruct (multiplied _ _ _) as [p|] eqn:M; [|easy]. destruct Hc as [<-|[]]. unfold slack_holds. cbn [fst snd].
    rewrite poly_opp_value, Ropp_involutive. apply oriented_by_signed. rewrite (multiplied_value _ _ _ _ _ _ Table M).
    now apply (proj1 (Forall_forall _ _) All).
  - destruct (existsb _ _); [|easy]. apply (in_map snd) in Hc. rewrite named_items in Hc. apply in_flat_map in Hc as (e & He & Hc).
    apply (proj1 (Forall_forall _ _) (facts_of_hold _ _ _ Table He) _ Hc).
Qed.

(** ** Obligations *)

(** [about] says in a rejection which obligation it was. *)
Record obligation := Obligation { about : failure -> failure; of_jump : bool; premises_of : list (name * constraint); goal_of : claim }.

Definition obligation_met (o : obligation) : Prop :=
  forall x x', premises_hold x x' (premises_of o) -> claim_holds (of_pair x x') (goal_of o).

(** The ways in which a goal can be false. Each is the premise [l0] of one identity. *)
Definition negations (c : claim) : list claim :=
  match snd c with
  | Less => [(poly_opp (fst c), AtMost)]
  | AtMost => [(poly_opp (fst c), Less)]
  | Equal => [(poly_opp (fst c), Less); (fst c, Less)]
  end.

Lemma negations_cover env c : ~ claim_holds env c -> exists d, In d (negations c) /\ claim_holds env d.
Proof.
  intros H. apply Exists_exists. destruct c as [p []]; unfold negations; cbn [fst snd]; rewrite !Exists_cons; unfold claim_holds in *;
    cbn [fst snd signed] in *; rewrite poly_opp_value; [left; lra..|].
  destruct (Rdichotomy _ _ H); [right|]; left; lra.
Qed.

Definition discharge (n : nat) (obligations : list obligation) (proofs : list identity) : check :=
  pairwise "proof" (fun '(o, negation) summands =>
      match refute n (of_jump o) (((Gl, O), claim_constraint negation) :: premises_of o) summands with
      | Ok _ => Ok tt
      | Fail f => Fail (about o f)
      end)
    (flat_map (fun o => map (pair o) (negations (goal_of o))) obligations) proofs.

Theorem discharge_sound n obligations proofs : discharge n obligations proofs = Ok tt -> Forall obligation_met obligations.
Proof.
  intros H. apply Forall_forall. intros o Ho x x' Hold. apply NNPP. intros (d & Hd & Holds%claim_constraint_holds)%negations_cover.
  destruct (pairwise_ok _ _ _ _ H (o, d)) as (summands & Refuted); [apply in_flat_map; eauto using in_map|].
  destruct (refute _ _ _ _) as [[]|] eqn:E; [|easy]. apply (refute_sound _ _ _ _ x x' E). now constructor.
Qed.

(** ** Polynomials of a certificate *)

Definition over_state (n : nat) : polynomial -> bool := poly_columns_all (among (fun v => v <? n)%nat).

Lemma among_value variables p env env' : poly_columns_all (among variables) p = true ->
  (forall v, variables v = true -> env (Cx v) = env' (Cx v)) -> poly_value env p = poly_value env' p.
Proof. intros H Same. apply (poly_value_ext _ _ _ _ H). intros []; try easy. apply Same. Qed.

Lemma among_state variables p x x' :
  poly_columns_all (among variables) p = true -> poly_value (of_pair x x') p = poly_value (of_state x) p.
Proof. intros H. now apply (among_value variables). Qed.

Lemma among_claim variables c x x' : poly_columns_all (among variables) (fst c) = true ->
  holds x x' (claim_constraint c) <-> claim_holds (of_state x) c.
Proof. intros H. rewrite claim_constraint_holds. unfold claim_holds. now rewrite (among_state variables). Qed.

(** As [poly_primitive], with the valuation of an obligation. *)
Lemma pair_primitive variables T (p d : R -> state) g :
  (forall v, variables v = true -> primitive T (fun t => p t v) (fun t => d t v)) -> poly_columns_all (among variables) g = true ->
  primitive T (fun t => poly_value (of_state (p t)) g) (fun t => poly_value (of_pair (p t) (d t)) (poly_slope g)).
Proof.
  intros Flowing All. apply (primitive_ext _ _ _ _ _ (poly_primitive _ _ _ _ Flowing _ All)); [easy|]. intros t.
  unfold poly_slope. rewrite !poly_normal_value, !poly_total. apply total_ext.
  intros s (term & Term%(proj1 (forallb_forall _ _) All) & (m & <- & Hm)%in_map_iff)%in_flat_map. simpl. f_equal. revert m Hm.
  induction (fst term) as [|[] rest IH]; try easy. apply andb_prop in Term as [_ Rest].
  intros m [<-|(k & <- & Hk)%in_map_iff]; simpl; f_equal; [|auto]. clear - Rest.
  induction rest as [|[] rest IH]; try easy. apply andb_prop in Rest as []. simpl. f_equal. auto.
Qed.

(** ** Reading the constraints of a model in another situation *)

Fixpoint substituted (plain primed : nat -> expr) (e : expr) : expr :=
  match e with
  | Number _ => e
  | Plain v => plain v
  | Primed v => primed v
  | Add a b => Add (substituted plain primed a) (substituted plain primed b)
  | Mul a b => Mul (substituted plain primed a) (substituted plain primed b)
  | Apply f a => Apply f (substituted plain primed a)
  end.

Definition reread (plain primed : nat -> expr) : list constraint -> list constraint :=
  map (fun c => (substituted plain primed (fst c), snd c)).

Lemma reread_holds plain primed x x' y y' cs :
  (forall v, value y y' (plain v) = x v /\ defined y y' (plain v)) -> (forall v, value y y' (primed v) = x' v /\ defined y y' (primed v)) ->
  all_hold x x' cs -> all_hold y y' (reread plain primed cs).
Proof.
  intros Hx Hx' All. apply Forall_map. revert All. apply Forall_impl. intros [e s]. unfold holds. simpl.
  enough (value y y' (substituted plain primed e) = value x x' e /\ (defined x x' e -> defined y y' (substituted plain primed e)))
    as [-> ?] by tauto.
  induction e; simpl; try destruct IHe1 as [-> ?], IHe2 as [-> ?]; try destruct IHe as [-> ?]; try tauto; [now destruct (Hx v)|].
  now destruct (Hx' v).
Qed.

(** An invariant or a region, which [satisfies] reads with present values even for primed variables. *)
Definition presently : list constraint -> list constraint := reread Plain Plain.

Lemma presently_holds x x' cs : satisfies x cs -> all_hold x x' (presently cs).
Proof. now apply reread_holds. Qed.

#[export] Hint Resolve presently_holds : premises.
