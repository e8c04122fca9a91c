(* Things of one kind, numbered in the order in which they are declared. *)

type t = { kind : string; indices : (string, Z.t) Hashtbl.t; names : (Z.t, string) Hashtbl.t }

let create kind = { kind; indices = Hashtbl.create ~random:true 16; names = Hashtbl.create 16 }

let count table = Hashtbl.length table.names

let all table = List.init (count table) Z.of_int

let knows table name = Hashtbl.mem table.indices name

let name table index = Hashtbl.find table.names index

let find cursor table name =
  match Hashtbl.find_opt table.indices name with
  | Some index -> index
  | None -> Lexer.refuse cursor "there is no %s `%s`" table.kind name

(* Reads a name that is known. *)
let read cursor table = find cursor table (Lexer.name cursor)

(* Reads a name that is new. *)
let declare cursor table =
  let name = Lexer.name cursor and index = Z.of_int (count table) in
  if knows table name then Lexer.refuse cursor "the %s `%s` is declared twice" table.kind name;
  Hashtbl.add table.indices name index;
  Hashtbl.add table.names index name;
  index
