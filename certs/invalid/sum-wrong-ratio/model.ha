# The first coefficients agree and the last do not.
automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial x + 2*y <= 0
forbidden x + y > 0
