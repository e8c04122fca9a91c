# The input's range is wider than the flowpipe says.
input u in [-2, 2]
automaton a {
  var x
  location p { flow x' = u - x }
}
initial x in [0, 0]
forbidden x >= 1
bound time 2
