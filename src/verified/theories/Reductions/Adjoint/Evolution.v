(** * Stays, one after the other, under one linear system with bounded disturbances

    Here a column [Cx] is the coordinate of a state, [Cs] a parameter scaled to [[-1, 1]], [Ct] the constant 1, and [Cn] and [Cd]
    are disturbances in [[-1, 1]]. *)

From Hycert Require Import Calculus Linear Flowpipe.Intervals Reductions.Adjoint.Powers.

(** [rows] gives the derivative of each column times [2^places], to within [blur] times [size]. [size] bounds every coordinate at all
    times, and [first_box] at the start. *)
Record linear := { places : Z; rows : column -> form; blur : Z; size : Z; first_box : nat -> interval }.

Definition varying (c : column) : bool := match c with Cn _ | Cd _ => true | _ => false end.

Definition plus_minus (m : Z) : interval := Interval (- m) m.

Lemma plus_minus_contains m x : contains (plus_minus m) x <-> Rabs x <= IZR m.
Proof. unfold contains. simpl. now rewrite opp_IZR, abs_between. Qed.

Section Linear.
  Variable L : linear.
  Notation one := (two (places L)).

  Definition column_range (box : nat -> interval) (c : column) : interval :=
    match c with Cx v => box v | Cs _ => plus_minus (Z.shiftl 1 (places L)) | Ct => point (Z.shiftl 1 (places L)) | _ => nought end.

  Definition in_box (box : nat -> interval) (e : valuation) : Prop := forall c, contains (column_range box c) (one * e c).

  Definition lasting_box (_ : nat) : interval := plus_minus (size L * Z.shiftl 1 (places L)).

  Definition drives (z z' : valuation) : Prop := exists u : valuation, forall c,
    Rabs (u c) <= (if varying c then 1 else 0) /\ Rabs (z c + u c) <= IZR (size L) /\
    Rabs (one * z' c - form_value (fun c => z c + u c) (rows L c)) <= IZR (blur L) * IZR (size L).

  Definition stretch (T : R) (z : R -> valuation) : Prop :=
    0 <= T /\ (forall t, 0 <= t <= T -> in_box lasting_box (z t)) /\
    exists z', (forall c, primitive T (fun t => z t c) (fun t => z' t c)) /\ almost_always T (fun t => drives (z t) (z' t)).

  Inductive evolves (a : valuation) : R -> valuation -> Prop :=
    | evolves_not : in_box lasting_box a -> evolves a 0 a
    | evolves_on t T z : evolves a t (z 0) -> stretch T z -> evolves a (t + T) (z T).

  Lemma stretch_part T z u h : stretch T z -> 0 <= u -> 0 <= h -> u + h <= T -> stretch h (fun t => z (u + t)).
  Proof.
    intros (_ & Box & z' & Primitive & Drives) ? ? ?. split; [easy|]. split; [intros; apply Box; lra|]. exists (fun t => z' (u + t)).
    split; [intros c; now apply (primitive_part T (fun t => z t c) (fun t => z' t c))|].
    now apply (almost_part T (fun t => drives (z t) (z' t))).
  Qed.

  Lemma evolves_facts a t y : evolves a t y -> 0 <= t /\ in_box lasting_box y.
  Proof. induction 1 as [|t T z _ [? _] (? & Box & _)]; (split; [lra|]); [easy | apply Box; lra]. Qed.

  Lemma evolves_at_once a t y : evolves a t y -> t = 0 -> y = a.
  Proof.
    induction 1 as [|t T z [? _]%evolves_facts IH [? _]]; [easy|]. intros. replace T with 0 by lra. apply IH. lra.
  Qed.

  (** Goes back along a run, with a quantity [F] that changes no more than [G] does. *)
  Lemma evolves_back (F : R -> valuation -> R) (G : R -> R) h a t y :
    (forall T z r, stretch T z -> 0 <= r -> r + T <= h -> Rabs (F r (z T) - F (r + T) (z 0)) <= G (r + T) - G r) ->
    evolves a t y -> forall r d, 0 <= r -> 0 <= d <= t -> r + d <= h ->
    exists m, evolves a (t - d) m /\ Rabs (F r y - F (r + d) m) <= G (r + d) - G r.
  Proof.
    intros Step. induction 1 as [Box|t T z Before IH Stretch]; intros r d Hr Hd Hh.
    { exists a. replace d with 0 by lra. rewrite Rplus_0_r, !Rminus_diag_eq, Rabs_R0 by easy. split; [now constructor | lra]. }
    pose proof (proj1 Stretch). destruct (Rle_dec d T).
    - exists (z (T - d)). split.
      + pose proof (evolves_on a t (T - d) (fun t => z (0 + t))) as E. cbv beta in E. rewrite !Rplus_0_l in E.
        replace (t + T - d) with (t + (T - d)) by ring. apply (E Before), (stretch_part T); (easy || lra).
      + pose proof (Step d _ r (stretch_part T z (T - d) d Stretch ltac:(lra) ltac:(lra) ltac:(lra)) Hr Hh) as E. cbv beta in E.
        now replace (T - d + d) with T in E by ring; rewrite Rplus_0_r in E.
    - destruct (IH (r + T) (d - T)) as (m & E & Near); [lra..|]. specialize (Step T z r Stretch Hr ltac:(lra)). exists m.
      replace (r + T + (d - T)) with (r + d) in Near by ring. replace (t + T - d) with (t - (d - T)) by ring.
      split; [easy|]. rewrite abs_between in *. lra.
  Qed.
End Linear.
