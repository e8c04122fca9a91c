(** * The origins and the jumps of a network, listed in the order of docs/certificates.md *)

From Hycert Require Export Reached.

(** ** Locations *)

Definition place_test (P : problem) (l : place) : bool :=
  (length l =? length (automata P))%nat && forallb (fun Ai => snd Ai <? length (locations (fst Ai)))%nat (combine (automata P) l).

Definition allows_test (r : region) (l : place) : bool := forallb (fun s => member (nth (fst s) l O) (snd s)) (allowed r).

Lemma allows_test_iff r l : allows_test r l = true <-> allows r l.
Proof.
  unfold allows_test, allows. rewrite forallb_forall. split; [intros H a set ?%H | intros H [a set] ?%H]; now apply member_in.
Qed.

(** The locations that the region allows automaton [a], and each after it. *)
Fixpoint allowed_from (r : region) (a : nat) (As : list automaton) : list (list nat) :=
  match As with
  | [] => []
  | A :: As => filter (fun i => forallb (fun s => negb (fst s =? a)%nat || member i (snd s)) (allowed r)) (seq 0 (length (locations A)))
      :: allowed_from r (S a) As
  end.

Definition places_of (P : problem) (r : region) : list place := choices (allowed_from r 0 (automata P)).

Lemma places_of_in P r l : is_place P l -> allows r l -> In l (places_of P r).
Proof.
  intros Place Allows. apply choices_in.
  assert (forall a set, In ((0 + a)%nat, set) (allowed r) -> In (nth a l O) set) as H by apply Allows. clear Allows.
  revert H. generalize O at 1 3. induction Place as [|A i As l Hi _ IH]; intros k H; constructor.
  - apply filter_In. split; [apply in_seq; lia|]. apply forallb_forall. intros [a set] Hs. simpl.
    destruct (Nat.eqb_spec a k) as [->|]; [|easy]. apply member_in, (H O). now rewrite Nat.add_0_r.
  - apply IH. intros a set Hs. apply (H (S a)). now rewrite Nat.add_succ_r.
Qed.

Lemma places_of_place P r l : In l (places_of P r) -> is_place P l.
Proof.
  unfold places_of, is_place. rewrite choices_in. generalize O. revert l.
  induction (automata P) as [|A As]; intros l k H; inversion H as [|? ? ? ? Hi]; subst; constructor; eauto.
  apply filter_In in Hi as [?%in_seq _]. lia.
Qed.

Definition most_origins : Z := 1000000.
Definition most_jumps : Z := 100000.

Definition count_choices {A} (lists : list (list A)) : Z := fold_right (fun l n => Z.of_nat (length l) * n)%Z 1%Z lists.

(** Refuses to list more than the limit. *)
Definition origins (P : problem) : result (list (region * place)) :=
  require (fold_right (fun r n => count_choices (allowed_from r 0 (automata P)) + n) 0 (initial P) <=? most_origins)%Z
    "the problem has more than 1,000,000 origins" ;;
  Ok (flat_map (fun r => map (pair r) (places_of P r)) (initial P)).

Lemma origins_in P all r l : origins P = Ok all -> In r (initial P) -> is_place P l -> allows r l -> In (r, l) all.
Proof. unfold origins. intros. ok. apply in_flat_map. exists r. auto using in_map, places_of_in. Qed.

Lemma origins_sound P all r l : origins P = Ok all -> In (r, l) all -> In r (initial P) /\ is_place P l.
Proof.
  unfold origins. intros H. ok. intros (r' & ? & (l' & [= -> ->] & ?)%in_map_iff)%in_flat_map. eauto using places_of_place.
Qed.

(** ** Moves *)

Definition same_label (a b : option nat) : bool :=
  match a, b with None, None => true | Some j, Some k => (j =? k)%nat | _, _ => false end.

Definition offered (A : automaton) (i : nat) (k : option nat) : list transition :=
  filter (fun t => (source t =? i)%nat && same_label (label t) k) (transitions A).

Lemma offered_in A i k t : In t (offered A i k) <-> offers A i k t.
Proof.
  unfold offered, offers. rewrite filter_In, andb_true_iff, Nat.eqb_eq.
  enough (same_label (label t) k = true <-> label t = k) by tauto.
  destruct (label t), k; simpl; rewrite ?Nat.eqb_eq; split; congruence.
Qed.

Fixpoint lone_moves (As : list automaton) (l : place) : list move :=
  match As, l with
  | A :: As, i :: l => map (fun t => Some t :: map (fun _ => None) As) (offered A i None) ++ map (cons None) (lone_moves As l)
  | _, _ => []
  end.

Lemma lone_moves_in As l m : In m (lone_moves As l) <-> alone As l m.
Proof.
  split.
  - revert l m. induction As; intros [|i l] m; simpl; try easy.
    intros [(t & <- & ?%offered_in)%in_map_iff|(m' & <- & ?)%in_map_iff]%in_app_or; constructor; auto.
  - induction 1; simpl; apply in_or_app; [left; apply in_map_iff; exists t; now rewrite offered_in | right; now apply in_map].
Qed.

(** What each automaton can do in a jump with the label [k], up to the first that blocks it. *)
Fixpoint shares (k : nat) (As : list automaton) (l : place) : list (list (option transition)) :=
  match As, l with
  | [], [] => []
  | A :: As, i :: l =>
    if member k (labels A) then match offered A i (Some k) with [] => [[]] | some => map Some some :: shares k As l end
    else [None] :: shares k As l
  | _, _ => [[]]
  end.

Lemma shares_in k As : forall l m, Forall2 (@In _) m (shares k As l) <-> together k As l m.
Proof.
  assert (forall m : move, ~ Forall2 (@In _) m [[]]) as Blocked by now inversion 1.
  induction As as [|A As IH]; intros [|i l] m; simpl; try (split; [now intros ?%Blocked | now inversion 1]).
  - split; inversion 1; constructor.
  - destruct (member k (labels A)) eqn:E; [apply member_in in E | apply member_out in E].
    + pose proof (offered_in A i (Some k)) as Offers. destruct (offered A i (Some k)) as [|t0 some].
      * split; [now intros ?%Blocked|]. inversion 1; subst; [exfalso; eapply Offers; eauto | easy].
      * set (all := t0 :: some) in *. change (Some t0 :: map Some some) with (map Some all). clearbody all. split.
        -- inversion 1 as [|? ? ? ? Hin Rest]; subst. apply in_map_iff in Hin as (t & <- & ?%Offers). apply IH in Rest. now constructor.
        -- inversion 1; subst; [|easy]. constructor; [now apply in_map, Offers | now apply IH].
    + split; [inversion 1 as [|? ? ? ? Hin Rest]; subst; destruct Hin as [<-|[]]; apply IH in Rest; now constructor|].
      inversion 1; subst; [easy|]. constructor; [now left | now apply IH].
Qed.

Fixpoint insert (v : nat) (set : list nat) : list nat :=
  match set with
  | [] => [v]
  | w :: rest => match Nat.compare v w with Lt => v :: set | Eq => set | Gt => w :: insert v rest end
  end.

(** In increasing order, each once. *)
Definition distinct : list nat -> list nat := fold_right insert [].

Lemma distinct_in v items : In v (distinct items) <-> In v items.
Proof.
  induction items as [|w items IH]; simpl; [easy|]. rewrite <- IH. clear IH.
  induction (distinct items) as [|u set IH]; simpl; [easy|]. destruct (Nat.compare_spec w u); subst; simpl; tauto.
Qed.

Definition blocked {A} (lists : list (list A)) : bool := existsb is_nil lists.

Lemma unblocked {A} (chosen : list A) lists : Forall2 (@In A) chosen lists -> blocked lists = false.
Proof. now induction 1 as [|? []]. Qed.

(** For each label that no automaton blocks, what each can do. Give the problem first, and keep the function: it lists
    the labels once. *)
Definition open_labels (P : problem) : place -> list (list (list (option transition))) :=
  let declared := distinct (flat_map labels (automata P)) in
  fun l => filter (fun family => negb (blocked family)) (map (fun k => shares k (automata P) l) declared).

Definition moves (P : problem) : place -> result (list move) :=
  let open_at := open_labels P in
  fun l =>
    let families := open_at l in
    require (fold_right (fun family n => count_choices family + n) 0 families <=? most_jumps)%Z
      "a location has more than 100,000 jumps" ;;
    Ok (lone_moves (automata P) l ++ flat_map choices families).

Lemma moves_in P l all m : moves P l = Ok all -> In m all <-> is_move P l m.
Proof.
  unfold moves, open_labels, is_move. intros H. ok. rewrite in_app_iff, lone_moves_in, in_flat_map. apply or_iff_compat_l. split.
  - intros (family & [(k & <- & Hk)%in_map_iff _]%filter_In & Hm%choices_in%shares_in). exists k. now rewrite <- distinct_in.
  - intros (k & Hk%distinct_in & Hm%shares_in). exists (shares k (automata P) l). rewrite choices_in, filter_In, (unblocked _ _ Hm).
    repeat split; [|easy]. apply in_map_iff. eauto.
Qed.

(** ** The relation of a jump *)

Definition movers (P : problem) (m : move) : list (automaton * transition) :=
  flat_map (fun At => match snd At with Some t => [(fst At, t)] | None => [] end) (combine (automata P) m).

Lemma movers_in P m A t : In (A, t) (movers P m) <-> takes P m A t.
Proof.
  unfold movers, takes. rewrite in_flat_map. split; [|intros; exists (A, Some t); simpl; auto].
  intros ([B [u|]] & ? & Hin); simpl in Hin; [|easy]. now destruct Hin as [[= -> ->]|[]].
Qed.

(** Give the move first, and keep the function. *)
Definition keeps_test (P : problem) (m : move) : nat -> bool :=
  let moving := map (fun At => (controls (fst At), primed_in (reset (snd At)))) (movers P m) in
  fun v => member v (parameters P) ||
    (if existsb (fun c => member v (fst c)) moving then existsb (fun c => member v (fst c) && negb (member v (snd c))) moving
     else existsb (fun A => member v (controls A)) (automata P)).

Lemma keeps_test_iff P m v : keeps_test P m v = true <-> keeps P m v.
Proof.
  unfold keeps_test, keeps. rewrite orb_true_iff, member_in. apply or_iff_compat_l. set (moving := map _ _).
  assert (forall test, existsb test moving = true <-> exists A t, takes P m A t /\ test (controls A, primed_in (reset t)) = true) as Some.
  { intros test. rewrite existsb_exists. split.
    - intros (c & ([A t] & <- & ?%movers_in)%in_map_iff & ?). eauto.
    - intros (A & t & ?%movers_in & ?). eexists. split; [apply in_map; eassumption | easy]. }
  destruct (existsb _ moving) eqn:E.
  - rewrite Some. apply Some in E as (B & u & Hu & Controls%member_in). simpl. setoid_rewrite andb_true_iff.
    setoid_rewrite negb_true_iff. setoid_rewrite member_in. setoid_rewrite member_out.
    split; [auto|]. intros [|[_ None]]; [easy | now destruct (None B u)].
  - assert (forall A t, takes P m A t -> ~ In v (controls A)) as None.
    { intros A t ? ?%member_in. apply not_true_iff_false in E. apply E, Some. eauto. }
    rewrite existsb_exists, in_flat_map. setoid_rewrite member_in.
    split; [auto|]. intros [(A & t & ? & ? & _)|[]]; [now destruct (None A t) | easy].
Qed.

Definition relation_of (m : move) : list constraint := flat_map (fun o => match o with Some t => guard t ++ reset t | None => [] end) m.

Lemma relation_of_holds x y m : all_hold x y (relation_of m) <-> forall t, In (Some t) m -> all_hold x y (guard t ++ reset t).
Proof.
  unfold all_hold, relation_of. rewrite Forall_flat_map, Forall_forall. split; [intros H t; apply H | intros H [t|]; auto].
Qed.

Fixpoint has_function (e : expr) : bool :=
  match e with Apply _ _ => true | Add a b | Mul a b => has_function a || has_function b | _ => false end.

(** A jump as premises see it. The value after it is the next value of a variable that [changes], and the present value
    of any other. [pinned] are the equalities for variables that only count as changed. *)
Record exit := { exit_relation : list constraint; pinned : list constraint; changes : nat -> bool }.

Definition exit_of (P : problem) (m : move) : exit :=
  let kept := keeps_test P m in
  let relation := relation_of m in
  let counted := filter kept (distinct (primed_in (filter (fun c => has_function (fst c)) relation))) in
  {| exit_relation := relation;
     pinned := map (fun v => (Add (Primed v) (Mul (Number (-1)) (Plain v)), Equal)) counted;
     changes := fun v => negb (kept v) || member v counted |}.

Definition passes_exit (e : exit) (x y : state) : Prop :=
  all_hold x y (exit_relation e ++ pinned e) /\ forall v, changes e v = false -> y v = x v.

Lemma jump_exit P l x m y : jump P l x m y -> passes_exit (exit_of P m) x y.
Proof.
  intros (_ & Relation%relation_of_holds & Keeps & _). split; simpl.
  - apply Forall_app. split; [easy|]. apply Forall_map, Forall_forall. intros v [_ E%keeps_test_iff%Keeps]%filter_In.
    split; simpl; [easy|]. rewrite Q2R_integer, E. ring.
  - now intros v [?%negb_false_iff%keeps_test_iff%Keeps _]%orb_false_elim.
Qed.

(** The column of a variable's value after the jump. *)
Definition column_after (e : exit) (v : nat) : column := if changes e v then Cn v else Cx v.

(** ** The variables that a problem mentions *)

Fixpoint plains (e : expr) : list nat :=
  match e with Plain v => [v] | Add a b | Mul a b => plains a ++ plains b | Apply _ a => plains a | _ => [] end.

Definition plain_in (cs : list constraint) : list nat := flat_map (fun c => plains (fst c)) cs.

Lemma value_ext x x' y y' e : (forall v, In v (plains e) -> x v = y v) -> (forall v, In v (primes e) -> x' v = y' v) ->
  value x x' e = value y y' e /\ (defined x x' e <-> defined y y' e).
Proof.
  induction e; simpl; intros Same Same'; try (split; [now auto|easy]).
  1, 2: destruct IHe1 as [A B], IHe2 as [C D]; auto with datatypes; now rewrite A, B, C, D.
  now destruct IHe as [-> ->].
Qed.

Lemma all_hold_ext x x' y y' cs : (forall v, In v (plain_in cs) -> x v = y v) -> (forall v, In v (primed_in cs) -> x' v = y' v) ->
  all_hold x x' cs -> all_hold y y' cs.
Proof.
  intros Same Same'. unfold all_hold. rewrite !Forall_forall. intros All c Hc. specialize (All c Hc). unfold holds in *.
  destruct (value_ext x x' y y' (fst c)) as [<- <-]; [intros; apply Same, in_flat_map | intros; apply Same', in_flat_map | easy]; eauto.
Qed.

Fixpoint below (n : nat) (e : expr) : bool :=
  match e with
  | Number _ => true
  | Plain v | Primed v => (v <? n)%nat
  | Add a b | Mul a b => below n a && below n b
  | Apply _ a => below n a
  end.

Definition all_below (n : nat) : list constraint -> bool := forallb (fun c => below n (fst c)).

(** The problem mentions no variable past its dimension, so those can be added to it. *)
Definition well_formed (P : problem) : bool :=
  let n := dimension P in
  forallb (fun v => v <? n)%nat (parameters P ++ flat_map controls (automata P)) &&
  forallb (fun A => forallb (fun p => all_below n (invariant p ++ flow p)) (locations A) &&
                    forallb (fun t => all_below n (guard t ++ reset t)) (transitions A)) (automata P) &&
  forallb (fun r => all_below n (constraints r)) (initial P ++ forbidden P).

Definition agree (n : nat) (x y : state) : Prop := forall v, (v < n)%nat -> x v = y v.

Lemma below_value n x x' y y' e : below n e = true -> agree n x y -> agree n x' y' ->
  value x x' e = value y y' e /\ (defined x x' e <-> defined y y' e).
Proof.
  intros H Same Same'. induction e; simpl in *; try apply Nat.ltb_lt in H; try (split; [now auto|easy]).
  1, 2: apply andb_prop in H as [[-> ->]%IHe1 [-> ->]%IHe2]; easy.
  now destruct (IHe H) as [-> ->].
Qed.

Lemma all_below_hold n x x' y y' cs : all_below n cs = true -> agree n x y -> agree n x' y' -> all_hold x x' cs -> all_hold y y' cs.
Proof.
  intros H Same Same'. unfold all_hold. rewrite !Forall_forall. intros All c Hc. specialize (All c Hc). unfold holds in *.
  now destruct (below_value n _ _ _ _ _ (proj1 (forallb_forall _ _) H c Hc) Same Same') as [<- <-].
Qed.

Lemma all_below_primed n cs v : all_below n cs = true -> In v (primed_in cs) -> (v < n)%nat.
Proof.
  intros H (c & Hc%(proj1 (forallb_forall _ _) H) & Hv)%in_flat_map. induction (fst c); simpl in *; try easy; auto.
  1: destruct Hv as [<-|[]]; now apply Nat.ltb_lt.
  all: apply andb_prop in Hc as []; apply in_app_or in Hv as []; auto.
Qed.

Lemma all_below_app n a b : all_below n (a ++ b) = true <-> all_below n a = true /\ all_below n b = true.
Proof. unfold all_below. now rewrite forallb_app, andb_true_iff. Qed.

Lemma all_below_flat_map {A} n (f : A -> list constraint) items :
  (forall a, In a items -> all_below n (f a) = true) -> all_below n (flat_map f items) = true.
Proof. induction items; simpl; intros H; [easy|]. apply all_below_app. auto. Qed.

Lemma move_transitions P l m t : is_move P l m -> In (Some t) m -> exists A, In A (automata P) /\ In t (transitions A).
Proof.
  intros [H|(k & _ & H)]; induction H; simpl; unfold offers in *; try easy; intros [[= ->]|Later]; try (now exists A; intuition);
    try (destruct (IHalone Later) as (B & ? & ?) || destruct (IHtogether Later) as (B & ? & ?); now exists B; auto).
  now apply in_map_iff in Later as (? & ? & _).
Qed.

Section WellFormed.
  Variables (P : problem) (Formed : well_formed P = true).
  Let n := dimension P.

  Lemma formed_variable v : In v (parameters P ++ flat_map controls (automata P)) -> (v < n)%nat.
  Proof.
    apply andb_prop in Formed as [[H _]%andb_prop _]. rewrite forallb_forall in H. now intros ?%H%Nat.ltb_lt.
  Qed.

  Lemma formed_region r : In r (initial P ++ forbidden P) -> all_below n (constraints r) = true.
  Proof. apply andb_prop in Formed as [_ H]. rewrite forallb_forall in H. apply H. Qed.

  Lemma formed_automaton A : In A (automata P) ->
    (forall p, In p (locations A) -> all_below n (invariant p ++ flow p) = true) /\
    (forall t, In t (transitions A) -> all_below n (guard t ++ reset t) = true).
  Proof.
    apply andb_prop in Formed as [[_ H]%andb_prop _]. rewrite forallb_forall in H. intros G%H%andb_prop.
    now rewrite !forallb_forall in G.
  Qed.

  Lemma formed_occupied l p : In p (occupied P l) -> all_below n (invariant p ++ flow p) = true.
  Proof.
    intros ([A i] & <- & [H _]%in_combine_l%formed_automaton)%in_map_iff. simpl.
    destruct (nth_in_or_default i (locations A) nowhere) as [| ->]; auto.
  Qed.

  Lemma formed_invariant l : all_below n (invariant_at P l) = true.
  Proof. apply all_below_flat_map. now intros p ?%formed_occupied%all_below_app. Qed.

  Lemma formed_flow l : all_below n (flow_at P l) = true.
  Proof.
    apply all_below_app. split; [apply all_below_flat_map; now intros p ?%formed_occupied%all_below_app|].
    apply forallb_forall. intros c (v & <- & ?)%in_map_iff. apply Nat.ltb_lt, formed_variable. auto with datatypes.
  Qed.

  Lemma formed_relation l m : is_move P l m -> all_below n (relation_of m) = true.
  Proof.
    intros Move. apply all_below_flat_map. intros [t|] Ht; [|easy].
    destruct (move_transitions _ _ _ _ Move Ht) as (A & [_ H]%formed_automaton & ?). auto.
  Qed.
End WellFormed.
