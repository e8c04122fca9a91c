(* Decodes the proofs of docs/certificates.md and docs/quadratic.md. *)

open Extracted
open Json
open Spelling

let piece = record @@ fun o ->
  let earlier = record @@ fun o -> (field o "tick" index, field o "by" multipliers) in
  { piece_until = field o "until" index; piece_scale = default o "scale" integer Zarith.zero; piece_by = field o "by" multipliers;
    piece_earlier = items o "earlier" earlier; piece_start = optional o "start" multipliers }

let product = record @@ fun o ->
  { product_premise = field o "premise" name; product_weight = field o "weight" number;
    product_terms = Option.value (optional o "terms" terms) ~default:[]; product_slack = optional o "slack" name }

let reason = variant [
  ("sum", fun json -> BySum (multipliers json));
  ("sweep", fun json -> BySweep (list piece json));
  ("product", fun json -> ByProduct (list product json));
  ("border", record @@ fun o -> ByBorder (field o "row" name, field o "reached" multipliers, field o "slope" multipliers)) ]

let lemma = record @@ fun o -> (field o "row" row, field o "by" reason)

let rec step json = json |> variant [
  ("empty", fun json -> Empty (reason json));
  ("into", record @@ fun o -> Into (field o "node" index, field o "rows" (list reason)));
  ("split", record @@ fun o -> Split (field o "row" row, field o "holds" step, field o "fails" step));
  ("dwell", record @@ fun o -> Dwell (field o "still" step, field o "moving" step));
  ("using", record @@ fun o -> Using (field o "lemmas" (list lemma), field o "then" step)) ]

let span = record @@ fun o ->
  let side = record @@ fun o -> (field o "value" number, field o "by" reason) in
  { span_low = optional o "low" side; span_high = optional o "high" side }

let law = record @@ fun o ->
  { law_variable = field o "variable" index; law_rate = field o "rate" terms;
    law_drift = field o "drift" span; law_start = field o "start" span }

let flowpipe = record @@ fun o ->
  let input = record @@ fun o -> (field o "variable" index, field o "range" span) in
  { pipe_precision = field o "precision" (natural 32); pipe_guard = default o "guard" (natural 32) Zarith.zero;
    pipe_resolution = field o "resolution" (natural 32); pipe_laws = field o "laws" (list law); pipe_inputs = items o "inputs" input;
    pipe_grid = items o "grid" index; pipe_until = field o "until" index; pipe_end = field o "end" step }

let barrier = record @@ fun o ->
  { barrier_row = field o "row" row; barrier_start = field o "start" reason; barrier_slope = field o "slope" multipliers }

let ellipsoid = record @@ fun o ->
  let factor = record @@ fun o -> ((field o "variable" index, field o "terms" terms), default o "constant" number zero) in
  { ellipsoid_factors = field o "factors" (list factor); ellipsoid_constant = field o "constant" number;
    ellipsoid_lemmas = items o "lemmas" lemma; ellipsoid_start = field o "start" (list product);
    ellipsoid_growth = field o "growth" number; ellipsoid_slope = field o "slope" (list product) }

let cell = record @@ fun o ->
  let face = record @@ fun o ->
    { face_row = field o "row" row; face_outside = field o "outside" step; face_reached = field o "reached" step } in
  { cell_rank = field o "rank" index; cell_faces = field o "faces" (list face) }

let outline = record @@ fun o ->
  let period = record @@ fun o -> (optional o "until" number, field o "bounds" (list lemma)) in
  { outline_bounds = field o "bounds" (list lemma); outline_periods = items o "periods" period }

let node = record @@ fun o ->
  { node_location = field o "location" (list index); node_entry = field o "entry" (list row); node_cell = optional o "cell" cell;
    node_barrier = items o "barrier" barrier; node_ellipsoids = items o "ellipsoids" ellipsoid; node_rates = items o "rates" lemma;
    node_flowpipe = optional o "flowpipe" flowpipe; node_lemmas = items o "lemmas" lemma; node_jumps = field o "jumps" (list step);
    node_forbidden = items o "forbidden" step; node_outline = optional o "outline" outline }

let bounds = record @@ fun o ->
  { time_bound = optional o "time" number; visit_bound = optional o "visit" number; jump_bound = optional o "jumps" index }

let proof = record @@ fun o ->
  { proof_forbidden = field o "forbidden" (list index); proof_assumes = default o "assumes" bounds (bounds (`Assoc []));
    proof_initial = field o "initial" (list step); proof_nodes = field o "nodes" (list node) }
