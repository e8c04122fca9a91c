(* The tokens of a model, and a cursor over them. *)

type token = Word of string | Quoted of string | Numeral of string | Symbol of string | End

(* The line of the fault, and the fault. *)
exception Refused of int * string

(* The tokens that remain, each with its line, and the line of the last that was taken. *)
type cursor = { mutable rest : (token * int) list; mutable line : int }

let refuse cursor format = Printf.ksprintf (fun why -> raise (Refused (cursor.line, why))) format

(* Control characters, the spaces that are not ASCII, and what reorders text. They could make a model look like another. *)
let hidden =
  [ (0x00, 0x08); (0x0b, 0x0c); (0x0e, 0x1f); (0x7f, 0xa0); (0xad, 0xad); (0x34f, 0x34f); (0x61c, 0x61c); (0x1680, 0x1680);
    (0x180e, 0x180e); (0x2000, 0x200f); (0x2028, 0x202f); (0x205f, 0x206f); (0x3000, 0x3000); (0xd800, 0xdfff); (0xfe00, 0xfe0f);
    (0xfeff, 0xfeff); (0xe0000, 0xe0fff) ]

(* Refuses a text that is not UTF-8, or has a hidden character. *)
let screen text =
  let byte i = if i < String.length text then Char.code text.[i] else 0 in
  let rec from i line =
    let refuse why = raise (Refused (line, why)) in
    if i < String.length text then begin
      let more, least, lead =
        match byte i with
        | b when b < 0x80 -> (0, 0, b)
        | b when b lsr 5 = 0b110 -> (1, 0x80, b land 0x1f)
        | b when b lsr 4 = 0b1110 -> (2, 0x800, b land 0xf)
        | b when b lsr 3 = 0b11110 -> (3, 0x10000, b land 0x7)
        | _ -> refuse "the text is not UTF-8"
      in
      let trail = List.init more (fun k -> byte (i + 1 + k)) in
      let code = List.fold_left (fun code b -> (code lsl 6) lor (b land 0x3f)) lead trail in
      if List.exists (fun b -> b lsr 6 <> 0b10) trail || code < least || code > 0x10ffff then refuse "the text is not UTF-8";
      if List.exists (fun (low, high) -> low <= code && code <= high) hidden then refuse "a control character or an invisible one";
      from (i + 1 + more) (if code = 0x0a then line + 1 else line)
    end
  in
  from 0 1

let is_digit c = '0' <= c && c <= '9'

let is_letter c = ('a' <= c && c <= 'z') || ('A' <= c && c <= 'Z') || c = '_' || c >= '\x80'

let in_word c = is_letter c || is_digit c || c = '.'

let symbols = [ "<="; ">="; ":="; "->"; "<"; ">"; "="; "+"; "-"; "*"; "/"; "^"; "'"; ","; "("; ")"; "{"; "}" ]

let cursor text =
  screen text;
  let size = String.length text in
  let rec past belongs i = if i < size && belongs text.[i] then past belongs (i + 1) else i in
  let between i j = String.sub text i (j - i) in
  let rec scan i line tokens =
    let emit token j = scan j line ((token, line) :: tokens) in
    if i = size then List.rev ((End, line) :: tokens)
    else
      match text.[i] with
      | '\n' -> scan (i + 1) (line + 1) tokens
      | ' ' | '\t' | '\r' -> scan (i + 1) line tokens
      | '#' -> scan (past (fun c -> c <> '\n' && c <> '\r') i) line tokens
      | '"' ->
          let j = past (fun c -> c <> '"' && c >= ' ') (i + 1) in
          if j = size || text.[j] <> '"' then raise (Refused (line, "a quoted name does not end"));
          emit (Quoted (between (i + 1) j)) (j + 1)
      | c when is_digit c -> emit (Numeral (between i (past in_word i))) (past in_word i)
      | c when is_letter c -> emit (Word (between i (past in_word i))) (past in_word i)
      | c -> (
          match List.find_opt (fun s -> i + String.length s <= size && between i (i + String.length s) = s) symbols with
          | Some symbol -> emit (Symbol symbol) (i + String.length symbol)
          | None -> raise (Refused (line, Printf.sprintf "unexpected `%c`" c)))
  in
  { rest = scan 0 1 []; line = 1 }

(* The token after the next [n]. *)
let ahead cursor n = match List.nth_opt cursor.rest n with Some (token, _) -> token | None -> End

let next cursor =
  match cursor.rest with
  | (token, line) :: rest -> cursor.rest <- rest; cursor.line <- line; token
  | [] -> End

let expected cursor what =
  match next cursor with
  | Word text | Quoted text | Numeral text | Symbol text ->
      refuse cursor "expected %s, found `%s`" what (String.sub text 0 (min 60 (String.length text)))
  | End -> refuse cursor "expected %s, found the end" what

(* Takes this keyword or symbol, if it comes next. A name in quotes is never a keyword. *)
let eat cursor text =
  match ahead cursor 0 with Word found | Symbol found when found = text -> ignore (next cursor); true | _ -> false

let expect cursor text = if not (eat cursor text) then expected cursor ("`" ^ text ^ "`")

let reserved = [ "true"; "false"; "not"; "none"; "and"; "or"; "in" ]

let name cursor =
  match ahead cursor 0 with
  | Word text when List.mem text reserved -> expected cursor "a name"
  | Word text | Quoted text when text <> "" && String.length text <= 1000 -> ignore (next cursor); text
  | _ -> expected cursor "a name"

(* An item after each occurrence of [keyword]. *)
let each cursor keyword item =
  let rec more items = if eat cursor keyword then more (item () :: items) else List.rev items in
  more []

(* One item or more. *)
let separated cursor separator item =
  let first = item () in
  first :: each cursor separator item
