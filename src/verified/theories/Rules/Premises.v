(** * Named premises, and their sums *)

From Hycert Require Export Certificate Trajectory.

(** A constraint of the model is multiplied out only when a proof names it. An equality that is [Stated] takes its
    sign over the columns given, and one that has [Arrived] keeps the sign that it has over present values. *)
Inductive premise :=
  | Linear (r : row)
  | Stated (plain primed : nat -> column) (c : constraint)
  | Arrived (to : nat -> column) (c : constraint)
  | NotPositive (p : polynomial).

Definition premise_holds (env : valuation) (p : premise) : Prop :=
  match p with
  | Linear r => row_holds env r
  | Stated plain primed c => holds (fun v => env (plain v)) (fun v => env (primed v)) c
  | Arrived to c => holds (fun v => env (to v)) (fun v => env (to v)) c
  | NotPositive p => poly_value env p <= 0
  end.

Definition multiplied_out (plain primed : nat -> column) (c : constraint) : option polynomial :=
  option_map (oriented (snd c)) (expand no_functions plain primed (fst c)).

Lemma multiplied_out_holds env plain primed c p :
  multiplied_out plain primed c = Some p -> premise_holds env (Stated plain primed c) -> signed (snd c) (poly_value env p).
Proof.
  unfold multiplied_out. destruct (expand _ _ _ _) eqn:E; [|easy]. intros [= <-] [_ H]. apply oriented_signed.
  erewrite expand_value; eauto; easy.
Qed.

(** The left side minus the right, not rescaled. *)
Definition difference (p : premise) : option (polynomial * relation) :=
  match p with
  | Linear r => Some (poly_of_row r, sense r)
  | Stated plain primed c => option_map (fun q => (q, snd c)) (multiplied_out plain primed c)
  | Arrived to c => option_map (fun q => (poly_rename (present_as to) q, snd c)) (multiplied_out Cx Cx c)
  | NotPositive q => Some (q, AtMost)
  end.

Lemma difference_holds env p q s : difference p = Some (q, s) -> premise_holds env p -> signed s (poly_value env q).
Proof.
  destruct p; cbn [difference]; try (destruct (multiplied_out _ _ _) eqn:E; [|easy]); intros [= <- <-];
    rewrite ?poly_of_row_value, ?poly_rename_value; try easy; intros H; exact (multiplied_out_holds _ _ _ _ _ E H) ||
    exact (multiplied_out_holds (fun c => env (present_as to c)) _ _ _ _ E H).
Qed.

Definition premise_row (p : premise) : option row :=
  match p with
  | Linear r => Some r
  | NotPositive _ => None
  | _ => match difference p with Some (q, s) => as_row s q | None => None end
  end.

Lemma premise_row_holds env p r : premise_row p = Some r -> premise_holds env p -> row_holds env r.
Proof.
  destruct p; [now intros [= <-]| | |easy]; cbn [premise_row]; (destruct (difference _) as [[]|] eqn:E; [|easy]);
    intros ->%(as_row_holds env); now apply difference_holds.
Qed.

(** ** Groups *)

Definition numbered : Type := nat -> option premise.

Definition all_true (env : valuation) (g : numbered) : Prop := forall i p, g i = Some p -> premise_holds env p.

Definition absent : numbered := fun _ => None.
Definition listed {A} (f : A -> premise) (items : list A) : numbered := fun i => option_map f (nth_error items i).

Lemma absent_true env : all_true env absent.
Proof. easy. Qed.

Lemma listed_true {A} env (f : A -> premise) items : Forall (fun a => premise_holds env (f a)) items -> all_true env (listed f items).
Proof.
  rewrite Forall_forall. intros H i p. unfold listed. destruct (nth_error items i) eqn:E; [|easy].
  intros [= <-]. eauto using nth_error_In.
Qed.

Definition premises : Type := group -> numbered.

Definition valid (env : valuation) (look : premises) : Prop := forall g, all_true env (look g).

Definition with_lemmas (lemmas : list row) (look : premises) : premises :=
  fun g => match g with Gl => listed Linear lemmas | _ => look g end.

Lemma with_lemmas_valid env lemmas look : Forall (row_holds env) lemmas -> valid env look -> valid env (with_lemmas lemmas look).
Proof. intros ? H []; try apply H. now apply listed_true. Qed.

Definition letter (g : group) : string :=
  match g with
  | Ge => "e" | Gh => "h" | Gi => "i" | Gb => "b" | Gv => "v" | Gf => "f" | Gr => "r" | Gq => "q" | Gt => "t" | Gz => "z"
  | Gg => "g" | Ga => "a" | Gl => "l"
  end.

Definition at_premise {A} (n : name) : result A -> result A := at_index (String.append "premise " (letter (fst n))) (snd n).

Definition named_row (look : premises) (n : name) : result row :=
  match match look (fst n) (snd n) with Some p => premise_row p | None => None end with
  | Some r => Ok r
  | None => at_premise n (reject "there is no such linear premise")
  end.

Lemma named_row_holds env look n r : valid env look -> named_row look n = Ok r -> row_holds env r.
Proof.
  unfold named_row. intros H. destruct (look _ _) eqn:E; [|easy]. destruct (premise_row _) eqn:F; [|easy].
  intros [= <-]. exact (premise_row_holds _ _ _ F (H _ _ _ E)).
Qed.

(** ** Sums *)

Fixpoint weighted (look : premises) (m : multipliers) : result (list row) :=
  match m with
  | [] => Ok []
  | (n, k) :: rest =>
    r <- named_row look n ;;
    if equality (sense r) || (0 <? k)%Z then rows <- weighted look rest ;; Ok (row_scale k r :: rows)
    else at_premise n (reject "the multiplier of an inequality is not positive")
  end.

Definition sum (look : premises) (m : multipliers) : result row := rows <- weighted look m ;; Ok (row_sum rows).

Theorem sum_holds env look m r : valid env look -> sum look m = Ok r -> row_holds env r.
Proof.
  unfold sum. intros Valid H. ok. apply row_sum_holds. revert a E. induction m as [|[n k] m IH]; simpl; intros rows H; ok; [easy|].
  apply (named_row_holds _ _ _ _ Valid) in E. destruct (_ || _) eqn:Sign; [ok|easy]. constructor; [|auto].
  unfold row_holds in *. rewrite row_scale_excess. simpl. apply orb_prop in Sign as [|?%Z.ltb_lt%IZR_lt]; [|now apply signed_scale].
  destruct (sense a); try easy. simpl in *. nra.
Qed.

Definition by_sum (look : premises) (m : multipliers) (goal : row) : check := s <- sum look m ;; implies s goal.

Lemma by_sum_holds env look m goal : valid env look -> by_sum look m goal = Ok tt -> row_holds env goal.
Proof. unfold by_sum. intros. ok. eauto using implies_sound, sum_holds. Qed.
