automaton a {
  var x, y
  location p { flow x' = y, y' = -x   invariant x <= 1.01 }
}
initial x = 0 and y = 1
forbidden y <= -0.9
