automaton a {
  var x, v
  location p { flow x' = v, v' = -8   invariant v > -4 }
}
initial x = 0 and v = 4
forbidden x >= 1.01
