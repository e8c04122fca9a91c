(* `hycert-verified` for the campaign of forgeries, which would spend its time on starting processes.

   Each request is a line with the claim and the sizes of the model and the certificate, and then those two. Each reply is a line
   with the exit code and the first line of the answer. *)

let claims = Verdict.[ ("safety", Safety); ("enclosure", Enclosure); ("path", Path) ]

let serve claim model certificate =
  let model = really_input_string stdin model in
  let certificate = really_input_string stdin certificate in
  let code, text =
    try Answer.check ("model", model) ("certificate", certificate) (List.assoc claim claims) with Answer.Stop (code, line) -> (code, line)
  in
  Printf.printf "%d %s\n%!" code (List.hd (String.split_on_char '\n' text))

let () = try while true do Scanf.sscanf (read_line ()) "%s %d %d" serve done with End_of_file -> ()
