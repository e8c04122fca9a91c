(** * The arguments of the reduction [adjoint], as docs/large-systems.md lays them out *)

From Hycert Require Export Linear.

Record energy := {
  energy_states : list (nat * Z); energy_squares : list (list (column * Q)); energy_growth : Q; energy_slack : list (list (column * Q)) }.

Record disturbed := { disturbed_variable : nat; disturbed_rate : list (column * Q); disturbed_low : Q; disturbed_high : Q }.

(** A step is a level and a count. *)
Record output := {
  output_form : list (column * Q); output_low : option Q; output_high : option Q; output_tolerance : Z; output_steps : list (Z * nat) }.

Record adjoint_arguments := {
  adjoint_energy : energy; adjoint_laws : list disturbed; adjoint_inputs : list disturbed; adjoint_outputs : list output }.
