# The first case is closed and the second is not.
automaton a {
  var x
  location p { flow x' = 0 }
}
initial x in [0, 3]
forbidden x > 2
