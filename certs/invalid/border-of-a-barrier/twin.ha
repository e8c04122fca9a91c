automaton a {
  var x, v, c
  location p { flow x' = v and v' = 0 and c' = 1 }
}
initial x <= 0 and v <= 0 and c <= 0
forbidden x >= 0 and v < 0 and c >= 1
