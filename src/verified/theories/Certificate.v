(** * Safety, enclosure and path certificates, as docs/certificates.md lays them out

    Terms may come in any order, except that the form of a row must have passed through [form_sorted], or a true sum may
    be refused. *)

From Hycert Require Export Polynomial.

(** The letters of the groups of premises. *)
Inductive group := Ge | Gh | Gi | Gb | Gv | Gf | Gr | Gq | Gt | Gz | Gg | Ga | Gl.

Notation name := (group * nat)%type.
Notation multipliers := (list (name * Z)).

Record piece := {
  piece_until : Z; piece_scale : Z; piece_by : multipliers;
  piece_earlier : list (Z * multipliers); piece_start : option multipliers }.

Record product := {
  product_premise : name; product_weight : Q; product_terms : list (column * Q); product_slack : option name }.

Inductive reason :=
  | BySum (by_ : multipliers)
  | BySweep (pieces : list piece)
  | ByBorder (border : name) (reached slope : multipliers)
  | ByProduct (products : list product).

Notation lemma := (row * reason)%type.

Inductive step :=
  | Empty (why : reason)
  | Into (node : nat) (rows : list reason)
  | Split (r : row) (holds fails : step)
  | Dwell (still moving : step)
  | Using (lemmas : list lemma) (then_ : step).

Record span := { span_low : option (Q * reason); span_high : option (Q * reason) }.

Record law := { law_variable : nat; law_rate : list (column * Q); law_drift : span; law_start : span }.

Record flowpipe := {
  pipe_precision : Z; pipe_guard : Z; pipe_resolution : Z; pipe_laws : list law; pipe_inputs : list (nat * span);
  pipe_grid : list Z; pipe_until : Z; pipe_end : step }.

Record barrier := { barrier_row : row; barrier_start : reason; barrier_slope : multipliers }.

(** A factor is a variable, and the terms and the constant of an affine function. *)
Record ellipsoid := {
  ellipsoid_factors : list (nat * list (column * Q) * Q); ellipsoid_constant : Q; ellipsoid_lemmas : list lemma;
  ellipsoid_start : list product; ellipsoid_growth : Q; ellipsoid_slope : list product }.

Record face := { face_row : row; face_outside : step; face_reached : step }.

Record cell := { cell_rank : nat; cell_faces : list face }.

Record outline := { outline_bounds : list lemma; outline_periods : list (option Q * list lemma) }.

Record node := {
  node_location : place; node_entry : list row; node_cell : option cell; node_barrier : list barrier;
  node_ellipsoids : list ellipsoid; node_rates : list lemma; node_flowpipe : option flowpipe; node_lemmas : list lemma;
  node_jumps : list step; node_forbidden : list step; node_outline : option outline }.

Record proof := { proof_forbidden : list nat; proof_assumes : bounds; proof_initial : list step; proof_nodes : list node }.
