# The curve ends at 0.865769, just below the region.
automaton a {
  var x
  location p { flow x' = cos(x) }
}
initial x = 0
forbidden x in [0.865779, 1.865769]
