# The curve ends at -2.000000, just below the region.
automaton a {
  var x
  location p { flow x' = 1/x }
}
initial x = -1
forbidden x in [-1.999990, -1.000000]
