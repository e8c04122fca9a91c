(* The command line of `hycert-verified`. *)

open Printf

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

(* Ends without a verdict. The message may quote a file, so it is cut, and only printable ASCII is kept. *)
let stop code format =
  let finish text =
    let text = if String.length text > 2000 then String.sub text 0 2000 ^ "..." else text in
    (if code = 2 then prerr_endline else print_endline) (String.map (fun c -> if ' ' <= c && c <= '~' then c else '?') text);
    exit code
  in
  ksprintf finish format

let contents path ~mebibytes =
  let buffer = Buffer.create 65536 in
  let rec fill channel =
    if Buffer.length buffer > mebibytes lsl 20 then stop 2 "error: %s: past the limit of %d MiB" path mebibytes;
    Buffer.add_channel buffer channel 65536;
    fill channel
  in
  try fill (open_in_bin path) with
  | End_of_file -> Buffer.contents buffer
  | Sys_error why -> stop 2 "error: cannot read %s" (if String.starts_with ~prefix:path why then why else path ^ ": " ^ why)

let rec explain path (failure : Extracted.failure) =
  let place = if path = [] then "" else String.concat ", " (List.rev path) ^ ": " in
  match failure with
  | At (what, index, inner) -> explain (sprintf "%s %s" what (Z.to_string index) :: path) inner
  | Under (what, inner) -> explain (what :: path) inner
  | Rejected why -> stop 3 "rejected: %s%s" place why
  | Uncovered rule -> stop 4 "not covered: %s%s; hycert-check has this rule" place rule

let check model_path certificate_path claim =
  let model =
    try Model.read (contents model_path ~mebibytes:32)
    with Lexer.Refused (line, why) ->
      stop 2 "error: %s:%d: %s. This checker reads only what `hycert show` prints: run that on your model" model_path line why
  in
  if claim <> Verdict.Enclosure && not model.has_property then
    stop 2 "error: %s has no forbidden set: give `hycert show` one with --forbidden" model_path;
  let document =
    try Document.read (contents certificate_path ~mebibytes:1024) with
    | Json.Malformed ([], why) -> stop 2 "error: %s: %s" certificate_path why
    | Json.Malformed (path, why) -> stop 2 "error: %s: %s, at %s" certificate_path why (String.concat "." path)
    | Spelling.Uncovered rule -> explain [] (Uncovered rule)
  in
  (* Each minor collection scans the whole stack, which the extracted recursions make deep. So large files get fewer of them. *)
  if Gc.minor_words () > 2e5 then Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 20; space_overhead = 200 };
  match Verdict.judge model claim document with
  | Fail failure -> explain [] failure
  | Ok (code, verdict, details) ->
      let problem = Printer.problem model in
      printf "%s\n%s# The problem that was checked:\n%s%!" verdict (Printer.joined "" (sprintf "# %s\n") details) problem;
      exit code

let rec run files claim = function
  | ("-h" | "--help") :: _ -> print_endline usage
  | "--claim" :: "safety" :: rest -> run files Verdict.Safety rest
  | "--claim" :: "enclosure" :: rest -> run files Verdict.Enclosure rest
  | "--claim" :: "path" :: rest -> run files Verdict.Path rest
  | "--claim" :: "controller" :: _ -> explain [] (Uncovered "controller")
  | "--claim" :: _ -> stop 2 "error: --claim takes safety, enclosure or path"
  | flag :: _ when String.starts_with ~prefix:"-" flag -> stop 2 "error: unknown flag %s; see --help" flag
  | file :: rest -> run (file :: files) claim rest
  | [] -> (
      match files with
      | [ certificate; model ] -> check model certificate claim
      | _ -> stop 2 "error: expected a model and a certificate; see --help")

let () =
  guard_resources ();
  try run [] Verdict.Safety (List.tl (Array.to_list Sys.argv)) with
  | Out_of_memory | Stack_overflow -> stop 3 "rejected: the check ran out of memory or stack"
  | Z.Overflow | Invalid_argument _ -> stop 3 "rejected: a number is too large to compute with"
  | Sys_error why -> stop 2 "error: cannot write: %s" why
