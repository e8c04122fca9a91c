input u in [-1, 1]
automaton a {
  var x, y, z, c
  location p { flow x' = y, y' = z + 6*u, z' = -12*u, c' = 1   invariant c < 1 }
}
initial x = 0 and y = 0 and z = 0 and c = 0
forbidden x >= 1.01
