(** * Polynomials over columns, and the constraints of a model multiplied out *)

From Hycert Require Export Linear.

(** The factors of a monomial are in order, and so are the monomials of a polynomial. The constant comes first. *)
Notation monomial := (list column).
Notation polynomial := (list (monomial * Q)).

Fixpoint monomial_value (env : valuation) (m : monomial) : R :=
  match m with [] => 1 | c :: rest => env c * monomial_value env rest end.

Definition poly_value (env : valuation) : polynomial -> R :=
  Eval unfold total in total (fun t => Q2R (snd t) * monomial_value env (fst t)).

Lemma poly_total env p : poly_value env p = total (fun t => Q2R (snd t) * monomial_value env (fst t)) p.
Proof. reflexivity. Qed.

Fixpoint monomial_compare (a b : monomial) : comparison :=
  match a, b with
  | [], [] => Eq | [], _ => Lt | _, [] => Gt
  | c :: a, d :: b => match column_compare c d with Eq => monomial_compare a b | other => other end
  end.

Lemma monomial_compare_eq a : forall b, monomial_compare a b = Eq -> a = b.
Proof.
  induction a as [|c a IH]; intros [|d b]; simpl; try easy. destruct (column_compare c d) eqn:E; try easy.
  intros ->%IH. now rewrite (column_compare_eq _ _ E).
Qed.

Fixpoint monomial_mul (a : monomial) : monomial -> monomial :=
  match a with
  | [] => fun b => b
  | c :: a' => fix inner b :=
    match b with [] => a | d :: b' => match column_compare c d with Gt => d :: inner b' | _ => c :: monomial_mul a' b end end
  end.

Lemma monomial_mul_value env a : forall b, monomial_value env (monomial_mul a b) = monomial_value env a * monomial_value env b.
Proof.
  induction a as [|c a IH]; [simpl; intros; lra|]. induction b as [|d b IHb]; simpl in *; [lra|].
  destruct (column_compare c d); simpl; rewrite ?IH, ?IHb; simpl; ring.
Qed.

Definition poly_add : polynomial -> polynomial -> polynomial := merge monomial_compare qadd qzero.
Definition poly_sorted : polynomial -> polynomial := sorted monomial_compare qadd qzero.
Definition poly_sum : list polynomial -> polynomial := balanced [] poly_add.
Definition poly_constant (q : Q) : polynomial := if qzero q then [] else [([], q)].
Definition poly_column (c : column) : polynomial := [([c], 1%Q)].
Definition poly_scale (q : Q) (p : polynomial) : polynomial := if qzero q then [] else map (fun t => (fst t, qmul q (snd t))) p.
Definition poly_opp (p : polynomial) : polynomial := map (fun t => (fst t, Qopp (snd t))) p.
Definition poly_sub (p q : polynomial) : polynomial := poly_add p (poly_opp q).

(** The product, with like terms not yet collected. *)
Definition products (p q : polynomial) : polynomial :=
  flat_map (fun s => map (fun t => (monomial_mul (fst s) (fst t), qmul (snd s) (snd t))) q) p.

Definition poly_mul (p q : polynomial) : polynomial := poly_sorted (products p q).

(** Puts a polynomial of a certificate in order. *)
Definition poly_normal (p : polynomial) : polynomial :=
  poly_sorted (map (fun t => (fold_right (fun c => monomial_mul [c]) [] (fst t), lowest (snd t))) p).

Definition poly_of_terms (terms : list (column * Q)) (constant : Q) : polynomial :=
  poly_sorted (([], constant) :: map (fun t => ([fst t], snd t)) terms).

(** The left side minus the right. *)
Definition poly_of_row (r : row) : polynomial :=
  poly_of_terms (map (fun t => (fst t, Qmake (snd t) 1)) (left_side r)) (Qmake (- right_side r) 1).

Section Values.
  Variable env : valuation.

  Lemma poly_add_value p q : poly_value env (poly_add p q) = poly_value env p + poly_value env q.
  Proof. rewrite !poly_total. apply merge_value; [apply monomial_compare_eq | apply qadd_value | apply qzero_value]. Qed.

  Lemma poly_sorted_value p : poly_value env (poly_sorted p) = poly_value env p.
  Proof. rewrite !poly_total. apply sorted_value; [apply monomial_compare_eq | apply qadd_value | apply qzero_value]. Qed.

  Lemma poly_sum_value ps : poly_value env (poly_sum ps) = total (poly_value env) ps.
  Proof. apply balanced_value; [easy | apply poly_add_value]. Qed.

  Lemma poly_constant_value q : poly_value env (poly_constant q) = Q2R q.
  Proof. unfold poly_constant. destruct (qzero q) eqn:E; [apply qzero_value in E|]; simpl; lra. Qed.

  Lemma poly_column_value c : poly_value env (poly_column c) = env c.
  Proof. simpl. rewrite Q2R_integer. ring. Qed.

  Lemma poly_scale_value q p : poly_value env (poly_scale q p) = Q2R q * poly_value env p.
  Proof.
    unfold poly_scale. destruct (qzero q) eqn:E; [apply qzero_value in E; rewrite E; simpl; lra|].
    rewrite !poly_total. rewrite total_map, <- total_scale. apply total_ext. intros. simpl. rewrite qmul_value. ring.
  Qed.

  Lemma poly_opp_value p : poly_value env (poly_opp p) = - poly_value env p.
  Proof. induction p; simpl; [|rewrite IHp, Q2R_opp]; ring. Qed.

  Lemma poly_sub_value p q : poly_value env (poly_sub p q) = poly_value env p - poly_value env q.
  Proof. unfold poly_sub. now rewrite poly_add_value, poly_opp_value. Qed.

  Lemma poly_app_value p q : poly_value env (p ++ q) = poly_value env p + poly_value env q.
  Proof. rewrite !poly_total. apply total_app. Qed.

  Lemma products_value p q : poly_value env (products p q) = poly_value env p * poly_value env q.
  Proof.
    induction p as [|s p IH]; simpl; [lra|]. rewrite poly_app_value, IH, Rmult_plus_distr_r. f_equal.
    rewrite !poly_total. rewrite total_map, <- total_scale. apply total_ext. intros. simpl.
    rewrite qmul_value, monomial_mul_value. ring.
  Qed.

  Lemma poly_mul_value p q : poly_value env (poly_mul p q) = poly_value env p * poly_value env q.
  Proof. unfold poly_mul. now rewrite poly_sorted_value, products_value. Qed.

  Lemma poly_normal_value p : poly_value env (poly_normal p) = poly_value env p.
  Proof.
    unfold poly_normal. rewrite poly_sorted_value. rewrite !poly_total. rewrite total_map. apply total_ext. intros [m q] _.
    cbn [fst snd]. rewrite lowest_value. f_equal. induction m; cbn [fold_right]; [easy|].
    rewrite monomial_mul_value, IHm. simpl. ring.
  Qed.

  Lemma poly_of_terms_value terms constant : poly_value env (poly_of_terms terms constant) = terms_value env terms + Q2R constant.
  Proof. unfold poly_of_terms. rewrite poly_sorted_value. induction terms; simpl in *; lra. Qed.

  Lemma poly_of_row_value r : poly_value env (poly_of_row r) = excess env r.
  Proof.
    unfold poly_of_row, excess. rewrite poly_of_terms_value, Q2R_integer, opp_IZR.
    induction (left_side r); simpl; rewrite ?Q2R_integer; lra.
  Qed.
End Values.

#[export] Hint Rewrite poly_add_value poly_sorted_value poly_sum_value poly_constant_value poly_column_value poly_scale_value
  poly_opp_value poly_sub_value poly_mul_value poly_normal_value poly_of_terms_value poly_of_row_value Q2R_integer : poly.

Definition poly_columns_all (test : column -> bool) (p : polynomial) : bool := forallb (fun t => forallb test (fst t)) p.

Lemma poly_value_ext test p env env' :
  poly_columns_all test p = true -> (forall c, test c = true -> env c = env' c) -> poly_value env p = poly_value env' p.
Proof.
  intros All Same. rewrite !poly_total. apply total_ext. intros [m q] Ht. f_equal. apply (proj1 (forallb_forall _ _) All) in Ht.
  induction m; simpl in *; [easy|]. apply andb_prop in Ht as []. f_equal; auto.
Qed.

Definition poly_rename (f : column -> column) (p : polynomial) : polynomial :=
  poly_normal (map (fun t => (map f (fst t), snd t)) p).

Lemma poly_rename_value env f p : poly_value env (poly_rename f p) = poly_value (fun c => env (f c)) p.
Proof.
  unfold poly_rename. rewrite poly_normal_value. rewrite !poly_total. rewrite total_map. apply total_ext. intros [m q] _.
  simpl. f_equal. induction m; simpl; congruence.
Qed.

(** ** Multiplying out *)

Section Expand.
  (** What stands for a function of a polynomial, and the columns of the plain and the primed variables. *)
  Variables (applied : function -> polynomial -> option polynomial) (plain primed : nat -> column).

  Fixpoint summands (e : expr) (rest : polynomial) : option polynomial :=
    match e with
    | Number q => Some (([], q) :: rest)
    | Plain v => Some (([plain v], 1%Q) :: rest)
    | Primed v => Some (([primed v], 1%Q) :: rest)
    | Add a b => match summands b rest with Some rest => summands a rest | None => None end
    | Mul a b => match summands a [], summands b [] with Some p, Some q => Some (products p q ++ rest) | _, _ => None end
    | Apply f a =>
      match summands a [] with Some p => option_map (fun q => q ++ rest) (applied f (poly_sorted p)) | None => None end
    end.

  Definition expand (e : expr) : option polynomial := option_map poly_sorted (summands e []).

  Lemma expand_value env x x' e p :
    (forall f a q, applied f a = Some q -> poly_value env q = image f (poly_value env a)) ->
    (forall v, env (plain v) = x v) -> (forall v, env (primed v) = x' v) ->
    expand e = Some p -> poly_value env p = value x x' e.
  Proof.
    intros Applied Hx Hx'.
    assert (forall e rest p, summands e rest = Some p -> poly_value env p = value x x' e + poly_value env rest) as Sum.
    { clear e p. induction e; simpl; intros rest p; try (intros [= <-]; simpl; rewrite ?Q2R_integer, ?Hx, ?Hx'; ring).
      - destruct (summands e2 rest) eqn:E; [|easy]. intros ->%IHe1. rewrite (IHe2 _ _ E). ring.
      - destruct (summands e1 []) eqn:E1, (summands e2 []) eqn:E2; try easy. intros [= <-].
        rewrite poly_app_value, products_value, (IHe1 _ _ E1), (IHe2 _ _ E2). simpl. ring.
      - destruct (summands e []) eqn:E; [|easy]. destruct (applied _ _) eqn:A; [|easy]. intros [= <-].
        rewrite poly_app_value, (Applied _ _ _ A), poly_sorted_value, (IHe _ _ E). simpl. now rewrite Rplus_0_r. }
    unfold expand. destruct (summands e []) eqn:E; [|easy]. intros [= <-]. rewrite poly_sorted_value, (Sum _ _ _ E). simpl. ring.
  Qed.
End Expand.

Definition no_functions (_ : function) (_ : polynomial) : option polynomial := None.

(** An equality takes the sign that makes its leading term positive: the first that is a next value or a derivative
    alone, else the first that is not constant, else the constant. *)
Definition oriented (s : relation) (p : polynomial) : polynomial :=
  if equality s then
    match filter (fun t => match fst t with [Cn _] | [Cd _] => true | _ => false end) p
      ++ filter (fun t => negb (is_nil (fst t))) p ++ p with
    | t :: _ => if qpositive (snd t) then p else poly_opp p
    | [] => p
    end
  else p.

Lemma oriented_signed env s p : signed s (poly_value env (oriented s p)) <-> signed s (poly_value env p).
Proof.
  unfold oriented. destruct s; try easy. simpl. destruct (_ ++ _) as [|t]; [easy|]. destruct (qpositive _); [easy|].
  rewrite poly_opp_value. lra.
Qed.

(** The terms and the constant of a polynomial of degree one at most. *)
Fixpoint affine (p : polynomial) : option (list (column * Q) * Q) :=
  match p with
  | [] => Some ([], 0%Q)
  | (m, q) :: rest =>
    match m, affine rest with
    | [], Some (terms, constant) => Some (terms, qadd q constant)
    | [c], Some (terms, constant) => Some ((c, q) :: terms, constant)
    | _, _ => None
    end
  end.

Lemma affine_value env p : forall terms constant,
  affine p = Some (terms, constant) -> poly_value env p = terms_value env terms + Q2R constant.
Proof.
  induction p as [|[m q] rest IH]; simpl; intros terms constant; [intros [= <- <-]; rewrite Q2R_integer; simpl; lra|].
  destruct m as [|c []], (affine rest) as [[]|]; try easy; intros [= <- <-]; rewrite (IH _ _ eq_refl), ?qadd_value; simpl; ring.
Qed.

Definition as_row (s : relation) (p : polynomial) : option row :=
  match affine p with Some (terms, constant) => Some (row_of terms s (Qopp constant)) | None => None end.

Lemma as_row_holds env s p r : as_row s p = Some r -> row_holds env r <-> signed s (poly_value env p).
Proof.
  unfold as_row. destruct (affine p) as [[]|] eqn:E; [|easy]. intros [= <-].
  rewrite row_of_holds, (affine_value _ _ _ _ E), Q2R_opp. unfold Rminus. now rewrite Ropp_involutive.
Qed.

(** ** Back to the expressions of a model *)

(** The valuation that gives [x'] to next values and to derivatives. *)
Definition of_pair (x x' : state) : valuation :=
  fun c => match c with Cx v => x v | Cn v | Cd v => x' v | _ => 0 end.

Definition column_expr (c : column) : expr := match c with Cx v => Plain v | Cn v | Cd v => Primed v | _ => Number 0 end.

Definition poly_expr : polynomial -> expr :=
  fold_right (fun t => Add (fold_right (fun c => Mul (column_expr c)) (Number (snd t)) (fst t))) (Number 0).

Lemma poly_expr_value x x' p : value x x' (poly_expr p) = poly_value (of_pair x x') p.
Proof.
  induction p as [|[m q] p IH]; simpl; [apply Q2R_integer|]. f_equal; [|easy].
  induction m as [|c m IHm]; simpl; [ring|]. rewrite IHm. destruct c; simpl; rewrite ?Q2R_integer; ring.
Qed.

Lemma poly_expr_defined x x' p : defined x x' (poly_expr p).
Proof. induction p as [|[m q] p IH]; simpl; [easy|]. split; [|easy]. induction m as [|[] m IHm]; now simpl. Qed.

Lemma poly_expr_holds x x' p s : holds x x' (poly_expr p, s) <-> signed s (poly_value (of_pair x x') p).
Proof. unfold holds. simpl. rewrite poly_expr_value. pose proof (poly_expr_defined x x' p). tauto. Qed.

(** ** The derivative along a trajectory *)

(** Of a polynomial over present values: the sum of the partial derivatives times the columns of the derivatives. *)
Fixpoint monomial_slope (m : monomial) : list monomial :=
  match m with
  | [] => []
  | c :: rest => match c with Cx v => [Cd v :: rest] | _ => [] end ++ map (cons c) (monomial_slope rest)
  end.

Definition poly_slope (p : polynomial) : polynomial :=
  poly_normal (flat_map (fun t => map (fun m => (m, snd t)) (monomial_slope (fst t))) p).

(** A present value of one of these variables. *)
Definition among (variables : nat -> bool) (c : column) : bool := match c with Cx v => variables v | _ => false end.
