# The face is used to show that no stay begins beyond it.
automaton a {
  var x
  location p { flow x' = -1 }
}
initial x = 3
forbidden x >= 2
