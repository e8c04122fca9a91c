# The curve ends at 4.000000, just below the region.
automaton a {
  var x
  location p { flow x' = sqrt(x) }
}
initial x = 1
forbidden x in [4.000010, 5.000000]
