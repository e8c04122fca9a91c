# x < 0 fails at 0, so the second case is not x > 0.
automaton a {
  var x
  location p { flow x' = 0 }
}
initial x = 0
forbidden x = 0
