(** * Adjoint: bounds the outputs of a linear system, and removes the forbidden regions *)

From Hycert Require Import Reductions.Identity Reductions.Places Reductions.Regions Reached Flowpipe.Intervals Flowpipe.Laws.
From Hycert Require Import Reductions.Adjoint.Arguments Reductions.Adjoint.Evolution Reductions.Adjoint.Response.
From Hycert Require Import Reductions.Adjoint.Powers Reductions.Adjoint.Energy Reductions.Adjoint.Frame Reductions.Adjoint.Reading.

(** What is below zero where [a] is above [low] and below [high]. *)
Definition excesses (a : qform) (low high : option Q) : list polynomial :=
  match low with Some q => [poly_of_terms (qform_scale (-1) a) q] | None => [] end ++
  match high with Some q => [poly_of_terms a (Qopp q)] | None => [] end.

Definition output_excesses (o : output) : list polynomial := excesses (output_form o) (output_low o) (output_high o).

(** ** Outputs *)

(** The row is in multiples of [2^-36] times the tolerance, and a series ends at [2^22] of these. The defect is measured in other
    norms than the producer's, and these 14 further bits make up for that. *)
Definition check_output (F : frame) (L : linear) (horizon : option Q) (o : output) : check :=
  require (Z.abs (output_tolerance o) <=? 512)%Z "the tolerance is past its limit" ;;
  require (fold_left (fun n s => n + Z.of_nat (snd s)) (output_steps o) 0 <=? 2 ^ 24)%Z "there are more than 2^24 steps" ;;
  require (all_present (output_form o)) "this column may not be used here" ;;
  w <- rewritten (state_written F) (output_form o) ;;
  let k := (2 ^ Z.max 0 (36 - output_tolerance o))%Z in let scale := Qmake (2 ^ places L * k) 1 in
  let lowest := option_map (qmul scale) (output_low o) in let highest := option_map (qmul scale) (output_high o) in
  let inside range :=
    match lowest with Some q => negb (Qle_bool (Qmake (low range) 1) q) | None => true end &&
    match highest with Some q => negb (Qle_bool q (Qmake (high range) 1)) | None => true end in
  follow L inside horizon (output_steps o) (Progress 0 (rounded k w) (Z.of_nat (length w) * size L)).

Lemma check_output_sound F L horizon tracked o t x g : check_output F L horizon o = Ok tt -> tracks F L horizon tracked -> tracked t x ->
  within horizon t -> In g (output_excesses o) -> poly_value (of_state x) g < 0.
Proof.
  unfold check_output. cbv zeta. intros H Tracks (Places & Size & first & First & Evolves)%(tracks_evolves _ _ _ _ Tracks) Horizon Hg. ok.
  set (k := (2 ^ Z.max 0 _)%Z) in *. assert (0 < IZR k) as K by apply two_positive, Z.le_max_l. pose proof (two_positive _ Places) as One.
  assert (terms_value (coordinates_of F x) a = terms_value (of_state x) (output_form o)) as Value.
  { rewrite (rewritten_value _ _ _ _ (with_one x) E2); [now apply all_present_value|]. intros. now apply (state_written_value F). }
  refine (follow_sound L Places _ first t (IZR k * terms_value (coordinates_of F x) a) _ _ First _ _ _ _ _ H Horizon Evolves _);
    [|rewrite mult_IZR; now apply rounded_near].
  rewrite Value, <- Rmult_assoc. assert (0 < two (places L) * IZR k) as Scale by nra. clear - Hg Scale.
  intros range [Low High]%andb_prop []. apply in_app_or in Hg as [Hg|Hg]; [destruct (output_low o) | destruct (output_high o)]; try easy;
    destruct Hg as [<-|[]]; [rename Low into Test | rename High into Test]; apply negb_true_iff, not_true_iff_false in Test;
    rewrite Qle_bool_value, qmul_value, !Q2R_integer, mult_IZR in Test; fold (two (places L)) in Test;
    rewrite poly_of_terms_value, ?qform_scale_value; autorewrite with rational; apply (Rmult_lt_reg_l _ _ _ Scale); lra.
Qed.

(** ** Locations *)

Definition range_of (d : disturbed) : range := Range (disturbed_variable d) (disturbed_low d) (disturbed_high d).

Definition power_of_two (e : Z) : Q := if (0 <=? e)%Z then Qmake (2 ^ e) 1 else Qmake 1 (Z.to_pos (2 ^ (- e))).

Definition bound_obligations (what : string) (premises : list (name * constraint)) (value : disturbed -> qform) : list disturbed ->
  list obligation :=
  flat_map (fun d => map (fun g => Obligation (At what (disturbed_variable d)) false premises (g, AtMost))
    (excesses (value d) (Some (disturbed_low d)) (Some (disturbed_high d)))).

Lemma bound_obligations_met what premises value ds d x x' : Forall obligation_met (bound_obligations what premises value ds) -> In d ds ->
  premises_hold x x' premises -> in_range (range_of d) (terms_value (of_pair x x') (value d)).
Proof.
  intros Met%Forall_flat_map Hd Hold. rewrite Forall_forall in Met. apply Met, Forall_cons_iff in Hd as [Low High%Forall_inv].
  specialize (Low _ _ Hold). specialize (High _ _ Hold). unfold claim_holds in *. cbn [goal_of fst snd signed] in *.
  rewrite poly_of_terms_value in Low, High. rewrite qform_scale_value in Low. autorewrite with rational in *. unfold in_range. simpl. lra.
Qed.

Section Adjoint.
  Variables (P : problem) (args : adjoint_arguments).
  Notation states := (energy_states (adjoint_energy args)).
  Notation laws := (adjoint_laws args).
  Notation inputs := (adjoint_inputs args).

  Definition output_bounds : list polynomial := flat_map output_excesses (adjoint_outputs args).

  Definition known_at (s : relation) (l : place) : list (name * constraint) :=
    named Gi (presently (invariant_at P l)) ++ named Gb (map (fun g => claim_constraint (g, s)) output_bounds).

  Definition flows_of_laws (l : place) : list (name * constraint) :=
    let stated := map disturbed_variable laws in
    filter (fun c => existsb (fun v => member v stated) (primes (fst (snd c)))) (named Gf (flow_at P l)).

  Definition obligations_at (l : place) : list obligation :=
    let closed := known_at AtMost l in
    bound_obligations "input" closed (fun d => [(Cx (disturbed_variable d), 1%Q)]) inputs ++
    bound_obligations "law" (closed ++ flows_of_laws l)
      (fun d => (Cd (disturbed_variable d), 1%Q) :: qform_scale (-1) (disturbed_rate d)) laws ++
    map (fun r => Obligation (Under "forbidden") false (known_at Less l ++ named Gg (presently (constraints r))) (poly_one, AtMost))
      (filter (fun r => allows_test r l) (forbidden P)).

  Definition law_for (v : nat) : option disturbed := find (fun d => (disturbed_variable d =? v)%nat) laws.

  Notation no_equation := "it has no law, nor the same linear equation in every location"%string.

  Definition equation_for (equations : list (nat * qform)) (v : nat) : result (nat * (qform * range)) :=
    match law_for v with
    | Some d => Ok (v, (disturbed_rate d, range_of d))
    | None => rate <- expect (first_equation equations v) no_equation ;; Ok (v, (rate, Range v 0 0))
    end.

  Definition check_place (moves_from : place -> result (list move)) (set : trie) (equations : list (nat * (qform * range))) (l : place) :
    check :=
    let own := flat_map solved (flow_at P l) in let mentioned := flowing (flow_at P l) in
    each "state" (fun '(v, (rate, _)) =>
      require (is_some (law_for v) || match first_equation own v with Some a => all_pairs same_term a rate | None => false end) no_equation)
      equations ;;
    each "state" (fun s => require (mentioned (fst s)) "it is free in some location") states ;;
    all <- moves_from l ;;
    each "jump" (fun m =>
      require (has_place set (after l m)) "the search missed a location" ;;
      let kept := keeps_test P m in each "state" (fun s => require (kept (fst s)) "a jump may change it") states) all.

  Definition check_arguments : check :=
    let fits indices := increasing indices && forallb (fun v => v <? dimension P)%nat indices in
    let named := map fst states in
    require (fits named && fits (map disturbed_variable laws) && fits
      (map disturbed_variable inputs)) "there is no such list of variables" ;;
    require (forallb (fun s => Z.abs (snd s) <=? 512)%Z states) "a unit is past its limit" ;;
    require (forallb (fun d => member (disturbed_variable d) named) laws) "a law is not that of a state" ;;
    require (forallb (fun d => negb (member (disturbed_variable d) named) && is_nil
      (disturbed_rate d)) inputs) "an input is a state, or has a rate".

  Definition frame_of (starts : list (list (nat * bool * Q))) (boxes : list (nat * (range * Q))) (equations :
    list (nat * (qform * range))) : frame :=
    {| state_of := finder boxes; input_of := finder (map (fun d => (disturbed_variable d, range_of d)) inputs);
       parameter_of := finder (flat_map (fun v => match initial_range starts v with Some r => [(v, r)] | None => [] end)
         (distinct (parameters P)));
       equation_of := finder equations |}.

  Definition box_for (starts : list (list (nat * bool * Q))) (s : nat * Z) : result (nat * (range * Q)) :=
    r <- expect (initial_range starts (fst s)) "it does not have both bounds in each origin" ;; Ok (fst s, (r, power_of_two (snd s))).

  Definition adjoint (proofs : list identity) : result problem :=
    check_arguments ;;
    require (forallb (fun d => all_present (disturbed_rate d)) laws) "a rate has a column that may not be used here" ;;
    all <- origins P ;;
    set <- places_from P (map snd all) ;;
    require (forallb (fun origin => has_place set (snd origin)) all) "the search missed a location" ;;
    let starts := map (limits_at P) all in
    boxes <- collect "state" (box_for starts) states ;;
    equations <- collect "state" (equation_for (flat_map solved (flow_at P (hd [] (listed set))))) (map fst states) ;;
    each "location" (check_place (moves P) set equations) (listed set) ;;
    let F := frame_of starts boxes equations in
    require (forallb (poly_columns_all (among (fun v => is_some (state_of F v)))) output_bounds) "an output is not a form over states" ;;
    discharge (dimension P) (flat_map obligations_at (listed set)) proofs ;;
    L <- compile F (adjoint_energy args) (longest_run P) ;;
    each "output" (check_output F L (longest_run P)) (adjoint_outputs args) ;;
    Ok (with_regions P (initial P) []).

  Section Soundness.
    Variables (all : list (region * place)) (set : trie) (boxes : list (nat * (range * Q))) (equations : list (nat * (qform * range))).
    Variables (first : list (nat * qform)) (L : linear) (tracked : R -> state -> Prop).
    Let F := frame_of (map (limits_at P) all) boxes equations.
    Notation is_state := (fun v => is_some (state_of F v)).
    Hypotheses (Rates : forallb (fun d => all_present (disturbed_rate d)) laws = true) (Origins : origins P = Ok all)
      (Found : forallb (fun origin => has_place set (snd origin)) all = true)
      (Boxes : collect "state" (box_for (map (limits_at P) all)) states = Ok boxes)
      (Equations : collect "state" (equation_for first) (map fst states) = Ok equations)
      (Places : each "location" (check_place (moves P) set equations) (listed set) = Ok tt)
      (OverStates : forallb (poly_columns_all (among is_state)) output_bounds = true)
      (Met : Forall obligation_met (flat_map obligations_at (listed set))).

    Lemma state_listed v : is_state v = true -> In v (map fst states).
    Proof.
      cbn [F frame_of state_of]. destruct (finder boxes v) eqn:E; [intros _|easy]. apply finder_in in E. revert E.
      pose proof (collect_ok _ _ _ _ Boxes) as H. clear - H. induction H as [|s b ? ? Box]; [easy|]. unfold box_for in Box. ok.
      intros [[= <- _]|]; simpl; auto.
    Qed.

    Lemma parameter_listed v r : parameter_of F v = Some r -> In v (parameters P) /\ initial_range (map (limits_at P) all) v = Some r.
    Proof.
      intros (w & Hw & H)%finder_in%in_flat_map. rewrite distinct_in in Hw. destruct (initial_range _ w) eqn:E; [|easy].
      now destruct H as [[= <- <-]|[]].
    Qed.

    Lemma place_checked l : has_place set l = true ->
      check_place (moves P) set equations l = Ok tt /\ Forall obligation_met (obligations_at l).
    Proof.
      intros H%has_place_listed. split; [apply (each_ok _ _ _ Places _ H)|].
      apply (proj1 (Forall_forall _ _) (proj1 (Forall_flat_map _ _ _) Met) _ H).
    Qed.

    Definition bounded_by (s : relation) (x : state) : Prop := forall g, In g output_bounds -> signed s (poly_value (of_state x) g).

    Lemma known_at_holds s l x d : satisfies x (invariant_at P l) -> bounded_by s x -> premises_hold x d (known_at s l).
    Proof.
      intros Invariant Bounded. apply premises_app; [auto with premises|]. apply named_hold, Forall_map, Forall_forall. intros g Hg.
      apply (among_claim is_state); [now apply (proj1 (forallb_forall _ _) OverStates) | now apply Bounded].
    Qed.

    Lemma place_lawful l x d : has_place set l = true -> satisfies x (invariant_at P l) -> all_hold x d (flow_at P l) ->
      bounded_by AtMost x ->
      lawful F x d.
    Proof.
      intros [Check [Inputs [Laws _]%Forall_app]%Forall_app]%place_checked Invariant Flow Known%(known_at_holds _ l _ d Invariant). split.
      - intros v r (input & [= <- <-] & Hi)%finder_in%in_map_iff. pose proof (bound_obligations_met _ _ _ _ _ _ _ Inputs Hi Known) as H.
        simpl in H. now rewrite Q2R_integer, Rmult_1_l, Rplus_0_r in H.
      - intros v rate r Item%finder_in. destruct (collected _ _ _ _ _ Equations Item) as (w & Own). unfold equation_for in Own.
        destruct (law_for w) as [law|] eqn:Law; ok; injection Own as -> <- <-.
        + apply find_some in Law as [Law <-%Nat.eqb_eq].
          eapply bound_obligations_met in Laws; [|apply Law|apply premises_app; [apply Known|]].
          * cbn [terms_value fst snd of_pair] in Laws. fold (terms_value (of_pair x d)) in Laws.
            rewrite qform_scale_value, !Q2R_integer in Laws.
            rewrite (all_present_value _ (of_pair x d) _ (proj1 (forallb_forall _ _) Rates _ Law)) by easy. unfold in_range in *. lra.
          * apply (named_hold _ _ Gf) in Flow. revert Flow. apply incl_Forall, incl_map, incl_filter.
        + unfold check_place in Check. cbv zeta in Check. ok. apply (each_ok _ _ _ E0), require_ok in Item. rewrite Law in Item.
          destruct (first_equation (flat_map solved (flow_at P l)) v) eqn:Here; [|easy].
          rewrite <- (same_terms_value _ _ _ Item), <- (first_equation_holds _ _ _ _ _ Here Flow). unfold in_range. simpl.
          rewrite Q2R_integer. lra.
    Qed.

    Hypotheses (Tracks : tracks F L (longest_run P) tracked)
      (Outputs : each "output" (check_output F L (longest_run P)) (adjoint_outputs args) = Ok tt).

    Lemma tracked_bounded t x : tracked t x -> within (longest_run P) t -> bounded_by Less x.
    Proof. intros Tracked Horizon g (o & Check%(each_ok _ _ _ Outputs) & Hg)%in_flat_map. eapply check_output_sound; eauto. Qed.

    Lemma within_earlier t u : within (longest_run P) t -> u <= t -> within (longest_run P) u.
    Proof. unfold within. destruct (longest_run P); [lra|easy]. Qed.

    Lemma tracked_passage l t x T y : has_place set l = true -> tracked t x -> passage P l x T y -> within (longest_run P) (t + T) ->
      tracked (t + T) y.
    Proof.
      intros Place Tracked (p & d & Sol & <- & <- & _) Horizon. pose proof (proj1 Sol) as HT.
      assert (forall v, is_state v = true -> primitive T (fun t => p t v) (fun t => d t v)) as Flowing.
      { intros v (s & <- & Hs)%state_listed%in_map_iff. apply place_checked in Place as [Check _]. unfold check_place in Check.
        cbv zeta in Check.
        ok. apply (solution_flowing _ _ _ _ _ Sol), (require_ok _ _ _ (each_ok _ _ _ E0 _ Hs)). }
      destruct (first_zero T (fun g t => poly_value (of_state (p t)) g) output_bounds HT) as (u & Hu & Below & Ends).
      { intros g Hg. split; [apply (poly_primitive is_state T p d Flowing), (proj1 (forallb_forall _ _) OverStates _ Hg)|].
        left. apply (tracked_bounded _ _ Tracked); [apply (within_earlier _ _ Horizon); lra | easy]. }
      assert (within (longest_run P) (t + u)) as Early by (apply (within_earlier _ _ Horizon); lra).
      assert (tracked (t + u) (p u)) as Until.
      { destruct (solution_prefix _ _ _ _ _ Sol u Hu) as (_ & Invariant & Primitive & Flow).
        apply (tracks_stay _ _ _ _ Tracks _ _ p d); try easy.
        - intros. apply (primitive_prefix T); [auto|easy].
        - intros v s Param Hs. destruct (parameter_of F v) eqn:E; [|easy]. apply parameter_listed in E as [E _].
          assert (In (Primed v, Equal) (flow_at P l)) as Still by apply in_or_app, or_intror, (in_map (fun v => (Primed v, Equal))), E.
          assert (primitive u (fun t => p t v) (fun _ => 0)) as Flat.
          { apply (primitive_almost _ _ (fun t => d t v)); [apply Primitive, in_flat_map; eexists; split; [apply Still | now left]|].
            apply (almost_imply _ _ _ Flow). intros instant _ All. symmetry. apply (proj1 (Forall_forall _ _) All _ Still). }
          apply Rle_antisym; [pose proof (primitive_compare _ _ _ _ _ 0 s Flat (primitive_constant u 0)) as C |
            pose proof (primitive_compare _ _ _ _ _ 0 s (primitive_constant u 0) Flat) as C];
            specialize (C ltac:(lra) ltac:(lra) (always _ _ (fun _ _ _ => Rle_refl 0))); cbv beta in C; lra.
        - apply (almost_imply _ _ _ Flow). intros s ? Holds. apply (place_lawful l); [easy | apply Invariant; lra | easy |].
          intros g ?. apply Below; [easy|lra]. }
      destruct Ends as [->|(g & Hg%(tracked_bounded _ _ Until Early) & ?)]; [easy | simpl in Hg; lra].
    Qed.

    Lemma reached_tracked n t l y : reached P n t l y -> within (longest_run P) t -> has_place set l = true /\ tracked t y.
    Proof.
      induction 1 as [r l x T y Hr Place [Allows Region] Stay|n t l x m x' T y _ IH (Move & _ & Keeps & _) Stay]; intros Horizon;
        destruct (passage_ends _ _ _ _ _ Stay) as (HT & Invariant & _).
      - pose proof (origins_in _ _ _ _ Origins Hr Place Allows) as Origin. pose proof (proj1 (forallb_forall _ _) Found _ Origin) as Listed.
        split; [easy|]. rewrite <- (Rplus_0_l T) in Horizon |- *. apply (tracked_passage l _ x); try easy.
        apply (tracks_start _ _ _ _ Tracks).
        + intros v range [_ H]%parameter_listed. eapply initial_range_holds; eauto.
        + intros v range unit (s & Box)%finder_in%(collected _ _ _ _ _ Boxes). unfold box_for in Box. ok. injection Box as <- <- _.
          eapply initial_range_holds; eauto.
        + apply (within_earlier _ _ Horizon). lra.
      - destruct IH as [[Check _]%place_checked Tracked]; [apply (within_earlier _ _ Horizon); lra|]. unfold check_place in Check.
        cbv zeta in Check.
        ok. apply (moves_in _ _ _ _ E1), (each_ok _ _ _ Check) in Move. ok. split; [easy|].
        apply (tracked_passage (after l m) _ x'); try easy.
        apply (tracks_jump _ _ _ _ Tracks _ _ _ Tracked). intros v [(s & <- & Hs)%state_listed%in_map_iff|Param]; apply Keeps.
        + apply keeps_test_iff, (require_ok _ _ _ (each_ok _ _ _ Move _ Hs)).
        + destruct (parameter_of F v) eqn:Range; [|easy]. left. now apply parameter_listed in Range.
    Qed.

    Lemma outputs_safe : safe_unhurried P.
    Proof.
      intros r Hr n t l y Run Horizon%(longest_run_sound _ _ _ _ _ Run) [Allows%allows_test_iff Region].
      destruct (reached_tracked _ _ _ _ Run Horizon) as [[_ [_ [_ Regions]%Forall_app]%Forall_app]%place_checked Bounded%tracked_bounded];
        [|easy].
      rewrite Forall_map, Forall_forall in Regions. specialize (Regions r (proj2 (filter_In _ _ _) (conj Hr Allows)) y y).
      unfold claim_holds in Regions.
      cbn [premises_of goal_of fst snd signed] in Regions. rewrite poly_one_value in Regions. lapply Regions; [lra|].
      apply premises_app; [apply known_at_holds; eauto using reached_invariant | auto with premises].
    Qed.
  End Soundness.

  Theorem adjoint_sound proofs Q : adjoint proofs = Ok Q -> safe_unhurried P.
  Proof.
    unfold adjoint. cbv zeta. intros H. ok. apply discharge_sound in E8. destruct (compile_sound _ _ _ _ E9) as (tracked & Tracks);
      [eapply state_listed; eassumption | eapply outputs_safe; eassumption].
  Qed.
End Adjoint.
