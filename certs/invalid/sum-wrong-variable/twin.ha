automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial x <= 0
forbidden x > 0
