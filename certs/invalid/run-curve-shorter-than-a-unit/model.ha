# The dwell is below the precision, and x grows all the same.
automaton a {
  var x
  location p { flow x' = x }
}
initial x = 1
forbidden x <= 1
