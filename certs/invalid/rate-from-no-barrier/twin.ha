automaton a {
  var x, y
  location p { flow x' = -1, y' = x }
}
initial x = 0 and y = 0
forbidden y > 0
