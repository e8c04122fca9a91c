(* Fails the build if a directive of Extract.v gives another value than Coq does on one of the samples of Samples.v. *)

let () = if not (Z.equal (Extracted.checksum ()) Extracted.checksum_in_coq) then failwith "extraction changes an operation on integers"
