# The leg has no input.
automaton a {
  var x
  location p { flow 0 <= x' <= 1 }
}
initial x = 0
forbidden x >= 1
