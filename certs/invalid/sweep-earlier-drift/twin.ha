automaton a {
  var x, v, c
  location p { flow x' - v in [-0.5, 0.5], v' = -2, c' = 1   invariant x <= 2, c < 4 }
}
initial x in [0, 0] and v in [0, 8] and c in [0, 0]
forbidden v >= -2 and c > 3
