automaton a {
  var x
  location p { flow x' = 0 }
  location q { flow x' = 0   invariant x^2 <= 1 }
  jump p -> q
}
initial a.p and x >= 5
forbidden a.q
