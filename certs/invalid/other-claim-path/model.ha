# One path is infeasible and another is not.
automaton a {
  var x
  location p { flow x' = 1   invariant x <= 5 }
  location q { flow x' = 0 }
  jump p -> q when x > 5
  jump p -> q when x >= 5
}
initial a.p and x = 0
forbidden a.q
