(** * What is read off a problem: its locations, equations, initial box and horizon *)

From Hycert Require Import Reductions.Identity Reductions.Places Reached Flowpipe.Intervals Flowpipe.Laws.
From Hycert Require Import Reductions.Adjoint.Energy Reductions.Adjoint.Frame.

Definition affine_of (primed : nat -> column) (e : expr) : option (qform * Q) :=
  match expand no_functions Cx primed e with Some p => affine p | None => None end.

Lemma affine_of_value primed env x x' e a k : affine_of primed e = Some (a, k) -> (forall v, env (Cx v) = x v) ->
  (forall v, env (primed v) = x' v) ->
  value x x' e = terms_value env a + Q2R k.
Proof.
  unfold affine_of. destruct (expand _ _ _ _) eqn:E; [|easy]. intros <-%(affine_value env) ? ?. symmetry. now eapply expand_value, E.
Qed.

(** ** Equations *)

(** The constraint as an equation for one derivative, if it is one. *)
Definition solved (c : constraint) : list (nat * qform) :=
  match (if equality (snd c) then affine_of Cd (fst c) else None) with
  | Some (a, constant) =>
    match other_terms a with
    | [(Cd v, k)] => if qzero k then [] else [(v, qform_scale (Qopp (qinverse k)) (present_terms a ++ [(Ct, constant)]))]
    | _ => []
    end
  | None => []
  end.

Lemma solved_holds c v rate x d : In (v, rate) (solved c) -> holds x d c -> d v = terms_value (with_one x) rate.
Proof.
  unfold solved. destruct c as [e []]; try easy. cbn [fst snd equality]. destruct (affine_of _ _) as [[a constant]|] eqn:E; [|easy].
  apply (affine_of_value _ (of_pair x d) x d) in E; [|easy..]. rewrite terms_parts in E.
  destruct (other_terms a) as [|[[] k] [|]]; try easy.
  destruct (qzero k) eqn:Z; [easy|]. intros [Same|[]] [_ Zero]. injection Same as -> <-.
  assert (Q2R k <> 0) by (rewrite <- qzero_value; congruence).
  rewrite qform_scale_value, terms_total, total_app, <- !terms_total, (all_present_value _ (of_pair x d) _ (present_terms_present a))
    by easy.
  autorewrite with rational. simpl in *. apply (Rmult_eq_reg_l (Q2R k)); [|easy]. field_simplify; lra.
Qed.

Definition same_term (s t : column * Q) : bool :=
  match column_compare (fst s) (fst t) with Eq => Qle_bool (snd s) (snd t) && Qle_bool (snd t) (snd s) | _ => false end.

Lemma same_terms_value env a : forall b, all_pairs same_term a b = true -> terms_value env a = terms_value env b.
Proof.
  induction a as [|s a IH]; intros [|t b]; simpl; try easy. unfold same_term at 1. destruct (column_compare _ _) eqn:E; try easy.
  intros [[?%Qle_bool_value ?%Qle_bool_value]%andb_prop ->%IH]%andb_prop. rewrite (column_compare_eq _ _ E). do 2 f_equal. lra.
Qed.

Definition first_equation (equations : list (nat * qform)) (v : nat) : option qform :=
  option_map snd (find (fun e => (fst e =? v)%nat) equations).

Lemma first_equation_holds flow v rate x d : first_equation (flat_map solved flow) v = Some rate -> all_hold x d flow ->
  d v = terms_value (with_one x) rate.
Proof.
  unfold first_equation. destruct (find _ _) as [[w a]|] eqn:E; [intros [= <-] All|easy].
  apply find_some in E as [(c & Hc & S)%in_flat_map <-%Nat.eqb_eq].
  apply (solved_holds _ _ _ _ _ S), (proj1 (Forall_forall _ _) All _ Hc).
Qed.

(** ** The initial box *)

Definition signum (upper : bool) : R := if upper then 1 else -1.

(** A bound from above on a variable, or on its negation. *)
Definition limits_in (c : constraint) : list (nat * bool * Q) :=
  match affine_of Cx (fst c) with
  | Some ([(Cx v, k)], constant) =>
    let q := qmul (Qopp constant) (qinverse (qabs k)) in
    if qzero k then [] else (v, qpositive k, q) :: if equality (snd c) then [(v, negb (qpositive k), Qopp q)] else []
  | _ => []
  end.

Lemma limits_in_hold c v upper q x : In (v, upper, q) (limits_in c) -> holds x x c -> signum upper * x v <= Q2R q.
Proof.
  unfold limits_in. destruct (affine_of _ _) as [[[|[[] k] [|]] constant]|] eqn:E; try easy. cbv zeta. destruct (qzero k) eqn:Z; [easy|].
  apply (affine_of_value _ (of_state x) x x) in E; [|easy..]. intros In [_ H]. rewrite E in H. simpl in H.
  assert (0 < Rabs (Q2R k)) as Positive by (apply Rabs_pos_lt; rewrite <- qzero_value; congruence).
  assert (Q2R k = signum (qpositive k) * Rabs (Q2R k)) as Sign.
  { pose proof (qpositive_value k) as [A B]. unfold Rabs in *. destruct (qpositive k), (Rcase_abs _); simpl; lra. }
  apply (Rmult_le_reg_l _ _ _ Positive). rewrite Sign in H. destruct In as [[= <- <- <-]|In].
  - apply signed_at_most in H. autorewrite with rational. field_simplify; lra.
  - destruct (snd c); try easy. destruct In as [[= <- <- <-]|[]]. autorewrite with rational.
    destruct (qpositive k); simpl in *; field_simplify; lra.
Qed.

Definition tightest (v : nat) (upper : bool) (limits : list (nat * bool * Q)) : option Q :=
  fold_right (fun '(w, side, q) best =>
    if (w =? v)%nat && Bool.eqb side upper then match best with Some b => if Qle_bool b q then best else Some q | None => Some q end
    else best) None limits.

Lemma tightest_in v upper limits : forall q, tightest v upper limits = Some q -> In (v, upper, q) limits.
Proof.
  induction limits as [|[[w side] b] rest IH]; simpl; [easy|]. destruct (_ && _) eqn:E; [|auto].
  apply andb_prop in E as [->%Nat.eqb_eq ->%eqb_prop].
  destruct (tightest _ _ _); [destruct (Qle_bool _ _); [auto|]|]; intros ? [= ->]; auto.
Qed.

Fixpoint loosest (v : nat) (upper : bool) (starts : list (list (nat * bool * Q))) : option Q :=
  match starts with
  | [] => Some 0%Q
  | [limits] => tightest v upper limits
  | limits :: rest =>
    match tightest v upper limits, loosest v upper rest with Some a, Some b => Some (if Qle_bool a b then b else a) | _, _ => None end
  end.

Lemma loosest_above v upper starts limits : In limits starts -> forall q, loosest v upper starts = Some q ->
  exists b, In (v, upper, b) limits /\ Q2R b <= Q2R q.
Proof.
  induction starts as [|first rest IH]; [easy|]. intros In q. cbn [loosest]. destruct rest as [|second rest].
  { destruct In as [->|[]]. intros ?%tightest_in. exists q. split; [easy|lra]. }
  destruct (tightest _ _ _) as [a|] eqn:E; [|easy]. destruct (loosest _ _ _) as [b|]; [intros [= Q]|easy].
  assert (Q2R a <= Q2R q /\ Q2R b <= Q2R q) as [].
  { pose proof (Qle_bool_value a b) as [A B]. destruct (Qle_bool a b); subst q; [specialize (A eq_refl); lra|].
    destruct (Rle_dec (Q2R a) (Q2R b)); [now lapply B | lra]. }
  destruct In as [->|In]; [eauto using tightest_in|]. destruct (IH In b eq_refl) as (c & ? & ?). exists c. split; [easy|lra].
Qed.

Definition limits_at (P : problem) (origin : region * place) : list (nat * bool * Q) :=
  flat_map limits_in (constraints (fst origin) ++ invariant_at P (snd origin)).

Definition initial_range (starts : list (list (nat * bool * Q))) (v : nat) : option range :=
  match loosest v false starts, loosest v true starts with Some l, Some h => Some (Range v (Qopp l) h) | _, _ => None end.

Lemma initial_range_holds P all r l x v range : initial_range (map (limits_at P) all) v = Some range -> In (r, l) all ->
  satisfies x (constraints r) -> satisfies x (invariant_at P l) -> in_range range (x v).
Proof.
  intros H Origin%(in_map (limits_at P)) Region Invariant.
  assert (forall upper q, loosest v upper (map (limits_at P) all) = Some q -> signum upper * x v <= Q2R q) as Side.
  { intros upper q (b & (c & Hc & Limit)%in_flat_map & ?)%(loosest_above _ _ _ _ Origin). apply (limits_in_hold _ _ _ _ x) in Limit; [lra|].
    revert c Hc Limit. intros c Hc _. revert c Hc. now apply Forall_forall, Forall_app. }
  pose proof (Side false) as Low. pose proof (Side true) as High. unfold initial_range in H.
  destruct (loosest v false _), (loosest v true _); try easy. injection H as <-. specialize (Low _ eq_refl). specialize (High _ eq_refl).
  unfold in_range. simpl in *. rewrite Q2R_opp. lra.
Qed.

(** ** The horizon *)

Definition most_jumps_of (P : problem) : option nat :=
  if forallb (fun A => is_nil (transitions A)) (automata P) then Some O else jump_bound (horizon P).

Definition longest_run (P : problem) : option Q :=
  let visits := match visit_bound (horizon P), most_jumps_of P with
    | Some b, Some n => Some (qmul b (Qmake (Z.of_nat (S n)) 1))
    | _, _ => None
    end in
  match time_bound (horizon P), visits with
  | Some a, Some b => if Qle_bool a b then Some a else Some b
  | Some a, None => Some a
  | None, b => b
  end.

Lemma move_needs_transition P l m : is_move P l m -> forallb (fun A => is_nil (transitions A)) (automata P) = true -> False.
Proof.
  assert (forall A i k t, offers A i k t -> is_nil (transitions A) = true -> False) as None
    by (intros A i k t [H _] E%is_nil_eq; now rewrite E in H).
  intros [H|(k & Label & H)]; induction H; simpl in *; try easy; intros []%andb_prop; eauto. apply in_app_or in Label as []; auto.
Qed.

Lemma longest_run_sound P n t l y : reached P n t l y -> in_horizon P t n -> within (longest_run P) t.
Proof.
  intros Run [Time Jumps].
  assert (forall b, visit_bound (horizon P) = Some b -> 0 <= Q2R b /\ t <= Q2R b * INR (S n)) as Visits.
  { intros b E. clear Time Jumps.
    induction Run as [? ? ? ? ? _ _ _ (p & d & [? _] & _ & _ & V) | ? ? ? ? ? ? ? ? _ ? _ (p & d & [? _] & _ & _ & V)]; rewrite E in V;
      simpl in V; rewrite !S_INR in *; simpl INR; lra. }
  assert (forall most, most_jumps_of P = Some most -> (n <= most)%nat) as Count.
  { unfold most_jumps_of. destruct (forallb _ _) eqn:E; [|intros most M; now rewrite M in Jumps].
    destruct Run as [|? ? ? ? ? ? ? ? _ [Move _]]; [lia | now apply move_needs_transition in Move]. }
  unfold longest_run. set (visits := match visit_bound _ with Some _ => _ | None => _ end). assert (within visits t).
  { unfold visits. destruct (visit_bound _) as [b|], (most_jumps_of P) as [most|]; try easy. cbn [within].
    rewrite qmul_value, Q2R_integer, <- INR_IZR_INZ. destruct (Visits b eq_refl). pose proof (le_INR _ _ (le_n_S _ _ (Count _ eq_refl))).
    nra. }
  cbv zeta. destruct (time_bound _), visits; try easy. now destruct (Qle_bool _ _).
Qed.
