automaton a {
  var x, v
  location p { flow x' = v, v' = -2   invariant x <= 17 }
}
initial x = 0 and v = 8
forbidden v <= -8
