automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial x + y <= 0
forbidden x + y > 0
