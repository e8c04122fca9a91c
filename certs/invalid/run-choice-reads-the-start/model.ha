# A choice is a function of present values.
automaton a {
  var x
  location p { flow 0 <= x' <= 1 }
}
initial x = 0
forbidden x >= 1
