(** * The product rule of docs/quadratic.md *)

From Hycert Require Export Rules.Premises.

Definition quadratic (p : polynomial) : bool := forallb (fun t => match fst t with _ :: _ :: _ :: _ => false | _ => true end) p.

(** ** Quadratics that are nowhere negative

    Each round completes the square in the first column. It subtracts a square, so soundness needs no more than that. *)

Definition same_column (a b : column) : bool := match column_compare a b with Eq => true | _ => false end.

(** The derivative by [c], which no other column precedes. *)
Definition partial (c : column) (p : polynomial) : polynomial :=
  flat_map (fun t => match fst t with
    | d :: rest => if same_column c d then [(rest, if existsb (same_column c) rest then qadd (snd t) (snd t) else snd t)] else []
    | [] => []
    end) p.

Fixpoint semidefinite (rounds : nat) (p : polynomial) : bool :=
  match p with
  | [] => true
  | [([], q)] => qpositive q
  | (c :: _, _) :: _ | _ :: (c :: _, _) :: _ =>
    let gradient := partial c p in
    match rounds, find (fun t => existsb (same_column c) (fst t)) gradient with
    | S rounds, Some (_, curvature) =>
      let weight := Qinv (qadd curvature curvature) in
      qpositive weight && semidefinite rounds (poly_sub p (poly_mul (poly_scale weight gradient) gradient))
    | _, _ => false
    end
  | _ => false
  end.

Lemma semidefinite_sound env rounds : forall p, semidefinite rounds p = true -> 0 <= poly_value env p.
Proof.
  assert (forall q, qpositive q = true -> 0 <= poly_value env [([], q)]) by (intros q ?%qpositive_value; simpl; lra).
  induction rounds as [|rounds IH]; intros p; destruct p as [|[[|c m] q] [|[[|c' m'] q'] rest]] eqn:E;
    cbn [semidefinite]; auto; try easy; try (simpl; lra); rewrite <- E; destruct (find _ _) as [[]|]; try easy;
    intros [?%qpositive_value Rest%IH]%andb_prop; autorewrite with poly in Rest;
    set (g := poly_value env (partial _ _)) in *; pose proof (Rle_0_sqr g); unfold Rsqr in *; nra.
Qed.

Definition most_columns : nat := Z.to_nat 2000.

(** ** Products *)

(** A linear premise is its row, and any other is not rescaled. *)
Definition premise_polynomial (p : premise) : option (polynomial * relation) :=
  difference (match premise_row p with Some r => Linear r | None => p end).

Lemma premise_polynomial_holds env p q s : premise_polynomial p = Some (q, s) -> premise_holds env p -> signed s (poly_value env q).
Proof.
  intros H Holds. apply (difference_holds _ _ _ _ H). destruct (premise_row p) eqn:E; [exact (premise_row_holds _ _ _ E Holds) | easy].
Qed.

(** The product, which is at most zero, and whether it is below zero. *)
Definition multiply (look : premises) (f : product) : result (polynomial * bool) :=
  let n := product_premise f in
  p <- at_premise n (expect (look (fst n) (snd n)) "there is no such premise") ;;
  '(g, s) <- at_premise n (expect (premise_polynomial p) "the premise is no polynomial") ;;
  at_premise n (require (quadratic g) "the premise has a degree above two") ;;
  at_premise n (require (equality s || is_nil (product_terms f) && qpositive (product_weight f))
    "the multiplier of an inequality is not positive") ;;
  let weighted := poly_mul (poly_of_terms (product_terms f) (product_weight f)) g in
  match product_slack f with
  | None => Ok (weighted, strict s)
  | Some slack => h <- named_row look slack ;; Ok (poly_mul weighted (poly_opp (poly_of_row h)), strict s && strict (sense h))
  end.

Lemma multiply_sign env look f q b : valid env look -> multiply look f = Ok (q, b) -> signed (inequality b) (poly_value env q).
Proof.
  unfold multiply, at_premise. intros Valid H. ok. rename l into g, r into s.
  pose proof (premise_polynomial_holds _ _ _ _ E0 (Valid _ _ _ E)) as Sign. set (w := poly_mul _ g) in *.
  assert (signed (inequality (strict s)) (poly_value env w)) as Weighted.
  { unfold w. autorewrite with poly. apply orb_prop in E2 as [|[->%is_nil_eq ?%qpositive_value]%andb_prop];
      destruct s; try easy; simpl in *; nra. }
  destruct (product_slack f); ok; injection H as <- <-; [|easy]. apply (named_row_holds _ _ _ _ Valid) in E3.
  unfold row_holds in E3. rewrite poly_mul_value, poly_opp_value, poly_of_row_value. destruct s, (sense a0); simpl in *; nra.
Qed.

Definition by_products (look : premises) (products : list product) (goal : polynomial) (s : relation) : check :=
  terms <- collect "product" (multiply look) products ;;
  let remainder := poly_sub (poly_sum (map fst terms)) goal in
  require (quadratic remainder) "the products have a degree above two" ;;
  require (match s with Less => existsb snd terms | AtMost => true | Equal => false end)
    "the premises give a weaker bound than the conclusion" ;;
  require (semidefinite most_columns remainder) "the products fall below the conclusion somewhere".

Theorem by_products_holds env look products goal s :
  valid env look -> by_products look products goal s = Ok tt -> signed s (poly_value env goal).
Proof.
  unfold by_products. intros Valid H. ok. apply (semidefinite_sound env) in H. autorewrite with poly in H.
  assert (signed (inequality (existsb snd a)) (total (poly_value env) (map fst a))) as Sum.
  { apply collect_ok in E. clear - E Valid. induction E as [|f [q b] ? terms Sign%(multiply_sign env)]; simpl; auto; [lra|].
    destruct b, (existsb snd terms); simpl in *; lra. }
  destruct s, (existsb snd a); try easy; simpl in *; lra.
Qed.
