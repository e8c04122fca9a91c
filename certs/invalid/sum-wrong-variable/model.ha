# The coefficients agree and the variables do not.
automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial y <= 0
forbidden x > 0
