(* Zarith's integers under another name, since the extracted code has a module [Z] of its own. *)

include Z
