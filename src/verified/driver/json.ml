(* Strict JSON, and the means to take it apart. *)

type t = Yojson.Safe.t

(* The path to the fault, and the fault. *)
exception Malformed of string list * string

let fail format = Printf.ksprintf (fun why -> raise (Malformed ([], why))) format

let within step decode json = try decode json with Malformed (path, why) -> raise (Malformed (step () :: path, why))

(* Refuses what Yojson reads although it is not JSON, and what no certificate holds: comments, tuples, variants, bare words, fractions. *)
let screen text =
  let size = String.length text in
  let stands word i = i + String.length word <= size && String.sub text i (String.length word) = word in
  let rec outside i depth =
    if depth > 127 then fail "past the limit of 127 levels of nesting";
    if i < size then
      match text.[i] with
      | '"' -> inside (i + 1) depth
      | '[' | '{' -> outside (i + 1) (depth + 1)
      | ']' | '}' -> outside (i + 1) (depth - 1)
      | ',' | ':' | ' ' | '\t' | '\r' | '\n' | '-' | '0' .. '9' when not (text.[i] = '-' && stands "-0" i) -> outside (i + 1) depth
      | _ -> (
          match List.find_opt (fun word -> stands word i) [ "true"; "false"; "null" ] with
          | Some word -> outside (i + String.length word) depth
          | None -> fail "unexpected character at byte %d" i)
  and inside i depth =
    if i < size then
      match text.[i] with
      | '"' -> outside (i + 1) depth
      | '\\' -> inside (i + 2) depth
      | '\000' .. '\031' -> fail "a control character in a string, at byte %d" i
      | _ -> inside (i + 1) depth
  in
  outside 0 0

let parse text : t =
  screen text;
  try Yojson.Safe.from_string text with Yojson.Json_error why -> fail "%s" (String.map (function '\n' -> ' ' | c -> c) why)

let string : t -> string = function `String text -> text | _ -> fail "expected a string"

let flag : t -> bool = function `Bool flag -> flag | _ -> fail "expected true or false"

let natural bits (json : t) =
  let n = match json with `Int n -> Z.of_int n | `Intlit digits -> Z.of_string digits | _ -> Z.minus_one in
  if Z.sign n >= 0 && Z.numbits n <= bits then n else fail "expected an integer from 0 to 2^%d - 1" bits

let index = natural 64

let list decode : t -> 'a list = function
  | `List items -> List.mapi (fun i -> within (fun () -> string_of_int i) decode) items
  | _ -> fail "expected a list"

let pair first second : t -> 'a * 'b = function `List [ a; b ] -> (first a, second b) | _ -> fail "expected a list of two"

(* The entries of an object, sorted by their decoded keys. *)
let entries key decode : t -> ('k * 'a) list = function
  | `Assoc entries ->
      let decoded = List.rev_map (fun (name, json) -> (key name, within (fun () -> name) decode json)) entries in
      let sorted = List.sort_uniq (fun (a, _) (b, _) -> compare a b) decoded in
      if List.compare_lengths sorted entries = 0 then sorted else fail "duplicate key"
  | _ -> fail "expected an object"

(* The fields of an object that have not been read yet. *)
type fields = (string * t) list ref

let record (decode : fields -> 'a) json =
  let fields = ref (entries Fun.id Fun.id json) in
  let value = decode fields in
  match !fields with [] -> value | (name, _) :: _ -> fail "unknown field `%s`" name

let take (fields : fields) name decode =
  let json = List.assoc_opt name !fields in
  fields := List.remove_assoc name !fields;
  Option.map (within (fun () -> name) decode) json

let field fields name decode = match take fields name decode with Some value -> value | None -> fail "missing field `%s`" name

let default fields name decode absent = Option.value (take fields name decode) ~default:absent

let items fields name decode = default fields name (list decode) []

let optional fields name decode = default fields name (function `Null -> None | json -> Some (decode json)) None

(* An object with one field, whose name says how to read it. *)
let variant cases : t -> 'a = function
  | `Assoc [ (name, json) ] when List.mem_assoc name cases -> within (fun () -> name) (List.assoc name cases) json
  | _ -> fail "expected an object with one field, of: %s" (String.concat ", " (List.map fst cases))

let word cases json =
  match List.assoc_opt (string json) cases with
  | Some value -> value
  | None -> fail "expected one of: %s" (String.concat ", " (List.map fst cases))
