(** * Extraction to OCaml

    Every directive here is trusted. The four types of integers become Zarith's, and each operation named below becomes
    Zarith's, with Coq's value wherever Zarith has none. Any other operation keeps its definition in Coq. *)

From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlNativeString Arith ZArith.

(** The first definition with a name keeps it, so those that the driver uses are loaded first. *)
From Hycert Require Import Meaning Result Certificate Reductions.Rule Runs.Run Checker Samples.

(** The real numbers are axioms, so these make it an error to compute with one. *)
Set Warnings "+extraction-axiom-to-realize,+extraction-logical-axiom,+extraction-opaque-accessed".
Set Warnings "-extraction-reserved-identifier".

Extract Inductive nat => "Zarith.t" ["Zarith.zero" "Zarith.succ"]
  "(fun zero succ n -> if Zarith.sign n = 0 then zero () else succ (Zarith.pred n))".
Extract Inductive positive => "Zarith.t" ["(fun p -> Zarith.succ (Zarith.add p p))" "(fun p -> Zarith.add p p)" "Zarith.one"]
  "(fun odd even one p -> if Zarith.equal p Zarith.one then one () else (if Zarith.is_odd p then odd else even) (Zarith.shift_right p 1))".
Extract Inductive N => "Zarith.t" ["Zarith.zero" ""]
  "(fun zero positive n -> if Zarith.sign n = 0 then zero () else positive n)".
Extract Inductive Z => "Zarith.t" ["Zarith.zero" "" "Zarith.neg"]
  "(fun zero positive negative z -> match Zarith.sign z with 0 -> zero () | 1 -> positive z | _ -> negative (Zarith.neg z))".

(** Coq has each operation on [nat] twice, in [Init.Nat] and in [Nat]. *)
Extract Inlined Constant Init.Nat.add => "Zarith.add".
Extract Inlined Constant Nat.add => "Zarith.add".
Extract Inlined Constant Init.Nat.mul => "Zarith.mul".
Extract Inlined Constant Nat.mul => "Zarith.mul".
Extract Constant Init.Nat.sub => "fun a b -> Zarith.max Zarith.zero (Zarith.sub a b)".
Extract Constant Nat.sub => "fun a b -> Zarith.max Zarith.zero (Zarith.sub a b)".
Extract Inlined Constant Init.Nat.max => "Zarith.max".
Extract Inlined Constant Nat.max => "Zarith.max".
Extract Inlined Constant Init.Nat.min => "Zarith.min".
Extract Inlined Constant Nat.min => "Zarith.min".
Extract Inlined Constant Init.Nat.eqb => "Zarith.equal".
Extract Inlined Constant Nat.eqb => "Zarith.equal".
Extract Inlined Constant Init.Nat.leb => "Zarith.leq".
Extract Inlined Constant Nat.leb => "Zarith.leq".
Extract Inlined Constant Nat.eq_dec => "Zarith.equal".
Extract Constant Nat.compare => "fun a b -> let c = Zarith.compare a b in if c = 0 then Eq else if c < 0 then Lt else Gt".

Extract Inlined Constant Pos.succ => "Zarith.succ".
Extract Inlined Constant Pos.add => "Zarith.add".
Extract Inlined Constant Pos.mul => "Zarith.mul".
Extract Inlined Constant Pos.eqb => "Zarith.equal".
Extract Constant Pos.compare => "fun a b -> let c = Zarith.compare a b in if c = 0 then Eq else if c < 0 then Lt else Gt".

Extract Inlined Constant Z.add => "Zarith.add".
Extract Inlined Constant Z.sub => "Zarith.sub".
Extract Inlined Constant Z.mul => "Zarith.mul".
Extract Inlined Constant Z.opp => "Zarith.neg".
Extract Inlined Constant Z.abs => "Zarith.abs".
Extract Inlined Constant Z.min => "Zarith.min".
Extract Inlined Constant Z.max => "Zarith.max".
Extract Inlined Constant Z.gcd => "Zarith.gcd".
Extract Inlined Constant Z.eqb => "Zarith.equal".
Extract Inlined Constant Z.leb => "Zarith.leq".
Extract Inlined Constant Z.ltb => "Zarith.lt".
Extract Inlined Constant Z.odd => "Zarith.is_odd".
Extract Inlined Constant Z.even => "Zarith.is_even".
Extract Constant Z.compare => "fun a b -> let c = Zarith.compare a b in if c = 0 then Eq else if c < 0 then Lt else Gt".
Extract Constant Z.of_nat => "fun n -> n".
Extract Constant Z.to_nat => "Zarith.max Zarith.zero".
Extract Constant Z.div => "fun a b -> if Zarith.sign b = 0 then Zarith.zero else Zarith.fdiv a b".
Extract Constant Z.modulo => "fun a b -> if Zarith.sign b = 0 then a else Zarith.sub a (Zarith.mul b (Zarith.fdiv a b))".
Extract Constant Z.div_eucl =>
  "fun a b -> let q = if Zarith.sign b = 0 then Zarith.zero else Zarith.fdiv a b in (q, Zarith.sub a (Zarith.mul b q))".
Extract Constant Z.quotrem => "fun a b -> if Zarith.sign b = 0 then (Zarith.zero, a) else Zarith.div_rem a b".
Extract Constant Z.log2 => "fun a -> if Zarith.sign a <= 0 then Zarith.zero else Zarith.of_int (Zarith.log2 a)".
Extract Constant Z.sqrt => "fun a -> if Zarith.sign a <= 0 then Zarith.zero else Zarith.sqrt a".

(** [Zarith.to_int] raises an exception if its argument does not fit, and then there is no verdict. *)
Extract Constant Z.pow => "fun a n -> if Zarith.sign n < 0 then Zarith.zero else Zarith.pow a (Zarith.to_int n)".
Extract Constant Z.shiftl => "fun a n -> let n = Zarith.to_int n in if n < 0 then Zarith.shift_right a (- n) else Zarith.shift_left a n".
Extract Constant Z.testbit => "fun a n -> Zarith.sign n >= 0 && Zarith.testbit a (Zarith.to_int n)".

Extraction "extracted.ml" check_safety check_counterexample check_enclosure check_path form_sorted poly_normal primed_in
  checksum checksum_in_coq.
