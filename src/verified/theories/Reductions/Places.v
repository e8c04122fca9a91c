(** * The locations of a network to which jumps lead, guards aside

    The search is not proved: whoever uses its result tests that it is closed. *)

From Hycert Require Export Composition.

(** A set of places of one length: those that begin with [i] go on in [tails], and [others] begin with more. *)
Inductive trie := NoPlace | PlaceEnds | Fork (i : nat) (tails others : trie).

Fixpoint listed (set : trie) : list place :=
  match set with NoPlace => [] | PlaceEnds => [[]] | Fork i tails others => map (cons i) (listed tails) ++ listed others end.

Fixpoint has_place (set : trie) (l : place) : bool :=
  match set, l with
  | PlaceEnds, [] => true
  | Fork i tails others, j :: rest => if (i =? j)%nat then has_place tails rest else has_place others l
  | _, _ => false
  end.

Lemma has_place_listed set : forall l, has_place set l = true -> In l (listed set).
Proof.
  induction set as [| |i]; intros [|j l]; simpl; try easy; [auto|]. destruct (Nat.eqb_spec i j) as [->|]; auto using in_or_app, in_map.
Qed.

Fixpoint add_place (l : place) : trie -> trie :=
  match l with
  | [] => fun _ => PlaceEnds
  | j :: rest => fix among_forks set :=
    match set with
    | Fork i tails others =>
      match Nat.compare j i with
      | Lt => Fork j (add_place rest NoPlace) set
      | Eq => Fork i (add_place rest tails) others
      | Gt => Fork i tails (among_forks others)
      end
    | _ => Fork j (add_place rest NoPlace) NoPlace
    end
  end.

Definition visit_places : list place -> list place * trie -> list place * trie :=
  fold_left (fun '(waiting, seen) l => if has_place seen l then (waiting, seen) else (l :: waiting, add_place l seen)).

Fixpoint explore (moves_from : place -> result (list move)) (most : nat) (search : list place * trie) : result trie :=
  match search, most with
  | ([], seen), _ => Ok seen
  | _, O => reject "jumps lead to more than 1,000,000 locations"
  | (l :: waiting, seen), S most => all <- moves_from l ;; explore moves_from most (visit_places (map (after l) all) (waiting, seen))
  end.

Definition places_from (P : problem) (starts : list place) : result trie :=
  explore (moves P) (Z.to_nat most_origins) (visit_places starts ([], NoPlace)).
