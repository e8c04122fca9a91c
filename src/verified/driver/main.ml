(* The command line of `hycert-verified`. *)

open Answer

external guard_resources : unit -> unit = "hycert_guard_resources"

let usage =
  {|Checks a hycert certificate with the checker that is proved correct in Coq

Usage: hycert-verified MODEL.ha CERTIFICATE [--claim safety|enclosure|path]

MODEL.ha is the output of `hycert show`, and CERTIFICATE is not compressed. The verdict is followed by the problem
that was checked. The certificate's digest is ignored: no argument uses it.

Exit codes:
  0  the certificate proves the claim
  1  the certificate is a valid counterexample
  2  bad usage or unreadable input
  3  the certificate proves nothing, or its check runs out of memory
  4  the certificate uses a rule that this checker does not cover|}

let contents path ~mebibytes =
  let buffer = Buffer.create 65536 in
  let rec fill channel =
    if Buffer.length buffer > mebibytes lsl 20 then stop 2 "error: %s: past the limit of %d MiB" path mebibytes;
    Buffer.add_channel buffer channel 65536;
    fill channel
  in
  try fill (open_in_bin path) with
  | End_of_file -> (path, Buffer.contents buffer)
  | Sys_error why -> stop 2 "error: cannot read %s" (if String.starts_with ~prefix:path why then why else path ^ ": " ^ why)

let rec run files claim = function
  | "--claim" :: "safety" :: rest -> run files Verdict.Safety rest
  | "--claim" :: "enclosure" :: rest -> run files Verdict.Enclosure rest
  | "--claim" :: "path" :: rest -> run files Verdict.Path rest
  | "--claim" :: "controller" :: _ -> explain [] (Uncovered "controller")
  | "--claim" :: _ -> stop 2 "error: --claim takes safety, enclosure or path"
  | flag :: _ when String.starts_with ~prefix:"-" flag -> stop 2 "error: unknown flag %s; see --help" flag
  | file :: rest -> run (file :: files) claim rest
  | [] -> (
      match files with
      | [ certificate; model ] ->
          let model = contents model ~mebibytes:32 in
          check model (contents certificate ~mebibytes:1024) claim
      | _ -> stop 2 "error: expected a model and a certificate; see --help")

let () =
  guard_resources ();
  (* Each minor collection scans the whole stack, which the extracted recursions make deep. *)
  Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 20; space_overhead = 200 };
  let code, text =
    (* Exit code 0 beside other arguments could pass for a verdict. *)
    try match List.tl (Array.to_list Sys.argv) with [ ("-h" | "--help") ] -> (0, usage ^ "\n") | all -> run [] Verdict.Safety all with
    | Stop (code, line) -> (code, line ^ "\n")
    | Out_of_memory | Stack_overflow -> (3, "rejected: the check ran out of memory or stack\n")
  in
  match Printf.fprintf (if code = 2 then stderr else stdout) "%s%!" text with
  | () -> exit code
  | exception Sys_error why -> close_out_noerr stdout; prerr_endline ("error: cannot write the answer: " ^ why); exit 2
