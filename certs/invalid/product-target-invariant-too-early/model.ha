# The quadratic invariant of the target is used for the value before the reset.
automaton a {
  var x
  location p { flow x' = 0 }
  location q { flow x' = 0   invariant x^2 <= 1 }
  jump p -> q do x := 0
}
initial a.p and x >= 5
forbidden a.q
