(** * Proofs about every run: safety and enclosures *)

From Hycert Require Export Invariants.Proof.

Definition named_regions (P : problem) (indices : list nat) : result (list region) :=
  require (increasing indices) "the forbidden regions do not increase" ;;
  collect "forbidden" (fun i => expect (nth_error (forbidden P) i) "there is no such region") indices.

Lemma named_regions_in P indices regions i r :
  named_regions P indices = Ok regions -> In i indices -> nth_error (forbidden P) i = Some r -> In r regions.
Proof.
  unfold named_regions. intros H Hi Hr. ok. apply collect_ok in H. clear E.
  induction H; [easy|]. ok. destruct Hi as [->|]; [left; congruence | right; auto].
Qed.

Definition every_route (P : problem) (all : list (region * place)) (regions : list region) : routes :=
  {| is_key := place_test P; place_of := fun l => l; starts := all; regions_at := fun l => filter (fun r => allows_test r l) regions |}.

Section Everywhere.
  Context {J : Type} (P : problem) (B : bounds) (all : list (region * place)) (regions : list region) (nodes : list (node * J)).
  Context (check_exits : (nat -> option (node * J)) -> node * J -> situation -> list row -> check).
  Context (steps : list step) (outlines : list (list (list row))) (Origins : origins P = Ok all).
  Let along := every_route P all regions.
  Context (Checked : check_proof P B along nodes check_exits steps = Ok outlines).
  Context (Follows : forall l m, is_move P l m -> follows P B along nodes check_exits l m (after l m)).

  Lemma reached_settled n t l y : reached P n t l y -> in_horizon P t n -> settled P B along nodes check_exits outlines l t n y.
  Proof.
    induction 1 as [r l x T y ? ? [] | n t l x m x' T y _ IH Jump Passage]; intros Horizon.
    - apply (settled_first _ _ _ _ _ _ _ Checked r _ x); try easy. now apply (origins_in P).
    - refine (settled_next _ _ _ _ _ _ _ Checked _ _ _ _ _ _ _ _ _ (IH _) (Follows _ _ (proj1 Jump)) Jump Passage Horizon).
      apply passage_ends in Passage. apply (in_horizon_earlier _ _ _ _ _ Horizon); [lra|lia].
  Qed.

  Lemma everywhere_avoids r : In r regions -> In r (forbidden P) -> avoids P r.
  Proof.
    intros ? Forbidden n t l y Reached Horizon [Allows%allows_test_iff Inside].
    refine (settled_avoids _ _ _ _ _ _ _ Checked _ _ _ _ _ (reached_settled _ _ _ _ Reached Horizon) _ Forbidden Inside).
    now apply filter_In.
  Qed.
End Everywhere.

Definition every_way (P : problem) : place -> result (list (move * place)) :=
  let moves := moves P in fun l => all <- moves l ;; Ok (map (fun m => (m, after l m)) all).

Definition check_invariant (P : problem) (pf : proof) : result (list (list (list row))) :=
  regions <- named_regions P (proof_forbidden pf) ;;
  all <- origins P ;;
  check_listed P pf (every_route P all regions) (every_way P).

Lemma every_way_follows P pf along outlines l m : check_listed P pf along (every_way P) = Ok outlines -> is_move P l m ->
  follows P (proof_assumes pf) along (listed_nodes pf) (listed_exits P pf along (every_way P)) l m (after l m).
Proof.
  intros Checked ?. apply (listed_follows _ _ _ _ _ _ _ _ Checked). unfold every_way. intros all H0. ok.
  now apply (in_map (fun m => (m, after l m))), (moves_in _ _ _ _ E).
Qed.

Definition check_proofs (P : problem) (proofs : list proof) : check :=
  _ <- collect "proof" (check_invariant P) proofs ;;
  each "forbidden" (fun i => require (existsb (fun pf => member i (proof_forbidden pf)) proofs) "no proof names this region")
    (seq 0 (length (forbidden P))).

Theorem check_proofs_sound P proofs : check_proofs P proofs = Ok tt -> safe_unhurried P.
Proof.
  unfold check_proofs. intros H r Hr. ok. destruct (In_nth_error _ _ Hr) as (i & Hi).
  assert (In i (seq 0 (length (forbidden P)))) as Named by (apply in_seq; split; [lia | apply nth_error_Some; congruence]).
  apply (each_ok _ _ _ H), require_ok, existsb_exists in Named as (pf & Hpf & Named%member_in).
  assert (exists outlines, check_invariant P pf = Ok outlines) as (outlines & G).
  { apply collect_ok in E. clear - E Hpf. induction E; [easy|]. destruct Hpf as [<-|]; eauto. }
  unfold check_invariant in G. ok.
  apply (everywhere_avoids _ _ _ _ _ _ _ _ E1 G (fun l m => every_way_follows _ _ _ _ l m G)); eauto using named_regions_in.
Qed.

(** ** Enclosures *)

(** The rows of a set that speak only of the present values of the model's own variables. *)
Definition visible (P : problem) (set : list row) : list constraint :=
  map (fun r => (poly_expr (poly_of_row r), sense r)) (filter (columns_all (among (fun v => v <? dimension P)%nat)) set).

Definition check_enclosure (P : problem) (pf : proof) : result (list (place * list constraint)) :=
  outlines <- check_invariant P pf ;;
  Ok (flat_map (fun ns => map (fun set => (node_location (fst (fst ns)), visible P set)) (snd ns)) (combine (listed_nodes pf) outlines)).

Theorem check_enclosure_sound P pf sets : check_enclosure P pf = Ok sets -> encloses P sets.
Proof.
  unfold check_enclosure, check_invariant. intros H l y (r & l0 & moves & Hr & x0 & t & Place & Inside & Run & Horizon). ok.
  apply (run_reached _ _ _ _ _ _ _ _ Hr Place Inside) in Run.
  destruct (reached_settled _ _ _ _ _ _ _ _ E1 E (fun l m => every_way_follows _ _ _ _ l m E) _ _ _ _ Run Horizon)
    as (u & nj & p & T & _ & <- & End & _ & _ & outline & set & Outline & Hset & Holds).
  exists (visible P set). split; [apply in_flat_map; exists (nj, outline); split;
    [easy | now apply (in_map (fun set => (_, visible P set)))]|].
  apply Forall_map, Forall_forall. intros row [Hrow%(proj1 (Forall_forall _ _) Holds) Own]%filter_In. apply poly_expr_holds.
  rewrite poly_of_row_value. unfold row_holds in Hrow. erewrite (excess_ext _ _ _ _ Own); [exact Hrow|].
  intros []; try easy. intros ?%Nat.ltb_lt. simpl. rewrite End. now apply extended_agrees.
Qed.
