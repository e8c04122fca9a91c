# The flow crosses the barrier.
automaton a {
  var x
  location p { flow x' = 2 - x }
}
initial x <= 1
forbidden x > 1
