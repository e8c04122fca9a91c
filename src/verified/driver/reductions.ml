(* Decodes the reductions of docs/reductions.md. *)

open Extracted
open Json
open Spelling

let indices = list index

let summand = record @@ fun o ->
  { summand_premises = items o "premises" name; summand_weight = field o "weight" number;
    summand_square = optional o "square" polynomial; summand_factor = optional o "factor" polynomial }

let claim = record @@ fun o ->
  (field o "polynomial" polynomial, field o "relation" (word [ ("<", Less); ("<=", AtMost); ("=", Equal) ]))

let site = variant [
  ("invariant", record @@ fun o -> InvariantOf (field o "automaton" index, field o "location" index));
  ("flow", record @@ fun o -> FlowOf (field o "automaton" index, field o "location" index));
  ("guard", record @@ fun o -> GuardOf (field o "automaton" index, field o "transition" index));
  ("reset", record @@ fun o -> ResetOf (field o "automaton" index, field o "transition" index));
  ("initial", fun json -> InitialRegion (index json));
  ("forbidden", fun json -> ForbiddenRegion (index json)) ]

let end_ = word [ ("initial", Initial); ("forbidden", Forbidden) ]

let cut = record @@ fun o ->
  { cut_automaton = field o "automaton" index; cut_locations = field o "locations" indices; cut_claim = field o "claim" claim }

let slope = record @@ fun o ->
  let cofactor = record @@ fun o -> (field o "cut" index, field o "factor" polynomial) in
  { slope_location = field o "location" indices; slope_cut = field o "cut" index;
    slope_scale = optional o "scale" polynomial; slope_cofactors = items o "cofactors" cofactor }

let division = variant [ ("location", fun json -> ByLocation (index json)); ("sign", fun json -> BySign (polynomial json)) ]

let term =
  let of_kind kind json = (kind, polynomial json) in
  variant [ ("polynomial", of_kind OfPolynomial); ("reciprocal", of_kind OfReciprocal); ("sqrt", of_kind OfSqrt);
            ("exp", of_kind OfExp); ("log", of_kind OfLog); ("wave", of_kind OfWave) ]

let trigger = record @@ fun o ->
  { trigger_automaton = field o "automaton" index; trigger_transition = field o "transition" index;
    trigger_after = items o "after" (pair index polynomial) }

let choices leaf = record @@ fun o -> (items o "automata" index, field o "cases" (list (pair index leaf)))

let landing = variant [
  ("empty", fun json -> Impossible (Proofs.reason json));
  ("into", record @@ fun o -> Lands (field o "node" index, field o "rows" (list (choices Proofs.reason)))) ]

let exponent : Json.t -> Zarith.t = function
  | `Int n when -32768 <= n && n <= 32767 -> Zarith.of_int n
  | _ -> fail "expected an integer from -32768 to 32767"

let energy = record @@ fun o ->
  { energy_states = field o "states" (list (pair index exponent)); energy_squares = items o "squares" terms;
    energy_growth = field o "growth" number; energy_slack = items o "slack" terms }

let disturbance = record @@ fun o ->
  { disturbed_variable = field o "variable" index; disturbed_rate = default o "rate" terms [];
    disturbed_low = field o "low" number; disturbed_high = field o "high" number }

let output = record @@ fun o ->
  { output_form = field o "form" terms; output_low = optional o "low" number; output_high = optional o "high" number;
    output_tolerance = field o "tolerance" exponent; output_steps = field o "steps" (list (pair exponent (natural 32))) }

let adjoint = record @@ fun o ->
  { adjoint_energy = field o "energy" energy; adjoint_laws = items o "laws" disturbance; adjoint_inputs = items o "inputs" disturbance;
    adjoint_outputs = field o "outputs" (list output) }

let rec reduction json = json |> record @@ fun o -> (field o "rule" rule, items o "proofs" (list summand))

and case json = json |> record @@ fun o ->
  let other kind = (kind, fun _ -> raise (Failed (Rejected "the evidence of a case must be a safety proof"))) in
  let others = List.map other [ "counterexample"; "enclosure"; "path"; "taylor_enclosure"; "controller" ] in
  let evidence = variant (("safety", list Proofs.proof) :: ("taylor_safety", uncovered "taylor") :: others) in
  ((field o "regions" indices, items o "reductions" reduction), field o "evidence" evidence)

and rule json = json |> variant [
  ("strengthen", record @@ fun o ->
    Strengthen { cuts = field o "cuts" (list cut); slopes = items o "slopes" slope;
                 frozen = items o "frozen" indices; backward = default o "backward" flag false });
  ("derive", record @@ fun o -> Derive (field o "site" site, field o "claim" claim));
  ("split", record @@ fun o -> SplitRegion (field o "end" end_, field o "region" index, field o "by" division));
  ("copy", record @@ fun o -> Copy (field o "automaton" index, field o "transitions" indices));
  ("name", record @@ fun o -> let kind, argument = field o "term" term in Name (kind, argument, default o "rate" flag false));
  ("forget", record @@ fun o -> Forget (items o "automata" index, items o "variables" index, items o "constraints" (pair site index)));
  ("urgent", fun json -> Urgent (list trigger json));
  ("cases", record @@ fun o -> Cases (field o "end" end_, field o "cases" (list case)));
  ("assume", fun json -> Assume (list polynomial json));
  ("adjoint", fun json -> Adjoint (adjoint json));
  ("lockstep", record @@ fun o -> Lockstep (field o "proof" Proofs.proof, field o "jumps" (list (list (choices landing)))));
  ("taylor", uncovered "taylor") ]
