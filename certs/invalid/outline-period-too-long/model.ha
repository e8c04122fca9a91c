# The bound of the first period holds only for half of it.
automaton a {
  var x
  location p { flow x' = 1   invariant x <= 4 }
}
initial x = 0
