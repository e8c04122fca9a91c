# x falls below 1 in the piece, and begins above it.
automaton a {
  var x
  location p { flow x' = -x }
}
initial x in [1, 2]
forbidden x > 1
bound time 1
