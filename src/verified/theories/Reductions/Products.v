(** * Large products of polynomials, and the limits on multiplying them out *)

From Hycert Require Export Reductions.Facts.

(** This checker has no budget, so it bounds its memory by the terms of any sum or product that it makes. *)
Definition most_terms : Z := 1000000.

Definition add_within (p q : polynomial) : result polynomial :=
  let sum := poly_add p q in require (Z.of_nat (length sum) <=? most_terms)%Z "a sum has more than 1,000,000 terms" ;; Ok sum.

Lemma add_within_value env p q sum : add_within p q = Ok sum -> poly_value env sum = poly_value env p + poly_value env q.
Proof. unfold add_within. intros. ok. apply poly_add_value. Qed.

(** Partial sums are kept like the digits of a binary counter, so that few are held at once and each term is merged seldom. *)
Fixpoint carry (p : polynomial) (digits : list polynomial) : result (list polynomial) :=
  match digits with
  | [] => Ok [p]
  | [] :: higher => Ok (p :: higher)
  | q :: higher => sum <- add_within p q ;; higher <- carry sum higher ;; Ok ([] :: higher)
  end.

Fixpoint settle (p : polynomial) (digits : list polynomial) : result polynomial :=
  match digits with [] => Ok p | q :: higher => sum <- add_within p q ;; settle sum higher end.

Lemma carry_value env digits : forall p more,
  carry p digits = Ok more -> total (poly_value env) more = poly_value env p + total (poly_value env) digits.
Proof.
  induction digits as [|[|t q] higher IH]; cbn [carry]; intros p more H; ok; [easy | simpl; ring|].
  cbn [total]. rewrite (IH _ _ E0), (add_within_value _ _ _ _ E). simpl. ring.
Qed.

Lemma settle_value env digits : forall p sum,
  settle p digits = Ok sum -> poly_value env sum = poly_value env p + total (poly_value env) digits.
Proof. induction digits; simpl; intros p sum H; ok; [|rewrite (IHdigits _ _ H), (add_within_value _ _ _ _ E)]; ring. Qed.

(** The sum of [f] of each item and those after it. *)
Fixpoint add_up {A} (f : A -> list A -> result polynomial) (items : list A) (digits : list polynomial) : result polynomial :=
  match items with [] => settle [] digits | a :: rest => p <- f a rest ;; digits <- carry p digits ;; add_up f rest digits end.

(** [V] is what some last items should add up to. *)
Lemma add_up_value {A} env f (V : list A -> R) items sum : add_up f items [] = Ok sum -> V [] = 0 ->
  (forall a rest p, f a rest = Ok p -> V (a :: rest) = poly_value env p + V rest) -> poly_value env sum = V items.
Proof.
  intros H None Step. rewrite <- (Rplus_0_r (V items)). change 0 with (total (poly_value env) []). revert H. generalize (@nil polynomial).
  induction items; simpl; intros digits H; [now rewrite (settle_value _ _ _ _ H), None|]. ok.
  rewrite (IHitems _ H), (carry_value _ _ _ _ E0), (Step _ _ _ E). ring.
Qed.

Definition poly_times (p q : polynomial) : result polynomial := add_up (fun t _ => Ok (poly_mul [t] q)) p [].

Definition poly_square (p : polynomial) : result polynomial :=
  add_up (fun t rest => Ok (poly_add (poly_mul [t] [t]) (poly_mul [(fst t, qmul 2 (snd t))] rest))) p [].

Lemma poly_times_value env p q r : poly_times p q = Ok r -> poly_value env r = poly_value env p * poly_value env q.
Proof.
  intros H. apply (add_up_value env _ (fun p => poly_value env p * poly_value env q) _ _ H); [simpl; ring|].
  clear. intros. ok. rewrite poly_mul_value. simpl. ring.
Qed.

Lemma poly_square_value env p r : poly_square p = Ok r -> poly_value env r = poly_value env p * poly_value env p.
Proof.
  intros H. apply (add_up_value env _ (fun p => poly_value env p * poly_value env p) _ _ H); [simpl; ring|].
  clear. intros. ok. rewrite poly_add_value, !poly_mul_value. simpl. rewrite qmul_value, Q2R_integer. ring.
Qed.

(** [p] times all the factors. *)
Fixpoint poly_product (p : polynomial) (factors : list polynomial) : result polynomial :=
  match factors with [] => Ok p | q :: rest => r <- poly_times p q ;; poly_product r rest end.

Definition product_value (env : valuation) : list polynomial -> R := fold_right (fun q v => poly_value env q * v) 1.

Lemma poly_product_value env factors : forall p r,
  poly_product p factors = Ok r -> poly_value env r = poly_value env p * product_value env factors.
Proof. induction factors; simpl; intros p r H; ok; [|rewrite (IHfactors _ _ H), (poly_times_value _ _ _ _ E)]; ring. Qed.

(** ** Limits *)

Definition most_degree : nat := 64.
Definition most_denominator_bits : Z := 40000.
Definition most_cost : Z := 34359738368.

(** What multiplying out takes, as if no terms fell together. *)
Record bulk := { bulk_terms : Z; bulk_degree : nat; bulk_bits : Z; bulk_denominator : Z }.

Definition past_limit (denominator : Z) : bool := (most_denominator_bits <=? Z.log2 denominator)%Z.

(** This and [bulk_times] stop growing once they are past a limit. *)
Definition capped_lcm (a b : Z) : Z := if past_limit a then a else (a * (b / Z.gcd a b))%Z.

Definition bulk_times (b : bulk) (p : polynomial) : bulk :=
  {| bulk_terms := Z.min most_cost (bulk_terms b * Z.max 1 (Z.of_nat (length p)));
     bulk_degree := bulk_degree b + fold_left (fun d t => Nat.max d (length (fst t))) p O;
     bulk_bits := bulk_bits b + fold_left (fun n t => Z.max n (Z.log2 (Z.max (Z.abs (Qnum (snd t))) (Zpos (Qden (snd t)))) + 1)) p 0%Z;
     bulk_denominator :=
       if past_limit (bulk_denominator b) then bulk_denominator b
       else bulk_denominator b * fold_left (fun d t => capped_lcm d (Zpos (Qden (snd t)))) p 1%Z |}.

Definition bulk_of (factors : list polynomial) : bulk := fold_left bulk_times factors (Build_bulk 1 0 0 1).

(** Each list is the factors of one product of a sum. *)
Definition affordable (sum : list (list polynomial)) : check :=
  let bulks := map bulk_of sum in
  require (forallb (fun b => bulk_degree b <=? most_degree)%nat bulks) "the degree is more than 64" ;;
  require (negb (past_limit (fold_left (fun d b => capped_lcm d (bulk_denominator b)) bulks 1%Z)))
    "the common denominator has more than 40,000 bits" ;;
  require (fold_left (fun cost b => cost + bulk_terms b * (16 + bulk_bits b / 128) ^ 2) bulks 0 <=? most_cost)%Z
    "multiplying out would cost more than 2^35 units".

(** For the goals of obligations, which [poly_mul] multiplies out before it collects their terms. *)
Definition modest (sum : list (list polynomial)) : check :=
  affordable sum ;;
  require (fold_left (fun n factors => n + bulk_terms (bulk_of factors)) sum 0 <=? most_terms)%Z "a product has more than 1,000,000 terms".
