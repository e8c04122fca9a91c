(** * Samples of each operation that extraction replaces, so that the build can compare Zarith's values with Coq's *)

From Coq Require Import List Arith ZArith.
Import ListNotations.
Local Open Scope Z_scope.

Definition of_comparison (c : comparison) : Z := match c with Lt => -1 | Eq => 0 | Gt => 1 end.

Definition on_naturals (a b : nat) : list Z :=
  map Z.of_nat [Init.Nat.add a b; Nat.add a b; Init.Nat.mul a b; Nat.mul a b; Init.Nat.sub a b; Nat.sub a b;
                Init.Nat.max a b; Nat.max a b; Init.Nat.min a b; Nat.min a b; match a with O => S b | S c => c end] ++
  map Z.b2z [Init.Nat.eqb a b; Nat.eqb a b; Init.Nat.leb a b; Nat.leb a b; if Nat.eq_dec a b then true else false] ++
  [of_comparison (Nat.compare a b)].

Definition on_positives (a b : positive) : list Z :=
  map Zpos [Pos.succ a; Pos.add a b; Pos.mul a b; match a with xI c => xO c | xO c => xI c | xH => b end] ++
  [Z.b2z (Pos.eqb a b); of_comparison (Pos.compare a b)].

Definition on_integers (a b : Z) : list Z :=
  [a + b; a - b; a * b; - a; Z.abs a; Z.min a b; Z.max a b; Z.gcd a b; a / b; a mod b; fst (Z.div_eucl a b); snd (Z.div_eucl a b);
   Z.quot a b; Z.rem a b; Z.log2 a; Z.sqrt a; of_comparison (a ?= b); Z.of_N (Z.to_N a); Z.sgn a] ++
  map Z.b2z [a =? b; a <=? b; a <? b; Z.odd a; Z.even a] ++ on_positives (Z.to_pos a) (Z.to_pos b).

Definition with_small (a n : Z) : list Z := [a ^ n; Z.shiftl a n; Z.shiftr a n; Z.b2z (Z.testbit a n)].

Definition checksum (_ : unit) : Z :=
  let small := [-7; -4; -2; -1; 0; 1; 2; 3; 4; 9] in
  let all := small ++ [4611686018427387904; -4611686018427387904; 18446744073709551629; -18446744073709551629] in
  let table f left right := flat_map (fun a => flat_map (f a) right) left in
  fold_left (fun sum value => (sum * 1009 + value) mod 1000000007)
    (table on_integers all all ++ table with_small all small ++ table (fun a b => on_naturals (Z.to_nat a) (Z.to_nat b)) small small) 0.

Definition checksum_in_coq : Z := Eval vm_compute in checksum tt.
