# The flowpipe ends at time 1/2, where there still are states.
automaton a {
  var x
  location p { flow x' = x }
}
initial x in [1, 2]
forbidden x >= 5
bound time 1
