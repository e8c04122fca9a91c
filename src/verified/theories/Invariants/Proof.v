(** * A proof: its origins, nodes and jumps, checked along some or all routes of a problem *)

From Hycert Require Export Invariants.Node Invariants.Clocks.

(** The runs that a proof speaks of. A *key* is the location of a node: a location of the network, and perhaps more. *)
Record routes := {
  is_key : place -> bool; place_of : place -> place; starts : list (region * place); regions_at : place -> list region }.

Definition network_of (P : problem) (B : bounds) (along : routes) : network := {|
  size := dimension P + length (clocks B); has_place := is_key along;
  invariant_of := fun k => timed_invariant P B (place_of along k); flow_of := fun k => timed_flow P B (place_of along k);
  hazards := fun k => map constraints (regions_at along k) |}.

(** The situation of a jump. *)
Definition leaving (e : exit) (arrival : list constraint) : situation -> situation :=
  supposing (listed (Stated Cx (column_after e)) (exit_relation e ++ pinned e)) (listed (Arrived (column_after e)) arrival).

Lemma after_value e p T y : passes_exit e (p T) y -> forall v, moment p T y (column_after e v) = y v.
Proof. intros [_ Kept] v. unfold column_after. destruct (changes e v) eqn:E; [easy|]. symmetry. now apply Kept. Qed.

Lemma leaving_in_force e arrival S p T y d lemmas : passes_exit e (p T) y -> satisfies y arrival ->
  in_force S (moment p T y) d lemmas -> in_force (leaving e arrival S) (moment p T y) d lemmas.
Proof.
  intros Exit ? []. split; [|easy]. pose proof (functional_extensionality _ _ (after_value _ _ _ _ Exit)) as After.
  apply supposing_describes; [apply listed_true; cbn [premise_holds]; rewrite After..|easy]; [apply Exit | easy].
Qed.

Section Proof.
  Context {J : Type} (P : problem) (B : bounds) (along : routes) (nodes : list (node * J)).
  Context (check_exits : (nat -> option (node * J)) -> node * J -> situation -> list row -> check).
  Let N := network_of P B along.

  Definition check_proof (origins : list step) : result (list (list (list row))) :=
    require (well_formed P) "the problem mentions a variable that it does not declare" ;;
    require (covers B (horizon P)) "the proof assumes a bound that the problem does not" ;;
    let find := finder nodes in
    pairwise "origin" (fun rk =>
      check_step (supposing (listed (Stated Cx Cx) (timed_origin P B (fst rk))) absent
        (timeless (state_premises (invariant_of N (snd rk)) [])))
        (into find (snd rk) anyone Cx) Timeless []) (starts along) origins ;;
    check_nodes N nodes find (check_exits find).

  Context (origins : list step) (outlines : list (list (list row))) (Checked : check_proof origins = Ok outlines).

  Lemma proof_formed : well_formed P = true.
  Proof. unfold check_proof in Checked. now ok. Qed.

  Lemma proof_nodes_checked : check_nodes N nodes (finder nodes) (check_exits (finder nodes)) = Ok outlines.
  Proof. unfold check_proof in Checked. now ok. Qed.

  (** A node covers the state [y] at the time [t], after that many jumps. *)
  Definition settled (k : place) (t : R) (jumps : nat) (y : state) : Prop :=
    exists T, witnessed N nodes (check_exits (finder nodes)) outlines k (extended P B y (reading t T jumps)).

  Lemma settles k x T y t jumps : let x' := extended P B x (reading t 0 jumps) in
    passage P (place_of along k) x T y -> in_horizon P (t + T) jumps ->
    (satisfies x' (invariant_of N k) -> entered nodes k x') -> settled k (t + T) jumps y.
  Proof.
    intros x' Passage Horizon Enters. pose proof Checked as H. unfold check_proof in H. ok.
    destruct (timed_solution _ _ E _ _ _ _ _ _ E0 Passage Horizon) as (p & d & Sol & Start & End). exists T. rewrite <- End.
    apply (stay_witnessed _ _ _ _ _ H (finder_in nodes) _ _ _ d); [|easy]. fold x' in Start. rewrite Start. apply Enters.
    rewrite <- Start. apply Sol. destruct Sol. lra.
  Qed.

  Lemma settled_first r k x T y : In (r, k) (starts along) -> In r (initial P) -> satisfies x (constraints r) ->
    passage P (place_of along k) x T y -> in_horizon P T 0 -> settled k T 0 y.
  Proof.
    intros Start ? ? Passage. rewrite <- (Rplus_0_l T). intros Horizon. apply (settles _ _ _ _ _ _ Passage Horizon). intros Inv.
    pose proof Checked as G. unfold check_proof in G. ok. destruct (pairwise_ok _ _ _ _ E1 _ Start) as (s & Step).
    apply (step_enters _ _ _ _ _ G (finder_in nodes) _ (of_state (extended P B x (reading 0 0 0))) _ _ _ _ _ _ _ (fun _ => eq_refl) Step).
    split; [|easy]. apply supposing_describes; [apply listed_true; now apply timed_origin_holds | easy |].
    apply motionless_describes. intros _ _. now apply (state_premises_valid _ _ _ _ (fun _ => eq_refl)); [|constructor].
  Qed.

  Lemma settled_avoids k t jumps y r : settled k t jumps y -> In r (regions_at along k) -> In r (forbidden P) ->
    ~ satisfies y (constraints r).
  Proof.
    intros (T & nj & p & u & _ & _ & _ & _ & Misses & _) ? ? ?. apply (Misses (constraints r)); [now apply in_map|].
    apply extended_holds; [apply formed_region; auto using proof_formed with datatypes | easy].
  Qed.

  (** What [check_exits] must show of a jump from the key [k] to [k']. *)
  Definition follows (k : place) (m : move) (k' : place) : Prop :=
    forall nj S lemmas p T x y t u jumps, let y' := extended P B y (reading t 0 (1 + jumps)) in
      node_location (fst nj) = k -> check_exits (finder nodes) nj S lemmas = Ok tt -> in_force S (moment p T y') Either lemmas ->
      p T = extended P B x (reading t u jumps) -> jump P (place_of along k) x m y -> satisfies y' (invariant_of N k') ->
        entered nodes k' y'.

  Lemma settled_next k t jumps x m k' x' T y : settled k t jumps x -> follows k m k' -> jump P (place_of along k) x m x' ->
    passage P (place_of along k') x' T y -> in_horizon P (t + T) (S jumps) -> settled k' (t + T) (S jumps) y.
  Proof.
    intros (u & nj & p & T0 & _ & Here & End & (S0 & lemmas & Exits & Force) & _) Follows Jump Passage Horizon.
    apply (settles _ _ _ _ _ _ Passage Horizon). exact (Follows _ _ _ _ _ _ _ _ _ _ Here Exits (Force _) End Jump).
  Qed.
End Proof.

(** ** A step for each jump *)

Section Listed.
  (** The moves from a key, each with the key that it leads to. *)
  Variables (P : problem) (pf : proof) (along : routes) (ways : place -> result (list (move * place))).
  Let B := proof_assumes pf.

  Definition listed_nodes : list (node * unit) := map (fun n => (n, tt)) (proof_nodes pf).

  Definition listed_exits (find : nat -> option (node * unit)) (nj : node * unit) (S : situation) (lemmas : list row) : check :=
    all <- ways (node_location (fst nj)) ;;
    pairwise "jump" (fun mk =>
      let e := timed_exit P B (fst mk) in
      check_step (leaving e (timed_invariant P B (place_of along (snd mk))) S) (into find (snd mk) anyone (column_after e)) Either lemmas)
      all (node_jumps (fst nj)).

  Definition check_listed : result (list (list (list row))) := check_proof P B along listed_nodes listed_exits (proof_initial pf).

  Lemma listed_follows outlines k m k' :
    check_listed = Ok outlines -> (forall all, ways k = Ok all -> In (m, k') all) -> follows P B along listed_nodes listed_exits k m k'.
  Proof.
    intros Checked Ways nj S lemmas p T x y t u jumps y' <- H Force End Jump Inv. unfold listed_exits in H. ok.
    destruct (pairwise_ok _ _ _ _ H _ (Ways _ eq_refl)) as (s & Step).
    apply (timed_jump _ B (proof_formed _ _ _ _ _ _ _ Checked) _ _ _ _ t u jumps) in Jump. rewrite <- End in Jump.
    apply (step_enters _ _ _ _ _ (proof_nodes_checked _ _ _ _ _ _ _ Checked) (finder_in _) _ _ _ _ _ _ _ _ _ (after_value _ _ _ _ Jump)
      Step).
    now apply leaving_in_force.
  Qed.
End Listed.
