(* Decodes the runs of docs/counterexamples.md. *)

open Extracted
open Json
open Spelling

let choice = record @@ fun o -> ((field o "variable" index, default o "terms" terms []), default o "constant" number zero)

let hold = record @@ fun o -> { hold_dwell = field o "dwell" number; hold_inputs = items o "inputs" number }

let leg = record @@ fun o ->
  ignore (optional o "crossing" (uncovered "crossing"));
  { leg_rates = items o "rates" choice; leg_values = items o "values" choice;
    leg_holds = field o "holds" (list hold); leg_disabled = items o "disabled" index }

let visit = record @@ fun o ->
  { visit_legs = items o "legs" leg; visit_jump = optional o "jump" index; visit_next = items o "next" choice }

let run run_jumps = record @@ fun o ->
  ignore (take o "precision" (natural 32));
  { run_origin = field o "origin" index; run_start = field o "start" (list number);
    run_visits = field o "visits" (list visit); run_forbidden = field o "forbidden" index; run_jumps }
