# The outline says that x stays at most 3.
automaton a {
  var x
  location p { flow x' = 1   invariant x <= 4 }
}
initial x = 0
