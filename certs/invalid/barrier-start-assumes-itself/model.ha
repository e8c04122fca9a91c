# The barrier is not yet known when the stay begins.
automaton a {
  var x
  location p { flow x' = 1 - x }
}
initial x <= 2
forbidden x > 1
