# A strict face would exclude the states that reach it.
automaton a {
  var x
  location p { flow x' = 1 }
}
initial x = 0
forbidden x >= 2
