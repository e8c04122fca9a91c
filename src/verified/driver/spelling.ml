(* What a certificate writes as strings: numbers, columns, names of premises and monomials, and the objects made of them. *)

open Json
module E = Extracted

(* The certificate may keep to the format, yet holds what the checker's types cannot. *)
exception Failed of E.failure

let uncovered rule _ = raise (Failed (Uncovered rule))

let from i text = String.sub text i (String.length text - i)

let cut separator text = Option.map (fun i -> (String.sub text 0 i, from (i + 1) text)) (String.index_opt text separator)

let digits text =
  if String.length text > 10_000 then fail "past the limit of 10000 digits in a number";
  if text <> "" && String.for_all (fun c -> '0' <= c && c <= '9') text then Z.of_string_base 10 text else fail "expected digits"

let integer json =
  let text = string json in
  if String.starts_with ~prefix:"-" text then Z.neg (digits (from 1 text)) else digits text

let decimal text =
  let signed text = if text <> "" && (text.[0] = '-' || text.[0] = '+') then (text.[0] = '-', from 1 text) else (false, text) in
  if String.length text > 10_000 then fail "past the limit of 10000 digits in a number";
  let negative, text = signed (String.lowercase_ascii text) in
  let mantissa, exponent = Option.value (cut 'e' text) ~default:(text, "0") in
  let whole, fraction = Option.value (cut '.' mantissa) ~default:(mantissa, "") in
  let shrinks, exponent = signed exponent in
  if Z.gt (digits exponent) (Z.of_int 1000) then fail "past the limit of 1000 in the exponent of a number";
  let power = ((if shrinks then -1 else 1) * Z.to_int (digits exponent)) - String.length fraction in
  let ten n = Z.pow (Z.of_int 10) (max n 0) in
  let value = Q.make (Z.mul (digits (whole ^ fraction)) (ten power)) (ten (-power)) in
  if negative then Q.neg value else value

let number json : E.q =
  let value =
    match cut '/' (string json) with
    | None -> decimal (string json)
    | Some (above, below) when Q.sign (decimal below) > 0 -> Q.div (decimal above) (decimal below)
    | Some _ -> fail "a denominator must be positive"
  in
  { qnum = Q.num value; qden = Q.den value }

let zero : E.q = { qnum = Z.zero; qden = Z.one }

(* A letter and an index. *)
let indexed what letters text =
  let wrong () = fail "`%s` is not %s" text what in
  let index = try digits (from 1 text) with Malformed _ | Invalid_argument _ -> wrong () in
  match List.assoc_opt text.[0] letters with Some letter when Z.numbits index <= 32 -> (letter, index) | _ -> wrong ()

let premise =
  indexed "the name of a premise"
    E.[ ('e', Ge); ('h', Gh); ('i', Gi); ('b', Gb); ('v', Gv); ('f', Gf); ('r', Gr);
        ('q', Gq); ('t', Gt0); ('z', Gz); ('g', Gg); ('a', Ga); ('l', Gl) ]

let column text =
  let roles = E.[ ('x', fun v -> Cx v); ('s', fun v -> Cs v); ('n', fun v -> Cn v); ('d', fun v -> Cd v) ] in
  if text = "t" then E.Ct else match indexed "a column" roles text with role, v -> role v

let monomial text =
  let extend columns factor =
    let base, power = Option.value (cut '^' factor) ~default:(factor, "1") in
    if Z.sign (digits power) = 0 then fail "a power must be positive";
    if Z.gt (digits power) (Z.of_int (64 - List.length columns)) then fail "past the limit of 64 in the degree of a term";
    List.init (Z.to_int (digits power)) (fun _ -> column base) @ columns
  in
  if text = "1" then [] else List.sort compare (List.fold_left extend [] (String.split_on_char '*' text))

let name json = premise (string json)

let multipliers = entries premise integer

let terms = entries column number

let polynomial json = E.poly_normal (entries monomial number json)

let row json : E.row =
  let key = function "<" -> Either.Right E.Less | "<=" -> Right E.AtMost | text -> Left (column text) in
  let side = function Either.Left column, n -> Either.Left (column, n) | Right sense, n -> Right (sense, n) in
  match List.partition_map side (entries key integer json) with
  | form, [ (sense, right_side) ] -> { left_side = E.form_sorted form; sense; right_side }
  | _ -> fail "a row has exactly one of \"<\" and \"<=\""
