(* Reads the constraints of a model: comparisons of sums that are multiplied out.

   The language collects like terms, so that a prime which cancels is not mentioned, whereas in Meaning.v every prime that is written
   is. So no sum may have like terms or a zero coefficient, and no number may hide in a divisor. *)

open Lexer
module E = Extracted

type factor = Variable of Z.t | Prime of Z.t | Function of E.function0 * sum

(* The factors of a term are sorted, and so are the terms of an argument. So like terms have equal lists of factors. *)
and sum = (factor list * Q.t) list

type site = State | Flow | Reset

let functions = E.[ ("sqrt", Sqrt); ("exp", Exp); ("log", Log); ("sin", Sin); ("cos", Cos); ("tan", Tan) ]

(* The factors read so far, with powers written out. *)
let size = ref 0

let grow cursor more =
  size := !size + more;
  if !size > 20_000_000 then refuse cursor "past the limit of 20000000 factors in a model"

let is_digits text = text <> "" && String.length text <= 10_000 && String.for_all is_digit text

let whole cursor =
  match ahead cursor 0 with
  | Numeral text when is_digits text -> ignore (next cursor); Z.of_string_base 10 text
  | _ -> expected cursor "a whole number of at most 10000 digits"

(* [12], [1.5] or [1/3]. *)
let number cursor =
  match (ahead cursor 0, ahead cursor 1, ahead cursor 2) with
  | Numeral _, Symbol "/", Numeral _ ->
      let above = whole cursor in
      expect cursor "/";
      let below = whole cursor in
      if Z.sign below = 0 then refuse cursor "division by zero" else Q.make above below
  | Numeral text, _, _ when String.contains text '.' -> (
      match String.split_on_char '.' text with
      | [ units; places ] when is_digits units && is_digits places ->
          ignore (next cursor);
          Q.make (Z.of_string_base 10 (units ^ places)) (Z.pow (Z.of_int 10) (String.length places))
      | _ -> expected cursor "a number")
  | _ -> Q.of_bigint (whole cursor)

let collected cursor (terms : sum) : sum =
  let sorted = List.sort_uniq (fun (a, _) (b, _) -> compare a b) terms in
  if List.compare_lengths sorted terms = 0 then sorted else refuse cursor "like terms are not collected"

let negated : sum -> sum = List.map (fun (factors, coefficient) -> (factors, Q.neg coefficient))

let rec sum cursor variables ~primes depth : sum =
  if depth > 128 then refuse cursor "past the limit of 128 levels of nesting";
  let apply f =
    expect cursor "(";
    let argument = collected cursor (sum cursor variables ~primes (depth + 1)) in
    expect cursor ")";
    let sign = match argument with [] -> Some 0 | [ ([], q) ] -> Some (Q.sign q) | _ -> None in
    match (f, sign) with
    | E.Reciprocal, Some _ -> refuse cursor "a divisor in parentheses is a number"
    | E.Sqrt, Some -1 | E.Log, Some (-1 | 0) -> refuse cursor "a function of a number outside its domain"
    | _ -> Function (f, argument)
  in
  let base () =
    match ahead cursor 0 with
    | Word word when List.mem_assoc word functions && ahead cursor 1 = Symbol "(" ->
        ignore (next cursor);
        apply (List.assoc word functions)
    | _ ->
        let v = Names.read cursor variables in
        if not (eat cursor "'") then Variable v else if primes then Prime v else refuse cursor "a prime has no meaning here"
  in
  let power () =
    let before = !size in
    grow cursor 1;
    let base = base () in
    let n = if eat cursor "^" then whole cursor else Z.one in
    if Z.sign n = 0 || Z.gt n (Z.of_int 64) then refuse cursor "a power must be from 1 to 64";
    grow cursor ((Z.to_int n - 1) * (!size - before));
    List.init (Z.to_int n) (fun _ -> base)
  in
  let rec product factors =
    if List.length factors > 64 then refuse cursor "past the limit of 64 in the degree of a term";
    if eat cursor "*" then product (power () @ factors)
    else if eat cursor "/" then product (apply E.Reciprocal :: factors)
    else List.sort compare factors
  in
  let term sign =
    let coefficient, first = match ahead cursor 0 with Numeral _ -> (number cursor, []) | _ -> (Q.one, power ()) in
    (product first, sign coefficient)
  in
  let rec more terms =
    if eat cursor "+" then more (term Fun.id :: terms) else if eat cursor "-" then more (term Q.neg :: terms) else terms
  in
  match more [ term (if eat cursor "-" then Q.neg else Fun.id) ] with
  | [ ([], zero) ] when Q.sign zero = 0 -> []
  | terms when List.exists (fun (_, coefficient) -> Q.sign coefficient = 0) terms -> refuse cursor "a coefficient is zero"
  | terms -> terms

let rational q : E.q = { qnum = Q.num q; qden = Q.den q }

(* Sums and products nest to the right. The constant comes last, and a coefficient first. *)
let rec expr (terms : sum) : E.expr =
  let nest join items = match List.rev items with [] -> None | last :: rest -> Some (List.fold_left (Fun.flip join) last rest) in
  let factor = function Variable v -> E.Plain v | Prime v -> E.Primed v | Function (f, argument) -> E.Apply (f, expr argument) in
  let term (factors, q) = Option.get (nest (fun a b -> E.Mul (a, b)) (E.Number (rational q) :: List.map factor factors)) in
  let constant, others = List.partition (fun (factors, _) -> factors = []) terms in
  Option.value (nest (fun a b -> E.Add (a, b)) (List.map term (others @ constant))) ~default:(E.Number (rational Q.zero))

let falsehood = (E.Number (rational Q.one), E.AtMost)

let read cursor variables site : E.expr * E.relation =
  let side ~primes = sum cursor variables ~primes 0 and primes = site <> State in
  let difference left right relation = (expr (collected cursor (left @ negated right)), relation) in
  if eat cursor "false" then falsehood
  else if site = Reset && ahead cursor 1 = Symbol ":=" then begin
    let v = Names.read cursor variables in
    expect cursor ":=";
    difference [ ([ Prime v ], Q.one) ] (side ~primes:false) E.Equal
  end
  else
    let left = side ~primes in
    match (left, ahead cursor 0) with
    | [ ([ Variable _ ], _) ], Symbol "=" when site = Reset -> refuse cursor "an assignment is written with `:=`"
    | _ when eat cursor "<" -> difference left (side ~primes) E.Less
    | _ when eat cursor "<=" -> difference left (side ~primes) E.AtMost
    | _ when eat cursor "=" -> difference left (side ~primes) E.Equal
    | _ when eat cursor ">=" -> difference (side ~primes) left E.AtMost
    | _ when eat cursor ">" -> difference (side ~primes) left E.Less
    | _ -> expected cursor "a comparison"
