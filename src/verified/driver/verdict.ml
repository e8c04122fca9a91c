(* Calls the checker whose theorem answers the claim, and says what it has shown. *)

open Extracted
open Printf

type claim = Safety | Enclosure | Path

(* An exit code, the verdict, and lines that complete it. *)
type shown = int * string * string list

let judge (model : Model.t) claim (evidence, reduced) : shown result =
  let p = model.problem in
  let limits =
    Printer.bounds p.horizon ~time:(sprintf "time %s") ~visit:(sprintf "time %s per visit to a location")
      ~jumps:(fun n -> if n = "1" then "1 jump" else n ^ " jumps")
  in
  let within = if limits = [] then "for all time" else "up to " ^ String.concat " and " limits in
  let ( let+ ) checked show = match checked with Ok found -> Ok (show found) | Fail failure -> Fail failure in
  match (claim, (evidence : Document.t)) with
  | Safety, Safety (reductions, proofs) ->
      let+ () = check_safety p reductions proofs in
      (0, "safe " ^ within, [])
  | _ when reduced -> Fail (Rejected "reductions can show only that the problem is safe")
  | Safety, Counterexample run ->
      let+ () = check_counterexample p run in
      (1, (if limits = [] then "unsafe" else "unsafe within the bounds: " ^ within), [])
  | Enclosure, Enclosure proof ->
      let+ sets = check_enclosure p proof in
      (0, "the reachable states are enclosed " ^ within, List.map (fun (place, set) -> "in " ^ Printer.located model place set) sets)
  | Path, Path (origin, jumps, proof) ->
      let+ ((from, start), moves), into = check_path p origin jumps proof in
      let taken a = Option.fold ~none:[] ~some:(fun t ->
        let text = String.map (function '\n' -> ' ' | c -> c) (Printer.transition model a t) in
        [ Printer.name model.automaton_names (Zarith.of_int a) ^ ": " ^ String.trim text ]) in
      let move m = "by " ^ String.concat "; " (List.concat (List.mapi taken m)) in
      ( 0, "no run follows this path " ^ within,
        [ "from " ^ Printer.region model from; "at " ^ Printer.located model start [] ]
        @ List.rev_map move moves @ [ "into " ^ Printer.region model into ] )
  | _ -> Fail (Rejected "the certificate does not answer this claim; see --claim")
