(* Decodes a certificate of format 1 or 2.

   The theorems hold for every certificate, so a fault in decoding cannot make a verdict wrong, provided that no [nat] is negative and
   every denominator is positive. For the same reason the digest, which no argument uses, is not compared with the model's. *)

open Json
open Spelling

type t =
  | Safety of (E.rule * E.summand list list) list * E.proof list
  | Counterexample of E.counterexample
  | Enclosure of E.proof
  | Path of Z.t * Z.t list * E.proof

let document = record @@ fun o ->
  let format = field o "format" (natural 32) |> Z.to_int in
  if format <> 1 && format <> 2 then fail "the certificate has format %d, and this checker reads formats 1 and 2" format;
  ignore (field o "digest" string);
  let reductions = items o "reductions" Fun.id and jumps = items o "jumps" (list (pair index index)) in
  let formulas = items o "formulas" Fun.id and energy = optional o "energy" Fun.id in
  if format = 1 && reductions <> [] then fail "format 1 has no reductions";
  let is_run = match List.assoc_opt "evidence" !o with Some (`Assoc [ ("counterexample", _) ]) -> true | _ -> false in
  if (formulas <> [] || energy <> None || jumps <> []) && not (format = 2 && is_run && reductions = []) then
    fail "only a counterexample of format 2 has formulas, an energy or jumps";
  if formulas <> [] then uncovered "formula" ();
  if energy <> None then uncovered "energy" ();
  let reductions = within (fun () -> "reductions") (list Reductions.reduction) (`List reductions) in
  let evidence = field o "evidence" @@ variant [
    ("safety", fun json -> Safety (reductions, list Proofs.proof json));
    ("counterexample", fun json -> Counterexample (Runs.run jumps json));
    ("enclosure", fun json -> Enclosure (Proofs.proof json));
    ("path", record @@ fun o -> Path (field o "origin" index, field o "jumps" (list index), field o "proof" Proofs.proof));
    ("taylor_safety", uncovered "taylor");
    ("taylor_enclosure", uncovered "taylor");
    ("controller", uncovered "controller") ] in
  (evidence, reductions <> [])

(* The evidence, and whether reductions come before it. *)
let read text =
  if String.starts_with ~prefix:"\x1f\x8b" text then fail "it is compressed: unpack it with `gunzip`";
  document (parse (if String.starts_with ~prefix:"\xef\xbb\xbf" text then from 3 text else text))
