automaton a {
  var x, y
  location p { flow x' = y, y' = -8 }
}
initial x in [0, 0] and y in [0, 0]
forbidden x > 0
bound time 1
