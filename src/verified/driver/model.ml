(* Reads the text that `hycert show` prints into the [problem] of Meaning.v, and refuses all else. *)

open Extracted
open Lexer
module Indices = Set.Make (Zarith)

(* The problem, and the names that only the printer needs. [places] has the locations of each automaton. *)
type t = {
  problem : problem; has_property : bool;
  variables : Names.t; label_names : Names.t; automaton_names : Names.t; places : Names.t array }

let primed constraints = Indices.of_list (primed_in constraints)

let controlled automata = Indices.of_list (List.concat_map (fun a -> a.controls) automata)

(* Whether the flow is no false comparison of numbers, which would stop time. *)
let lasts location =
  let stops = function
    | Number q, relation -> Zarith.sign q.qnum > 0 || relation = (if Zarith.sign q.qnum = 0 then Less else Equal)
    | _ -> false
  in
  not (List.exists stops location.flow)

(* Whether one automaton has [v] in each of its sets. *)
let everywhere (sets : Indices.t list list) v = List.exists (List.for_all (Indices.mem v)) sets

(* The names after each occurrence of [keyword]. *)
let references cursor keyword table =
  let listed = List.concat (each cursor keyword (fun () -> separated cursor "," (fun () -> Names.read cursor table))) in
  let set = Indices.of_list listed in
  if Indices.cardinal set = List.length listed then set else refuse cursor "`%s` has a name twice" keyword

let clause cursor variables keyword site =
  if eat cursor keyword then separated cursor "and" (fun () -> Constraints.read cursor variables site) else []

(* A location, and the variables that it gives a flow or declares free. *)
let location cursor variables places () =
  ignore (Names.declare cursor places);
  expect cursor "{";
  let flow = clause cursor variables "flow" Flow in
  let free = references cursor "free" variables in
  let invariant = clause cursor variables "invariant" State in
  expect cursor "}";
  if not (Indices.disjoint free (primed flow)) then refuse cursor "a variable is free here, yet has a flow";
  ({ invariant; flow }, Indices.union free (primed flow))

let transition cursor variables label_names places ~labels ~assignable () =
  let source = Names.read cursor places in
  expect cursor "->";
  let target = Names.read cursor places in
  let label = if eat cursor "on" then Some (Names.read cursor label_names) else None in
  let urgent = eat cursor "urgent" in
  let guard = clause cursor variables "when" State in
  let reset = clause cursor variables "do" Reset in
  if not (Option.fold label ~none:true ~some:(Fun.flip Indices.mem labels)) then refuse cursor "the automaton does not declare this label";
  if not (Indices.subset (primed reset) assignable) then refuse cursor "the automaton assigns a variable that it does not control";
  { source; target; label; urgent; guard; reset }

(* An automaton, the names of its locations, and what each location in which time can pass provides for. *)
let automaton cursor variables label_names automaton_names () =
  ignore (Names.declare cursor automaton_names);
  expect cursor "{";
  let controls = references cursor "controls" variables in
  let assignable = Indices.union controls (references cursor "constrains" variables) in
  let labels = references cursor "label" label_names in
  let places = Names.create "location" in
  let located = each cursor "location" (location cursor variables places) in
  if located = [] then expected cursor "`location`";
  let transitions = each cursor "jump" (transition cursor variables label_names places ~labels ~assignable) in
  expect cursor "}";
  ( { controls = Indices.elements controls; labels = Indices.elements labels; locations = List.map fst located; transitions },
    places, List.filter_map (fun (location, provided) -> if lasts location then Some provided else None) located )

let region cursor variables automaton_names places () =
  let automaton name =
    let a = Names.find cursor automaton_names name in
    (a, places.(Zarith.to_int a))
  in
  let part () =
    match (ahead cursor 0, ahead cursor 1) with
    | Word "loc", Symbol "(" ->
        List.iter (expect cursor) [ "loc"; "(" ];
        let a, places = automaton (name cursor) in
        List.iter (expect cursor) [ ")"; "in"; "{" ];
        let set = if ahead cursor 0 = Symbol "}" then [] else separated cursor "," (fun () -> Names.read cursor places) in
        expect cursor "}";
        Either.Left (a, Indices.elements (Indices.of_list set))
    | Word word, (Word _ | End) when String.contains word '.' ->
        ignore (next cursor);
        let dot = String.rindex word '.' in
        let a, places = automaton (String.sub word 0 dot) in
        Left (a, [ Names.find cursor places (String.sub word (dot + 1) (String.length word - dot - 1)) ])
    | _ -> Right (Constraints.read cursor variables State)
  in
  let tests, constraints = List.partition_map Fun.id (if eat cursor "true" then [] else separated cursor "and" part) in
  let allowed = List.sort_uniq (fun (a, _) (b, _) -> Zarith.compare a b) tests in
  if List.compare_lengths allowed tests = 0 then { allowed; constraints } else refuse cursor "a region tests one automaton twice"

(* The regions of the statements that begin with [keyword], if there are any. *)
let regions cursor keyword region =
  match each cursor keyword (fun () -> if eat cursor "none" then [] else [ region () ]) with
  | [] -> None
  | statements -> Some (List.concat statements)

let bounds cursor =
  let bound () =
    if eat cursor "jumps" then ("jumps", Q.of_bigint (Constraints.whole cursor))
    else if eat cursor "visit" then ("visit", Constraints.number cursor)
    else (expect cursor "time"; ("time", Constraints.number cursor))
  in
  let given = List.concat (each cursor "bound" (fun () -> separated cursor "," bound)) in
  let find kind =
    match List.filter (fun (k, _) -> k = kind) given with
    | [] -> None
    | [ (_, value) ] -> Some (Constraints.rational value)
    | _ -> refuse cursor "the bound `%s` is given twice" kind
  in
  { time_bound = find "time"; visit_bound = find "visit"; jump_bound = Option.map (fun q -> q.qnum) (find "jumps") }

let read text =
  let cursor = cursor text in
  Constraints.size := 0;
  let variables = Names.create "variable" and label_names = Names.create "label" and automaton_names = Names.create "automaton" in
  let declare table () = separated cursor "," (fun () -> Names.declare cursor table) in
  let rec declarations kinds =
    match List.find_opt (eat cursor) [ "var"; "param"; "input" ] with
    | Some kind -> declarations (List.rev_append (List.map (fun v -> (v, kind)) (declare variables ())) kinds)
    | None -> List.rev kinds
  in
  let kinds = declarations [] in
  ignore (each cursor "label" (declare label_names));
  let parts = each cursor "automaton" (automaton cursor variables label_names automaton_names) in
  if parts = [] then expected cursor "`automaton`";
  let automata = List.map (fun (automaton, _, _) -> automaton) parts in
  let places = Array.of_list (List.map (fun (_, places, _) -> places) parts) in
  let controlled = controlled automata and provided = List.map (fun (_, _, provided) -> provided) parts in
  let changing a = List.concat_map (fun p -> p.flow) a.locations @ List.concat_map (fun t -> t.reset) a.transitions in
  let with_primes = primed (List.concat_map changing automata) in
  kinds |> List.iter (fun (v, kind) ->
    let refuse = refuse cursor "`%s` %s" (Names.name variables v) in
    if kind = "param" && Indices.mem v with_primes then refuse "is a parameter, yet has a prime";
    if kind = "input" && Indices.mem v controlled then refuse "is an input, yet has a controller";
    if kind = "var" && not (Indices.mem v controlled) then refuse "has no controller";
    if kind = "var" && not (everywhere provided v) then refuse "has no flow in some location, and is not declared free there");
  let region = region cursor variables automaton_names places in
  let initial = match regions cursor "initial" region with Some initial -> initial | None -> expected cursor "`initial`" in
  let forbidden = regions cursor "forbidden" region in
  let horizon = bounds cursor in
  if ahead cursor 0 <> End then expected cursor "the end";
  let parameters = List.filter_map (fun (v, kind) -> if kind = "param" then Some v else None) kinds in
  let dimension = Zarith.of_int (Names.count variables) in
  { problem = { dimension; parameters; automata; initial; forbidden = Option.value forbidden ~default:[]; horizon };
    has_property = forbidden <> None; variables; label_names; automaton_names; places }
