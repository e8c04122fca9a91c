# An inequality is multiplied by a form that may be negative.
automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial x*y <= 1 and y <= 1
forbidden x > 1
