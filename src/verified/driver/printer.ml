(* Prints the [problem] that the checker was given, in the language of models. Only the names come from elsewhere. *)

open Extracted
open Model
open Printf

let name table index =
  let name = Names.name table index in
  let plain = Lexer.is_letter name.[0] && String.for_all (fun c -> Lexer.in_word c && c < '\x80') name in
  if plain && not (List.mem name Lexer.reserved) then name else "\"" ^ name ^ "\""

let joined separator show items = String.concat separator (List.map show items)

let number q = Q.to_string (Q.make q.qnum q.qden)

let expr model =
  let rec terms rest = function Add (a, b) -> terms (terms rest b) a | e -> e :: rest in
  let rec sum e =
    let signed i term =
      let text = product term in
      if i = 0 then text else if text.[0] = '-' then " - " ^ String.sub text 1 (String.length text - 1) else " + " ^ text
    in
    String.concat "" (List.mapi signed (terms [] e))
  and product e =
    let text = factors e in
    let after n = String.sub text n (String.length text - n) and starts prefix = String.starts_with ~prefix text in
    if starts "*1*" then after 3 else if starts "*-1*" then "-" ^ after 4 else if starts "*" then after 1 else "1" ^ text
  (* Each factor, after its operator. *)
  and factors = function
    | Mul (a, b) -> factors a ^ factors b
    | Number q -> "*" ^ number q
    | Plain v -> "*" ^ name model.variables v
    | Primed v -> "*" ^ name model.variables v ^ "'"
    | Apply (Reciprocal, a) -> sprintf "/(%s)" (sum a)
    | Apply (f, a) -> sprintf "*%s(%s)" (fst (List.find (fun (_, g) -> g = f) Constraints.functions)) (sum a)
    | Add _ as e -> sprintf "*(%s)" (sum e)
  in
  sum

(* The language takes [x = 0] in a reset for a mistake, so there the zero comes first. *)
let comparison ?(reset = false) model (e, relation) =
  match relation with
  | Less -> expr model e ^ " < 0"
  | AtMost -> expr model e ^ " <= 0"
  | Equal -> if reset && primes e = [] then "0 = " ^ expr model e else expr model e ^ " = 0"

let region model r =
  let test (a, set) = sprintf "loc(%s) in {%s}" (name model.automaton_names a) (joined ", " (name model.places.(Zarith.to_int a)) set) in
  match List.map test r.allowed @ List.map (comparison model) r.constraints with [] -> "true" | parts -> String.concat " and " parts

(* The region of one location of the network. *)
let located model place constraints = region model { allowed = List.mapi (fun a i -> (Zarith.of_int a, [ i ])) place; constraints }

let line start separator show items = if items = [] then "" else sprintf "%s %s\n" start (joined separator show items)

let transition model a t =
  let place = name model.places.(a) and label = Option.fold t.label ~none:"" ~some:(fun k -> " on " ^ name model.label_names k) in
  sprintf "  jump %s -> %s%s%s\n" (place t.source) (place t.target) label (if t.urgent then " urgent" else "")
  ^ line "    when" " and " (comparison model) t.guard
  ^ line "    do" " and " (comparison ~reset:true model) t.reset

(* [lacking] tells the variables to which no automaton gives a flow in all its locations. *)
let automaton model lacking a it =
  let variables start = line start ", " (name model.variables) and own = Indices.of_list it.controls in
  let assigned = primed (List.concat_map (fun t -> t.reset) it.transitions) and loose = Indices.filter lacking own in
  let location i l =
    sprintf "  location %s {\n" (name model.places.(a) (Zarith.of_int i))
    ^ line "    flow" " and " (comparison model) l.flow
    ^ variables "    free" (if lasts l then Indices.elements (Indices.diff loose (primed l.flow)) else [])
    ^ line "    invariant" " and " (comparison model) l.invariant
    ^ "  }\n"
  in
  sprintf "automaton %s {\n" (name model.automaton_names (Zarith.of_int a))
  ^ variables "  controls" it.controls
  ^ variables "  constrains" (Indices.elements (Indices.diff assigned own))
  ^ line "  label" ", " (name model.label_names) it.labels
  ^ String.concat "" (List.mapi location it.locations)
  ^ joined "" (transition model a) it.transitions
  ^ "}\n"

let bounds horizon ~time ~visit ~jumps =
  List.filter_map Fun.id
    [ Option.map (fun q -> time (number q)) horizon.time_bound; Option.map (fun q -> visit (number q)) horizon.visit_bound;
      Option.map (fun n -> jumps (Zarith.to_string n)) horizon.jump_bound ]

let problem model =
  let p = model.problem in
  let controlled = controlled p.automata and parameters = Indices.of_list p.parameters in
  let flows = List.map (fun a -> List.map (fun l -> primed l.flow) (List.filter lasts a.locations)) p.automata in
  let lacking v = not (Indices.mem v parameters || everywhere flows v) in
  let declare v =
    let kind = if Indices.mem v parameters then "param" else if Indices.mem v controlled then "var" else "input" in
    sprintf "%s %s\n" kind (name model.variables v)
  in
  let regions keyword = function [] -> keyword ^ " none\n" | set -> joined "" (fun r -> sprintf "%s %s\n" keyword (region model r)) set in
  joined "" declare (List.init (Zarith.to_int p.dimension) Zarith.of_int)
  ^ line "label" ", " (name model.label_names) (Names.all model.label_names)
  ^ String.concat "" (List.mapi (automaton model lacking) p.automata)
  ^ regions "initial" p.initial
  ^ (if model.has_property then regions "forbidden" p.forbidden else "")
  ^ line "bound" ", " Fun.id (bounds p.horizon ~time:(( ^ ) "time ") ~visit:(( ^ ) "visit ") ~jumps:(( ^ ) "jumps "))
