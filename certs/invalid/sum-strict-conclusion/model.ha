# x <= 0 does not give x < 0.
automaton a {
  var x
  location p { flow x' = 0 }
}
initial x <= 0
forbidden x >= 0
