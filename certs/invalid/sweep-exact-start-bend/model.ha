# A ball thrown up from 0 is far below 0 at the end of the piece, but above it at first.
automaton a {
  var x, y
  location p { flow x' = y, y' = -8 }
}
initial x in [0, 0] and y in [1, 1]
forbidden x > 0
bound time 1
