automaton a {
  var x, y
  location p { flow x' = y, y' = -x }
}
initial x in [0, 0] and y in [1, 1]
forbidden x >= 2
bound time 3
