(** * Checks that can fail, and how to reason from their success *)

From Coq Require Export Bool List String.
Export ListNotations.
Notation length := List.length.
Notation concat := List.concat.

Inductive failure :=
  | Rejected (why : string)
  | Uncovered (rule : string)
  | At (what : string) (index : nat) (inner : failure)
  | Under (what : string) (inner : failure).

Inductive result (A : Type) := Ok (a : A) | Fail (f : failure).
Arguments Ok {A}.
Arguments Fail {A}.

Notation check := (result unit).
Notation reject why := (Fail (Rejected why)).

(** These are notations, so that the extracted program does not evaluate what follows a failure. *)
Notation "x <- a ;; b" := (match a with Ok x => b | Fail f => Fail f end)
  (at level 61, a at next level, right associativity).
Notation "' x <- a ;; b" := (match a with Ok x => b | Fail f => Fail f end)
  (at level 61, x pattern, a at next level, right associativity).
Notation "a ;; b" := (match a with Ok tt => b | Fail f => Fail f end) (at level 61, right associativity).

Definition require (b : bool) (why : string) : check := if b then Ok tt else reject why.

Definition expect {A} (o : option A) (why : string) : result A := match o with Some a => Ok a | None => reject why end.

Definition at_index {A} (what : string) (i : nat) (r : result A) : result A :=
  match r with Ok a => Ok a | Fail f => Fail (At what i f) end.

Definition under {A} (what : string) (r : result A) : result A :=
  match r with Ok a => Ok a | Fail f => Fail (Under what f) end.

Definition passes {A} (r : result A) : bool := match r with Ok _ => true | Fail _ => false end.

Lemma require_ok b why u : require b why = Ok u -> b = true.
Proof. now destruct b. Qed.

Lemma expect_ok {A} (o : option A) why a : expect o why = Ok a -> o = Some a.
Proof. destruct o; simpl; congruence. Qed.

Lemma at_index_ok {A} what i (r : result A) a : at_index what i r = Ok a -> r = Ok a.
Proof. destruct r; simpl; congruence. Qed.

Lemma under_ok {A} what (r : result A) a : under what r = Ok a -> r = Ok a.
Proof. destruct r; simpl; congruence. Qed.

Lemma passes_ok (r : check) : passes r = true -> r = Ok tt.
Proof. now destruct r as [[]|]. Qed.

(** Takes apart each hypothesis that a sequence of checks has succeeded. *)
Ltac ok := repeat match goal with
  | H : Fail _ = Ok _ |- _ => discriminate H
  | H : Ok tt = Ok tt |- _ => clear H
  | H : @Ok ?A ?a = Ok ?b |- _ => apply (f_equal (fun r => match r with Ok x => x | Fail _ => a end)) in H;
      cbv beta iota in H; try (is_var b; subst b)
  | H : require _ _ = Ok _ |- _ => apply require_ok in H
  | H : expect _ _ = Ok _ |- _ => apply expect_ok in H
  | H : at_index _ _ _ = Ok _ |- _ => apply at_index_ok in H
  | H : under _ _ = Ok _ |- _ => apply under_ok in H
  | H : match ?a with Ok _ => _ | Fail _ => _ end = Ok _ |- _ => let E := fresh "E" in destruct a eqn:E
  | H : match ?u with tt => _ end = Ok _ |- _ => destruct u
  | H : (let (_, _) := ?p in _) = Ok _ |- _ => is_var p; destruct p
  end.

Section Lists.
  Context {A B : Type} (what : string).

  Fixpoint each_from (f : A -> check) (i : nat) (items : list A) : check :=
    match items with [] => Ok tt | a :: rest => at_index what i (f a) ;; each_from f (S i) rest end.

  Definition each f := each_from f 0.

  Lemma each_ok f items : each f items = Ok tt -> forall a, In a items -> f a = Ok tt.
  Proof.
    unfold each. generalize 0. induction items; simpl; intros i H b Hb; [easy|]. ok. destruct Hb; subst; eauto.
  Qed.

  Fixpoint pairwise_from (f : A -> B -> check) (i : nat) (obligations : list A) (proofs : list B) : check :=
    match obligations, proofs with
    | [], [] => Ok tt
    | a :: obligations, b :: proofs => at_index what i (f a b) ;; pairwise_from f (S i) obligations proofs
    | [], _ => Fail (At what i (Rejected "there is no such obligation"))
    | _, [] => Fail (At what i (Rejected "the proof is missing"))
    end.

  (** Checks one proof for each obligation. *)
  Definition pairwise f := pairwise_from f 0.

  Lemma pairwise_ok f obligations proofs :
    pairwise f obligations proofs = Ok tt -> forall a, In a obligations -> exists b, f a b = Ok tt.
  Proof.
    unfold pairwise. generalize 0. revert proofs.
    induction obligations; intros [|b proofs] i H c Hc; simpl in *; try easy. ok. destruct Hc; subst; eauto.
  Qed.

  Fixpoint collect_from (f : A -> result B) (i : nat) (items : list A) : result (list B) :=
    match items with
    | [] => Ok []
    | a :: rest => b <- at_index what i (f a) ;; bs <- collect_from f (S i) rest ;; Ok (b :: bs)
    end.

  Definition collect f := collect_from f 0.

  Lemma collect_ok f items found : collect f items = Ok found -> Forall2 (fun a b => f a = Ok b) items found.
  Proof. unfold collect. generalize 0. revert found. induction items; simpl; intros found i H; ok; eauto. Qed.
End Lists.
