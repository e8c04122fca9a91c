# A slice has no length.
automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial x in [0, 1] and y in [0, 1]
forbidden y >= 1.1
bound time 0.3
