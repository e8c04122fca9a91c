input u in [-1, 1]
automaton a {
  var x, y
  location p { flow x' = y, y' = u - x }
}
initial x in [0, 0] and y in [0, 0]
forbidden x >= 3
bound time 3
