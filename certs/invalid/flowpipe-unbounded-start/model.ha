# The coefficient of y rounds to zero, and y is unbounded.
automaton a {
  var x, y
  location p { flow x' = 1e-12*y, y' = 0 }
}
initial x in [0, 0] and y >= 0
forbidden x >= 1
bound time 1
