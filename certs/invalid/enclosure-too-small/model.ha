# The node misses some initial states.
automaton a {
  var x
  location p { flow x' = 0 }
}
initial x in [0, 3]
forbidden x > 2
