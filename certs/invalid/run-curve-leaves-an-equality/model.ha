# The curve keeps x <= 1, which is only half of the invariant.
automaton a {
  var x, y
  location p { flow x' = y, y' = -x   invariant x = 1 }
}
initial x = 1 and y = 0
forbidden x <= 0.7
