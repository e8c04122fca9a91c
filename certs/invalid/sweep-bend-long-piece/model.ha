# x = sin t is near 0 at both ends of the only piece.
automaton a {
  var x, y
  location p { flow x' = y, y' = -x }
}
initial x in [0, 0] and y in [1, 1]
forbidden x >= 1
bound time 3
