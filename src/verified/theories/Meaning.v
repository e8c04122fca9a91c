(** * What it means for a problem to be safe

    The theorems of [Checker.v] speak only of what is defined here, and this file uses only Coq's standard library.
    Variables, labels, automata and locations are numbered from zero, as [hycert show] prints them. *)

From Coq Require Import List QArith Qreals Reals.
Import ListNotations.
Local Open Scope R_scope.

(** ** Problems *)

Inductive function := Reciprocal | Sqrt | Exp | Log | Sin | Cos | Tan.

(** [Primed v] is the derivative of [v] in a flow, and its next value in a reset. It has no place elsewhere. *)
Inductive expr :=
  | Number (q : Q)
  | Plain (v : nat)
  | Primed (v : nat)
  | Add (a b : expr)
  | Mul (a b : expr)
  | Apply (f : function) (a : expr).

Inductive relation := Less | AtMost | Equal.

(** A constraint compares an expression with zero. A list of constraints is their conjunction. *)
Notation constraint := (expr * relation)%type.

Record location := { invariant : list constraint; flow : list constraint }.

Record transition := {
  source : nat; target : nat; label : option nat; urgent : bool;
  guard : list constraint; reset : list constraint }.

Record automaton := {
  controls : list nat; labels : list nat; locations : list location; transitions : list transition }.

(** [allowed] pairs some automata with the locations that the region allows them. *)
Record region := { allowed : list (nat * list nat); constraints : list constraint }.

(** [None] is no bound. *)
Record bounds := { time_bound : option Q; visit_bound : option Q; jump_bound : option nat }.

Record problem := {
  dimension : nat; parameters : list nat; automata : list automaton;
  initial : list region; forbidden : list region; horizon : bounds }.

(** ** Constraints *)

Definition state : Type := nat -> R.

Definition in_domain (f : function) (a : R) : Prop :=
  match f with
  | Reciprocal => a <> 0 | Sqrt => 0 <= a | Log => 0 < a | Tan => cos a <> 0
  | Exp | Sin | Cos => True
  end.

Definition image (f : function) : R -> R :=
  match f with Reciprocal => Rinv | Sqrt => sqrt | Exp => exp | Log => ln | Sin => sin | Cos => cos | Tan => tan end.

(** The plain variables take their values from [x], and the primed ones from [x']. *)
Fixpoint value (x x' : state) (e : expr) : R :=
  match e with
  | Number q => Q2R q
  | Plain v => x v
  | Primed v => x' v
  | Add a b => value x x' a + value x x' b
  | Mul a b => value x x' a * value x x' b
  | Apply f a => image f (value x x' a)
  end.

Fixpoint defined (x x' : state) (e : expr) : Prop :=
  match e with
  | Add a b | Mul a b => defined x x' a /\ defined x x' b
  | Apply f a => defined x x' a /\ in_domain f (value x x' a)
  | _ => True
  end.

Definition signed (r : relation) (a : R) : Prop :=
  match r with Less => a < 0 | AtMost => a <= 0 | Equal => a = 0 end.

(** A constraint is false where one of its terms is undefined. *)
Definition holds (x x' : state) (c : constraint) : Prop := defined x x' (fst c) /\ signed (snd c) (value x x' (fst c)).

Definition all_hold (x x' : state) : list constraint -> Prop := Forall (holds x x').

Definition satisfies (x : state) : list constraint -> Prop := all_hold x x.

Fixpoint primes (e : expr) : list nat :=
  match e with
  | Primed v => [v]
  | Add a b | Mul a b => primes a ++ primes b
  | Apply _ a => primes a
  | _ => []
  end.

(** The variables whose derivative a flow mentions, or that a reset assigns. *)
Definition primed_in (cs : list constraint) : list nat := flat_map (fun c => primes (fst c)) cs.

(** ** Continuous time *)

(** A set of instants has measure zero if open intervals of any small total length cover it. *)
Definition negligible (instants : R -> Prop) : Prop :=
  forall epsilon, 0 < epsilon -> exists a b : nat -> R,
    (forall k, a k <= b k) /\ (forall n, sum_f_R0 (fun k => b k - a k) n <= epsilon) /\
    (forall t, instants t -> exists k, a k < t < b k).

Definition almost_always (T : R) (fact : R -> Prop) : Prop := negligible (fun t => 0 < t < T /\ ~ fact t).

(** Intervals within [[0, T]] that do not overlap, from right to left. *)
Fixpoint disjoint (T : R) (intervals : list (R * R)) : Prop :=
  match intervals with [] => 0 <= T | (a, b) :: rest => a <= b <= T /\ disjoint a rest end.

Fixpoint variation (f : R -> R) (intervals : list (R * R)) : R :=
  match intervals with [] => 0 | (a, b) :: rest => Rabs (f b - f a) + variation f rest end.

Definition absolutely_continuous (T : R) (f : R -> R) : Prop :=
  forall epsilon, 0 < epsilon -> exists delta, 0 < delta /\ forall intervals,
    disjoint T intervals -> variation (fun t => t) intervals <= delta -> variation f intervals <= epsilon.

(** [f'] is the derivative of [f] on [[0, T]] in the sense of Lebesgue: [f] is its integral, and may have corners. *)
Definition primitive (T : R) (f f' : R -> R) : Prop :=
  absolutely_continuous T f /\ almost_always T (fun t => derivable_pt_lim f t (f' t)).

(** The state at time [t] is [p t], and its derivative [d t]. A variable whose derivative the flow does not mention is
    free: it is bound only by the constraints, and need not even be continuous. *)
Definition solution (invariant flow : list constraint) (T : R) (p d : R -> state) : Prop :=
  0 <= T /\
  (forall t, 0 <= t <= T -> satisfies (p t) invariant) /\
  (forall v, In v (primed_in flow) -> primitive T (fun t => p t v) (fun t => d t v)) /\
  almost_always T (fun t => all_hold (p t) (d t) flow).

(** ** The network *)

(** A location of the network: the index of one location of each automaton. *)
Notation place := (list nat).

Definition is_place (P : problem) (l : place) : Prop :=
  Forall2 (fun A i => (i < length (locations A))%nat) (automata P) l.

Definition nowhere : location := {| invariant := [(Number 1, AtMost)]; flow := [] |}.

Definition occupied (P : problem) (l : place) : list location :=
  map (fun Ai => nth (snd Ai) (locations (fst Ai)) nowhere) (combine (automata P) l).

Definition invariant_at (P : problem) (l : place) : list constraint := flat_map invariant (occupied P l).

Definition flow_at (P : problem) (l : place) : list constraint :=
  flat_map flow (occupied P l) ++ map (fun v => (Primed v, Equal)) (parameters P).

Definition allows (r : region) (l : place) : Prop := forall a set, In (a, set) (allowed r) -> In (nth a l O) set.

Definition inside (r : region) (l : place) (x : state) : Prop := allows r l /\ satisfies x (constraints r).

(** ** Jumps *)

(** For each automaton, the transition that it takes, if it moves. *)
Notation move := (list (option transition)).

Definition offers (A : automaton) (i : nat) (k : option nat) (t : transition) : Prop :=
  In t (transitions A) /\ source t = i /\ label t = k.

(** One automaton takes a transition that has no label. *)
Inductive alone : list automaton -> place -> move -> Prop :=
  | alone_moves A As i l t : offers A i None t -> alone (A :: As) (i :: l) (Some t :: map (fun _ => None) As)
  | alone_rests A As i l m : alone As l m -> alone (A :: As) (i :: l) (None :: m).

(** Each automaton that declares the label [k] takes a transition with it, and no other moves. *)
Inductive together (k : nat) : list automaton -> place -> move -> Prop :=
  | together_none : together k [] [] []
  | together_moves A As i l t m :
      In k (labels A) -> offers A i (Some k) t -> together k As l m -> together k (A :: As) (i :: l) (Some t :: m)
  | together_rests A As i l m : ~ In k (labels A) -> together k As l m -> together k (A :: As) (i :: l) (None :: m).

Definition is_move (P : problem) (l : place) (m : move) : Prop :=
  alone (automata P) l m \/ exists k, In k (flat_map labels (automata P)) /\ together k (automata P) l m.

Definition after (l : place) (m : move) : place :=
  map (fun it => match snd it with Some t => target t | None => fst it end) (combine l m).

Definition takes (P : problem) (m : move) (A : automaton) (t : transition) : Prop :=
  In (A, Some t) (combine (automata P) m).

(** A variable keeps its value if it is a parameter; or an automaton that moves controls it and does not assign it; or
    it has controllers, and none of them moves. *)
Definition keeps (P : problem) (m : move) (v : nat) : Prop :=
  In v (parameters P) \/
  (exists A t, takes P m A t /\ In v (controls A) /\ ~ In v (primed_in (reset t))) \/
  (In v (flat_map controls (automata P)) /\ forall A t, takes P m A t -> ~ In v (controls A)).

Definition jump (P : problem) (l : place) (x : state) (m : move) (y : state) : Prop :=
  is_move P l m /\
  (forall t, In (Some t) m -> all_hold x y (guard t ++ reset t)) /\
  (forall v, keeps P m v -> y v = x v) /\
  satisfies y (invariant_at P (after l m)).

Definition must_jump (P : problem) (l : place) (x : state) : Prop :=
  exists m y t, jump P l x m y /\ In (Some t) m /\ urgent t = true.

(** ** Runs *)

Definition within (bound : option Q) (t : R) : Prop := match bound with Some b => t <= Q2R b | None => True end.

(** A stay of length [T] from [x] to [y]. An urgent jump may become enabled at its very end, and no earlier. *)
Definition stay (P : problem) (l : place) (x : state) (T : R) (y : state) : Prop :=
  exists p d, solution (invariant_at P l) (flow_at P l) T p d /\ p 0 = x /\ p T = y /\
    within (visit_bound (horizon P)) T /\ forall t, 0 <= t < T -> ~ must_jump P l (p t).

(** [run P l0 x0 moves t l y]: from [x0] in [l0], by these moves (the latest first), to [y] in [l] at the time [t]. *)
Inductive run (P : problem) (l0 : place) (x0 : state) : list move -> R -> place -> state -> Prop :=
  | run_first T y : stay P l0 x0 T y -> run P l0 x0 [] T l0 y
  | run_next moves t l x m x' T y :
      run P l0 x0 moves t l x -> jump P l x m x' -> stay P (after l m) x' T y ->
      run P l0 x0 (m :: moves) (t + T) (after l m) y.

Definition in_horizon (P : problem) (t : R) (jumps : nat) : Prop :=
  within (time_bound (horizon P)) t /\ match jump_bound (horizon P) with Some n => (jumps <= n)%nat | None => True end.

(** A run within the bounds leads from the region [r] in [l0], by these moves, to [y] in [l]. *)
Definition leads (P : problem) (r : region) (l0 : place) (moves : list move) (l : place) (y : state) : Prop :=
  exists x0 t, is_place P l0 /\ inside r l0 x0 /\ run P l0 x0 moves t l y /\ in_horizon P t (length moves).

Definition reachable (P : problem) (l : place) (y : state) : Prop :=
  exists r l0 moves, In r (initial P) /\ leads P r l0 moves l y.

(** ** What a certificate can claim *)

Definition unsafe (P : problem) : Prop := exists r l y, In r (forbidden P) /\ reachable P l y /\ inside r l y.

Definition safe (P : problem) : Prop := ~ unsafe P.

(** Every reachable state lies in one of these sets. *)
Definition encloses (P : problem) (sets : list (place * list constraint)) : Prop :=
  forall l y, reachable P l y -> exists set, In (l, set) sets /\ satisfies y set.

(** No run leads from the initial region [from] in [l0], by these moves, into the forbidden region [into]. *)
Definition impassable (P : problem) (from : region) (l0 : place) (moves : list move) (into : region) : Prop :=
  In from (initial P) /\ In into (forbidden P) /\ forall l y, leads P from l0 moves l y -> ~ inside into l y.
