# A barrier is not strict.
automaton a {
  var x
  location p { flow x' = 1 - x }
}
initial x <= 1
forbidden x > 1
