(** * The trajectory that the choices of a counterexample determine

    Nothing here needs a proof: every constraint is tested on the result. *)

From Hycert Require Export Composition Runs.Run Runs.Exact.

Definition chosen (choices : list choice) (v : nat) : option choice := find (fun c => fst (fst c) =? v)%nat choices.

Definition terms_at (x : nat -> Q) : list (column * Q) -> Q :=
  fold_right (fun t sum => match fst t with Cx v => qadd (qmul (snd t) (x v)) sum | _ => sum end) 0%Q.

Definition choice_at (x : nat -> Q) (c : choice) : Q := qadd (terms_at x (snd (fst c))) (snd c).

(** Each choice is of another variable that may be chosen, and reads only the first [width] coordinates. *)
Definition check_choices (what : string) (may : nat -> bool) (width : nat) (choices : list choice) : check :=
  let variables := map (fun c => fst (fst c)) choices in
  require (length (distinct variables) =? length variables)%nat "a variable is chosen twice" ;;
  each what (fun c =>
    require (may (fst (fst c))) "this variable may not be chosen" ;;
    require (forallb (fun t => among (fun v => v <? width)%nat (fst t)) (snd (fst c))) "a choice may mention only present values") choices.

(** The equations that have one [unknown] primed variable, each with that variable. *)
Definition equations (unknown : nat -> bool) (cs : list constraint) : list (nat * expr) :=
  flat_map (fun c => match snd c, filter unknown (distinct (primes (fst c))) with Equal, [v] => [(v, fst c)] | _, _ => [] end) cs.

(** The root of the first equation that is linear in [v]. Any other primed variable keeps its value. *)
Fixpoint solved (x : nat -> Q) (v : nat) (equations : list (nat * expr)) : option Q :=
  match equations with
  | [] => None
  | (w, e) :: rest =>
    match (if (w =? v)%nat then along (fixed x) (fun u => if (u =? v)%nat then [0%Q; 1%Q] else [x u]) e else Ok []) with
    | Ok (c :: slope :: higher) => if negb (qzero slope) && vanishes higher then Some (qmul (Qopp c) (Qinv slope)) else solved x v rest
    | _ => solved x v rest
    end
  end.

Definition value_after (x : point) (unknown : nat -> bool) (relation : list constraint) (next : list choice) : nat -> Q :=
  let equations := equations unknown relation in
  fun v => match chosen next v with
    | Some c => choice_at (coordinate x) c
    | None => match solved (coordinate x) v equations with Some q => q | None => coordinate x v end
    end.

(** The values just after a hold begins, their rates, and its length. *)
Record line := { line_start : point; line_rate : point; line_dwell : Q }.

Definition advanced (x rate : point) (h : Q) : point := map (fun xr => qadd (fst xr) (qmul (snd xr) h)) (combine x rate).

Definition line_series (s : line) (v : nat) : list Q :=
  let rate := coordinate (line_rate s) v in coordinate (line_start s) v :: if qzero rate then [] else [rate].

(** [z] are the coordinates of the variables. A leg is a curve if a rate, as the choices and equations give it, varies along its line. *)
Fixpoint lines (equations : list (nat * expr)) (g : leg) (z : point) (holds : list hold) : result (list line) :=
  match holds with
  | [] => Ok []
  | h :: later =>
    let variables := seq 0 (length z) in
    let coordinates := coordinate (z ++ hold_inputs h) in
    let start := map (fun v => match chosen (leg_values g) v with Some c => choice_at coordinates c | None =>
      coordinates v end) variables in
    let drift := map (fun v => match chosen (leg_rates g) v with
      | Some c => choice_at coordinates c
      | None => match solved (coordinate start) v equations with Some q => q | None => 0%Q end
      end) variables in
    let rate := map (fun v => match chosen (leg_values g) v with
      | Some c => terms_at (coordinate drift) (snd (fst c))
      | None => coordinate drift v
      end) variables in
    let s := {| line_start := start; line_rate := rate; line_dwell := hold_dwell h |} in
    if forallb (fun c => qzero (terms_at (coordinate drift) (snd (fst c)))) (leg_rates g) &&
       forallb (fun ve => match chosen (leg_rates g) (fst ve), along (line_series s) (fixed (coordinate rate)) (snd ve) with
         | None, Ok (c :: higher) => negb (qzero c) || vanishes higher
         | _, _ => true
         end) equations
    then rest <- lines equations g (advanced z drift (hold_dwell h)) later ;; Ok (s :: rest)
    else Fail (Uncovered "a run along a curve")
  end.

Definition lines_of (flow : list constraint) (x : point) (g : leg) : result (list line) :=
  let n := length x in let flowing := flowing flow in
  first <- expect (hd_error (leg_holds g)) "a leg needs a hold" ;;
  let inputs := length (hold_inputs first) in
  require (forallb (fun h => length (hold_inputs h) =? inputs)%nat (leg_holds g)) "the holds have different numbers of inputs" ;;
  check_choices "rate" (fun v => v <? n)%nat (n + inputs) (leg_rates g) ;;
  check_choices "value" (fun v => (v <? n)%nat && negb (flowing v)) (n + inputs) (leg_values g) ;;
  lines (equations (fun _ => true) flow) g x (leg_holds g).
