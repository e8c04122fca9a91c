(** * Situations, reasons, lemmas and steps *)

From Hycert Require Export Rules.Product.

(** What is known of the time since the stay began. *)
Inductive dwell := Timeless | Either | Still | Moving.

Definition dwell_holds (d : dwell) (t : R) : Prop :=
  match d with Timeless => True | Either => 0 <= t | Still => t = 0 | Moving => 0 < t end.

(** The premises other than lemmas, and how to check the reasons that speak of a whole trajectory. *)
Record situation := { given : dwell -> premises; motion : dwell -> premises -> reason -> row -> check }.

Definition describes (S : situation) (env : valuation) : Prop :=
  forall d, dwell_holds d (env Ct) -> valid env (given S d) /\
    forall look why goal, valid env look -> motion S d look why goal = Ok tt -> row_holds env goal.

Definition motionless (look : dwell -> premises) : situation :=
  {| given := look; motion := fun _ _ _ _ => reject "this reason may not be used here" |}.

Lemma motionless_describes env look : (forall d, dwell_holds d (env Ct) -> valid env (look d)) -> describes (motionless look) env.
Proof. intros H d ?. split; [now apply H | easy]. Qed.

(** Adds the groups [g] and [a]. *)
Definition supposing (g a : numbered) (S : situation) : situation :=
  {| given := fun d group => match group with Gg => g | Ga => a | _ => given S d group end; motion := motion S |}.

Lemma supposing_describes env g a S : all_true env g -> all_true env a -> describes S env -> describes (supposing g a S) env.
Proof. intros ? ? H1 d [Valid ?]%H1. split; [|easy]. intros []; simpl; auto. Qed.

Section Situation.
  Variable S : situation.

  Definition prove (d : dwell) (lemmas : list row) (why : reason) (goal : row) : check :=
    let look := with_lemmas lemmas (given S d) in
    match why with
    | BySum m => by_sum look m goal
    | ByProduct products => by_products look products (poly_of_row goal) (sense goal)
    | _ => motion S d look why goal
    end.

  Fixpoint prove_from (i : nat) (d : dwell) (lemmas : list row) (more : list lemma) : result (list row) :=
    match more with
    | [] => Ok lemmas
    | (r, why) :: more => at_index "lemma" i (prove d lemmas why r) ;; prove_from (1 + i) d (lemmas ++ [r]) more
    end.

  (** The lemmas in force after more have been proved. *)
  Definition prove_lemmas := prove_from 0.

  (** [into] gives the rows of a node's entry set, if the step may end there. *)
  Fixpoint check_step (into : nat -> result (list row)) (d : dwell) (lemmas : list row) (s : step) : check :=
    match s with
    | Empty why => prove d lemmas why falsehood
    | Into k reasons => rows <- into k ;; pairwise "row" (fun r why => prove d lemmas why r) rows reasons
    | Split r holds fails =>
      require (negb (equality (sense r))) "a split needs an inequality" ;;
      under "holds" (check_step into d (lemmas ++ [r]) holds) ;; under "fails" (check_step into d (lemmas ++ [complement r]) fails)
    | Dwell still moving =>
      match d with
      | Either => under "still" (check_step into Still lemmas still) ;; under "moving" (check_step into Moving lemmas moving)
      | _ => reject "a dwell may not be used here"
      end
    | Using more rest => lemmas <- prove_lemmas d lemmas more ;; check_step into d lemmas rest
    end.

  Variable env : valuation.

  Definition in_force (d : dwell) (lemmas : list row) : Prop :=
    describes S env /\ dwell_holds d (env Ct) /\ Forall (row_holds env) lemmas.

  Lemma in_force_valid d lemmas : in_force d lemmas -> valid env (with_lemmas lemmas (given S d)).
  Proof. intros (H & Dwell & ?). apply with_lemmas_valid; [easy | now apply H]. Qed.

  Lemma in_force_more d lemmas r : in_force d lemmas -> row_holds env r -> in_force d (lemmas ++ [r]).
  Proof. intros (? & ? & ?) ?. do 2 (split; [easy|]). apply Forall_app. auto. Qed.

  Lemma prove_holds d lemmas why goal : in_force d lemmas -> prove d lemmas why goal = Ok tt -> row_holds env goal.
  Proof.
    intros Force. pose proof (in_force_valid _ _ Force) as Valid. destruct Force as (H & [_ Motion]%H & _).
    destruct why; cbn [prove]; eauto using by_sum_holds. intros G%(by_products_holds env); [|easy]. now rewrite poly_of_row_value in G.
  Qed.

  Lemma prove_lemmas_hold d more lemmas all : in_force d lemmas -> prove_lemmas d lemmas more = Ok all -> in_force d all.
  Proof.
    unfold prove_lemmas. generalize O. revert lemmas. induction more as [|[r why] more IH]; simpl; intros lemmas i Force H; ok; [easy|].
    eauto using in_force_more, prove_holds.
  Qed.

  Theorem check_step_sound into s : forall d lemmas, in_force d lemmas -> check_step into d lemmas s = Ok tt ->
    exists k rows, into k = Ok rows /\ Forall (row_holds env) rows.
  Proof.
    induction s; cbn [check_step]; intros d known Force H.
    - now apply prove_holds, falsehood_fails in H.
    - ok. exists node, a. split; [easy|]. apply Forall_forall. intros r (why & ?)%(pairwise_ok _ _ _ _ H). eauto using prove_holds.
    - ok. apply negb_true_iff in E. destruct (classic (row_holds env r)); [refine (IHs1 _ _ _ E0) | refine (IHs2 _ _ _ H)];
        auto using in_force_more, complement_holds.
    - destruct d; try easy. ok. destruct Force as (? & [] & ?); [apply (IHs2 Moving known) | apply (IHs1 Still known)]; now unfold in_force.
    - ok. eauto using prove_lemmas_hold.
  Qed.
End Situation.

(** A situation in which no time passes. *)
Definition timeless (look : premises) : situation := motionless (fun _ => look).

Lemma timeless_in_force env look lemmas : valid env look -> Forall (row_holds env) lemmas -> in_force (timeless look) env Timeless lemmas.
Proof. intros. split; [now apply motionless_describes | easy]. Qed.

Definition prove_from_premises (look : premises) : reason -> row -> check := prove (timeless look) Timeless [].

Lemma prove_from_premises_holds env look why goal : valid env look -> prove_from_premises look why goal = Ok tt -> row_holds env goal.
Proof. intros. eapply prove_holds; [|eassumption]. now apply timeless_in_force. Qed.
