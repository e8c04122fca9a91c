(** * Proofs about one path *)

From Hycert Require Export Invariants.Safety.

(** The moves that the indices name, the earliest first, and the location after the last. *)
Fixpoint trace (moves : place -> result (list move)) (l : place) (jumps : list nat) : result (list move * place) :=
  match jumps with
  | [] => Ok ([], l)
  | j :: later =>
    all <- moves l ;; m <- expect (nth_error all j) "the network has no such path" ;;
    '(path, last) <- trace moves (after l m) later ;; Ok (m :: path, last)
  end.

(** A key is a location, and the number of jumps taken. *)
Definition path_routes (from : region) (l0 : place) (path : list move) (into : region) : routes := {|
  is_key := fun k => (last k O <=? length path)%nat && same_place k (fold_left after (firstn (last k O) path) l0 ++ [last k O]);
  place_of := @removelast nat; starts := [(from, l0 ++ [O])];
  regions_at := fun k => if (last k O =? length path)%nat then [into] else [] |}.

Definition path_ways (path : list move) (k : place) : result (list (move * place)) :=
  Ok (match nth_error path (last k O) with Some m => [(m, after (removelast k) m ++ [S (last k O)])] | None => [] end).

Definition check_path (P : problem) (origin : nat) (jumps : list nat) (pf : proof) : result (region * place * list move * region) :=
  all <- origins P ;;
  '(from, l0) <- expect (nth_error all origin) "the network has no such path" ;;
  '(path, last) <- trace (moves P) l0 jumps ;;
  into <- expect (match proof_forbidden pf with [i] => nth_error (forbidden P) i | _ =>
    None end) "the proof must name one forbidden region" ;;
  require (allows_test into last) "the region does not allow the path's last location" ;;
  _ <- check_listed P pf (path_routes from l0 path into) (path_ways path) ;;
  Ok (from, l0, rev_append path [], into).

Theorem check_path_sound P origin jumps pf from l0 moves into :
  check_path P origin jumps pf = Ok (from, l0, moves, into) -> impassable P from l0 moves into.
Proof.
  unfold check_path. intros H. ok. injection H as -> -> <- ->. rename l1 into path, E4 into Checked. rewrite <- rev_alt.
  apply nth_error_In, (origins_sound _ _ _ _ E) in E0 as [Initial _].
  assert (In into (forbidden P)) as Forbidden by (destruct (proof_forbidden pf) as [|? []]; try easy; eauto using nth_error_In).
  do 2 (split; [easy|]). intros l y (x0 & t & _ & [_ Start] & Run & Horizon) [_ Inside]. set (along := path_routes _ _ _ _) in *.
  assert (forall later, path = rev (rev path) ++ later -> settled P (proof_assumes pf) along (listed_nodes pf)
    (listed_exits P pf along (path_ways path)) a1 (l ++ [length (rev path)]) t (length (rev path)) y) as Settled.
  { clear Inside. induction Run as [T y Stay%stay_passage | moves t l x m x' T y _ IH Jump Stay%stay_passage]; intros later Path.
    - apply (settled_first _ _ _ _ _ _ _ Checked from _ x0); simpl; rewrite ?removelast_last; auto.
    - simpl in Path. rewrite <- app_assoc in Path. pose proof (passage_ends _ _ _ _ _ Stay).
      apply (settled_next _ _ _ _ _ _ _ Checked (l ++ [length moves]) _ _ x m _ x'); simpl; rewrite ?removelast_last; auto.
      + refine (IH _ _ Path). apply (in_horizon_earlier _ _ _ _ _ Horizon); [lra | simpl; lia].
      + apply (listed_follows _ _ _ _ _ _ _ _ Checked). intros all [= <-].
        rewrite last_last, removelast_last, Path, nth_error_app2, rev_length, Nat.sub_diag by now rewrite rev_length. now left. }
  refine (settled_avoids _ _ _ _ _ _ _ Checked _ _ _ _ _ (Settled [] _) _ Forbidden Inside); [now rewrite rev_involutive, app_nil_r|].
  simpl. rewrite last_last, rev_length, Nat.eqb_refl. now left.
Qed.
