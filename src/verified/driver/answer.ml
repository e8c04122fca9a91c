(* From the texts of a model and a certificate to an exit code and what is printed. *)

open Printf

(* An exit code other than 0 and 1, and the line that explains it. *)
exception Stop of int * string

(* The message may quote a file, so it is cut, and only printable ASCII is kept. *)
let stop code format =
  let finish text =
    let text = if String.length text > 2000 then String.sub text 0 2000 ^ "..." else text in
    raise (Stop (code, String.map (fun c -> if ' ' <= c && c <= '~' then c else '?') text))
  in
  ksprintf finish format

let rec explain path (failure : Extracted.failure) =
  let place = if path = [] then "" else String.concat ", " (List.rev path) ^ ": " in
  match failure with
  | At (what, index, inner) -> explain (sprintf "%s %s" what (Z.to_string index) :: path) inner
  | Under (what, inner) -> explain (what :: path) inner
  | Rejected why -> stop 3 "rejected: %s%s" place why
  | Uncovered rule -> stop 4 "not covered: %s%s; hycert-check has this rule" place rule

(* Each file is its name and its text. *)
let check (model_path, model) (certificate_path, certificate) claim =
  let model =
    try Model.read model
    with Lexer.Refused (line, why) ->
      stop 2 "error: %s:%d: %s. This checker reads only what `hycert show` prints: run that on your model" model_path line why
  in
  if claim <> Verdict.Enclosure && not model.has_property then
    stop 2 "error: %s has no forbidden set: give `hycert show` one with --forbidden" model_path;
  let document =
    try Document.read certificate with
    | Json.Malformed ([], why) -> stop 2 "error: %s: %s" certificate_path why
    | Json.Malformed (path, why) -> stop 2 "error: %s: %s, at %s" certificate_path why (String.concat "." path)
    | Spelling.Failed failure -> explain [] failure
  in
  match Verdict.judge model claim document with
  | exception (Z.Overflow | Invalid_argument _) -> stop 3 "rejected: a number is too large to compute with"
  | Fail failure -> explain [] failure
  | Ok (code, verdict, details) ->
      let comments = Printer.joined "" (sprintf "# %s\n") (details @ [ "The problem that was checked:" ]) in
      (code, verdict ^ "\n" ^ comments ^ Printer.problem model)
