(** * Columns for the applications of functions in the premises of an obligation

    Here each application has the column of its first occurrence. A certificate numbers them in another order, which
    needs no proof: it only says which column a square or a factor means, and which fact a name does. *)

From Hycert Require Export Composition Reductions.Facts.

Definition function_rank (f : function) : nat :=
  match f with Reciprocal => 0 | Sqrt => 1 | Exp => 2 | Log => 3 | Sin => 4 | Cos => 5 | Tan => 6 end.

Definition same_application (f : function) (a : polynomial) (g : function) (b : polynomial) : bool :=
  if (function_rank f =? function_rank g)%nat then is_nil (poly_sub a b) else false.

Lemma same_application_eq env f a g b : same_application f a g b = true -> f = g /\ poly_value env a = poly_value env b.
Proof.
  unfold same_application. destruct (_ =? _)%nat eqn:E; [|easy]. intros Same%is_nil_eq. split; [now destruct f, g|].
  pose proof (poly_sub_value env a b) as H. rewrite Same in H. simpl in H. lra.
Qed.

(** Each comes after those within it. *)
Fixpoint applications_in (e : expr) : list (function * expr) :=
  match e with
  | Add a b | Mul a b => applications_in a ++ applications_in b
  | Apply f a => applications_in a ++ [(f, a)]
  | _ => []
  end.

Lemma applications_defined n x x' e f a : below n e = true -> defined x x' e -> In (f, a) (applications_in e) ->
  below n a = true /\ in_domain f (value x x' a).
Proof.
  induction e; simpl; try easy. 1, 2: intros []%andb_prop [] []%in_app_or; auto.
  intros ? [] [|[[= <- <-]|[]]]%in_app_or; auto.
Qed.

Record application := { applies : function; applied_to : polynomial; stands_at : nat }.

Definition column_for (table : list application) (f : function) (a : polynomial) : option polynomial :=
  option_map (fun e => poly_column (Cx (stands_at e))) (find (fun e => same_application f a (applies e) (applied_to e)) table).

Definition application_holds (env : valuation) (e : application) : Prop :=
  in_domain (applies e) (poly_value env (applied_to e)) /\ env (Cx (stands_at e)) = image (applies e) (poly_value env (applied_to e)).

Lemma column_for_value env table f a q :
  Forall (application_holds env) table -> column_for table f a = Some q -> poly_value env q = image f (poly_value env a).
Proof.
  unfold column_for. rewrite Forall_forall. intros All. destruct (find _ _) as [e|] eqn:E; [|easy]. intros [= <-].
  apply find_some in E as [[_ E]%All [-> ->]%(same_application_eq env)]. now rewrite poly_column_value.
Qed.

(** A primed variable is a next value in a jump, and a derivative elsewhere. *)
Definition multiplied (in_jump : bool) (table : list application) : expr -> option polynomial :=
  expand (column_for table) Cx (if in_jump then Cn else Cd).

Lemma multiplied_value in_jump table x x' e p :
  Forall (application_holds (of_pair x x')) table -> multiplied in_jump table e = Some p -> poly_value (of_pair x x') p = value x x' e.
Proof. intros All. apply expand_value; [intros f a q; now apply column_for_value | easy | now destruct in_jump]. Qed.

Fixpoint tabulate (in_jump : bool) (v : nat) (found : list (function * expr)) (table : list application) : list application :=
  match found with
  | [] => table
  | (f, a) :: rest =>
    tabulate in_jump (S v) rest
      match multiplied in_jump table a with
      | Some p => if column_for table f p then table else {| applies := f; applied_to := p; stands_at := v |} :: table
      | None => table
      end
  end.

Definition table_of (in_jump : bool) (n : nat) (cs : list constraint) : list application :=
  tabulate in_jump n (flat_map (fun c => applications_in (fst c)) cs) [].

Lemma table_of_holds in_jump n cs x x' : all_below n cs = true -> all_hold x x' cs ->
  exists y, all_hold y x' cs /\ Forall (application_holds (of_pair y x')) (table_of in_jump n cs).
Proof.
  intros Below Hold. unfold table_of. set (found := flat_map _ cs).
  set (y v := if (v <? n)%nat then x v else match nth_error found (v - n) with Some (f, a) => image f (value x x' a) | None => 0 end).
  assert (agree n x y) as Same by (intros v H%Nat.ltb_lt; unfold y; now rewrite H).
  exists y. split; [now apply (all_below_hold n x x')|].
  assert (forall k f a, nth_error found k = Some (f, a) -> in_domain f (value y x' a) /\ y (n + k)%nat = image f (value y x' a)) as Found.
  { intros k f a E. pose proof (nth_error_In _ _ E) as (c & Hc & Ha)%in_flat_map.
    apply (applications_defined n x x') in Ha as [Ha ?];
      [|apply (proj1 (forallb_forall _ _) Below c Hc) | apply (proj1 (Forall_forall _ _) Hold c Hc)].
    destruct (below_value n x x' y x' a) as [<- _]; try easy. split; [easy|]. unfold y.
    destruct (Nat.ltb_spec (n + k) n); [lia|]. now rewrite Nat.add_comm, Nat.add_sub, E. }
  clearbody y found. clear - Found. generalize (Forall_nil (application_holds (of_pair y x'))). generalize (@nil application).
  revert n Found. induction found as [|[f a] rest IH]; simpl; intros n Found table All; [easy|]. apply IH.
  - intros k. rewrite Nat.add_succ_comm. apply (Found (S k)).
  - destruct (multiplied _ _ a) as [p|] eqn:E; [|easy]. destruct (column_for _ _ _); [easy|]. constructor; [|easy].
    unfold application_holds. cbn [applies applied_to stands_at]. rewrite (multiplied_value _ _ _ _ _ _ All E), <- (Nat.add_0_r n).
    now apply Found.
Qed.

Definition facts_of (table : list application) (e : application) : list claim :=
  facts (applies e) (poly_column (Cx (stands_at e))) (applied_to e) (column_for table Sin (applied_to e)).

Lemma facts_of_hold env table e : Forall (application_holds env) table -> In e table -> Forall (slack_holds env) (facts_of table e).
Proof.
  intros All []%(proj1 (Forall_forall _ _) All). apply facts_hold; [easy | now rewrite poly_column_value|].
  intros s. now apply (column_for_value env table Sin).
Qed.

(** ** The order of the specification *)

Fixpoint position (v : nat) (table : list application) : nat :=
  match table with [] => O | e :: rest => if (stands_at e =? v)%nat then O else S (position v rest) end.

(** Writes the applications as columns that come after all others, in the order of the table. *)
Definition ranked (n : nat) (table : list application) : polynomial -> polynomial :=
  poly_rename (fun c => match c with Cx v => if (v <? n)%nat then c else Cd (n + position v table) | _ => c end).

Fixpoint poly_precedes (p q : polynomial) : bool :=
  match p, q with
  | _, [] => false
  | [], _ => true
  | (m, a) :: p, (k, b) :: q =>
    match match monomial_compare m k with Eq => Qcompare a b | other => other end with
    | Lt => true | Datatypes.Gt => false | Eq => poly_precedes p q
    end
  end.

Fixpoint file_under (item : polynomial * application) (items : list (polynomial * application)) :=
  match items with
  | [] => [item]
  | first :: rest =>
    if match Nat.compare (function_rank (applies (snd first))) (function_rank (applies (snd item))) with
       | Lt => true | Datatypes.Gt => false | Eq => poly_precedes (fst first) (fst item)
       end
    then first :: file_under item rest else item :: items
  end.

Lemma file_under_in item items a : In a (file_under item items) -> item = a \/ In a items.
Proof. induction items; simpl; [easy|]. destruct (match Nat.compare _ _ with Lt => _ | _ => _ end); simpl; tauto. Qed.

Fixpoint nesting (e : expr) : nat :=
  match e with Add a b | Mul a b => Nat.max (nesting a) (nesting b) | Apply _ a => S (nesting a) | _ => O end.

(** Each round of sorting settles the order of the applications that are nested one level deeper. *)
Fixpoint in_order (n rounds : nat) (table : list application) : list application :=
  match rounds with
  | O => table
  | S rounds => in_order n rounds (map snd (fold_right (fun e => file_under (ranked n table (applied_to e), e)) [] table))
  end.

Lemma in_order_incl n rounds : forall table, incl (in_order n rounds table) table.
Proof.
  induction rounds as [|rounds IH]; simpl; intros table e; [easy|]. intros (item & <- & H)%IH%in_map_iff. revert H.
  generalize (ranked n table). intros key. induction table; simpl; [easy|]. intros [<-|]%file_under_in; auto.
Qed.

(** A square or a factor of a certificate, over the columns of the table. A column past the table meets none of these. *)
Definition renumbered (n : nat) (table : list application) (p : polynomial) : polynomial :=
  if is_nil table then p else
  poly_rename (fun c => match c with
    | Cx v => if (v <? n)%nat then c else
        match nth_error table (v - n) with Some e => Cx (stands_at e) | None => Cx (v + list_max (map stands_at table)) end
    | _ => c
    end) p.

(** As [oriented], with functions after all columns. *)
Definition oriented_by (n : nat) (table : list application) (s : relation) (p : polynomial) : polynomial :=
  if is_nil table || negb (equality s) then oriented s p else
  let q := ranked n table p in
  match filter (fun t => match fst t with [Cn v] | [Cd v] => (v <? n)%nat | _ => false end) q
    ++ filter (fun t => negb (is_nil (fst t))) q ++ q with
  | t :: _ => if qpositive (snd t) then p else poly_opp p
  | [] => p
  end.

Lemma oriented_by_signed env n table s p : signed s (poly_value env p) -> signed s (poly_value env (oriented_by n table s p)).
Proof.
  unfold oriented_by. destruct (_ || _) eqn:E; [apply oriented_signed|]. apply orb_false_elim in E as [_ E].
  destruct s; try easy. cbv zeta. destruct (_ ++ _) as [|t]; [easy|]. destruct (qpositive _); [easy|]. rewrite poly_opp_value. simpl. lra.
Qed.
