automaton a {
  var x, y
  location p { flow x' = 1, y' = 0   invariant x^2 + y^2 >= 1 }
}
initial x = -2 and y = 1
forbidden x >= 2
