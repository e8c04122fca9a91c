automaton a {
  var x, c
  location p { flow x' = x, c' = 1 }
}
initial x = 0.0009 and c = 0
forbidden x <= 1e30
