automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial x + y <= 1 and x - y <= 1 and x >= 0
forbidden x >= 1.1
bound time 0.3
