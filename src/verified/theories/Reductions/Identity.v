(** * Obligations, and the polynomial identities that discharge them *)

From Hycert Require Export Reductions.Applications.

(** ** Products *)

(** Unlike [poly_mul], these never make one list of all the products of terms, which the stack might not hold. *)
Definition poly_times (p q : polynomial) : polynomial := poly_sum (map (fun t => poly_mul [t] q) p).

Fixpoint square_rows (p : polynomial) : list polynomial :=
  match p with [] => [] | t :: rest => poly_mul [t] [t] :: poly_mul [(fst t, qmul 2 (snd t))] rest :: square_rows rest end.

Definition poly_square (p : polynomial) : polynomial := poly_sum (square_rows p).

Lemma poly_times_value env p q : poly_value env (poly_times p q) = poly_value env p * poly_value env q.
Proof.
  unfold poly_times. rewrite poly_sum_value. induction p as [|t p IH]; cbn [map total]; [|rewrite IH, poly_mul_value]; simpl; ring.
Qed.

Lemma poly_square_value env p : poly_value env (poly_square p) = poly_value env p * poly_value env p.
Proof.
  unfold poly_square. rewrite poly_sum_value. induction p as [|t p IH]; cbn [square_rows total]; [simpl; ring|].
  rewrite IH, !poly_mul_value. simpl. rewrite qmul_value, Q2R_integer. ring.
Qed.

#[export] Hint Rewrite poly_times_value poly_square_value : poly.

(** ** Limits *)

Definition poly_degree (p : polynomial) : nat := fold_left (fun d t => Nat.max d (length (fst t))) p O.

Definition most_degree : nat := 64.
Definition most_denominator_bits : Z := 40000.
Definition most_cost : Z := 34359738368.

(** Stops growing once it is past the limit. *)
Definition capped_lcm (a b : Z) : Z := if (most_denominator_bits <=? Z.log2 a)%Z then a else (a * (b / Z.gcd a b))%Z.

(** What multiplying out takes, as if no terms fell together. *)
Record bulk := { bulk_terms : Z; bulk_degree : nat; bulk_bits : Z; bulk_denominator : Z }.

Definition bulk_of (p : polynomial) : bulk :=
  {| bulk_terms := Z.max 1 (Z.of_nat (length p)); bulk_degree := poly_degree p;
     bulk_bits := fold_left (fun b t => Z.max b (Z.log2 (Z.abs (Qnum (snd t))) + 1)) p 0%Z;
     bulk_denominator := fold_left (fun d t => capped_lcm d (Zpos (Qden (snd t)))) p 1%Z |}.

Definition bulk_times (a b : bulk) : bulk :=
  {| bulk_terms := Z.min most_cost (bulk_terms a * bulk_terms b); bulk_degree := bulk_degree a + bulk_degree b;
     bulk_bits := bulk_bits a + bulk_bits b;
     bulk_denominator := if (most_denominator_bits <=? Z.log2 (bulk_denominator a))%Z then bulk_denominator a
       else bulk_denominator a * bulk_denominator b |}.

(** Each list is the factors of one product of a sum. *)
Definition affordable (sum : list (list polynomial)) : check :=
  let bulks := map (fun factors => fold_left (fun b p => bulk_times b (bulk_of p)) factors (bulk_of poly_one)) sum in
  require (forallb (fun b => bulk_degree b <=? most_degree)%nat bulks) "the degree is more than 64" ;;
  let bits := Z.log2 (fold_left (fun d b => capped_lcm d (bulk_denominator b)) bulks 1%Z) in
  require (bits <? most_denominator_bits)%Z "the common denominator has more than 40,000 bits" ;;
  require (fold_left (fun cost b => let words := (bulk_bits b + bits) / 64 + 1 in cost + bulk_terms b * (256 + words * words)) bulks 0
    <=? most_cost)%Z "multiplying out would cost more than 2^35 units".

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

Definition slack_product (slacks : list claim) : polynomial := fold_right (fun c => poly_times (fst c)) poly_one slacks.

(** The weight comes in last, since a square mostly has whole coefficients. *)
Definition part_product (s : part) : polynomial :=
  let p := poly_scale (part_weight s) (slack_product (part_slacks s)) in
  let p := match part_factor s with Some f => poly_times p f | None => p end in
  match part_square s with Some q => poly_times p (poly_square q) | None => p end.

Definition part_factors (s : part) : list polynomial :=
  [([], part_weight s)] :: map fst (part_slacks s) ++
  match part_factor s with Some f => [f] | None => [] end ++ match part_square s with Some q => [q; q] | None => [] end.

Lemma slack_product_sign env slacks : Forall (slack_holds env) slacks -> let v := poly_value env (slack_product slacks) in
  0 <= v /\ (existsb (fun c => equality (snd c)) slacks = true -> v = 0) /\ (forallb (fun c => strict (snd c)) slacks = true -> 0 < v).
Proof.
  induction 1 as [|[p s] slacks H _ (? & Zero & Positive)]; cbn [slack_product fold_right]; autorewrite with poly.
  - repeat split; (easy || intros; lra).
  - fold (slack_product slacks). unfold slack_holds in H.
    destruct s; simpl in *; repeat split; try easy; try intros G; try apply Zero in G; try apply Positive in G; nra.
Qed.

Lemma part_sign env s : Forall (slack_holds env) (part_slacks s) -> never_negative s = true ->
  0 <= poly_value env (part_product s) /\ (always_positive s = true -> 0 < poly_value env (part_product s)).
Proof.
  intros (? & Zero & Positive)%slack_product_sign. unfold always_positive, part_product.
  intros [E%Zero|[Weight%qpositive_value ?]%andb_prop]%orb_prop.
  - split; [destruct (part_square s), (part_factor s); autorewrite with poly; rewrite E; lra|].
    destruct (part_square s); [easy|]. intros ?%Positive. lra.
  - destruct (part_factor s); [easy|]. destruct (part_square s); autorewrite with poly; split; try easy; [|nra|intros ?%Positive; nra].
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
  require (is_nil (poly_sum (map part_product parts))) "the summands do not add up to zero".

Theorem check_identity_sound env slacks columns summands :
  check_identity slacks columns summands = Ok tt -> ~ (forall c, In c slacks -> slack_holds env (snd c)).
Proof.
  unfold check_identity. intros H Hold. destruct (collect _ _ _) as [parts|] eqn:Parts; [|easy]. ok.
  assert (forall s, In s parts -> Forall (slack_holds env) (part_slacks s) /\ never_negative s = true) as Good.
  { intros s (u & Hu)%(collected _ _ _ _ _ Parts). unfold part_of in Hu. destruct (collect "premise" _ _) eqn:Found; [|easy].
    ok. split; [|easy]. apply Forall_forall. intros c (k & Hk%expect_ok)%(collected _ _ _ _ _ Found).
    destruct (find _ _) eqn:F; [|easy]. injection Hk as <-. now apply find_some in F as [?%Hold _]. }
  apply is_nil_eq, (f_equal (poly_value env)) in H. rewrite poly_sum_value, total_map in H. simpl in H.
  apply existsb_exists in E as (s & Hs & Strict). apply (part_sign env) in Strict; [|now apply Good..].
  apply (total_member (fun s => poly_value env (part_product s))) in Hs; [lra|]. intros u []%Good. now apply part_sign.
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
