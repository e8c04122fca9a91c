# The sum has a term in y that the conclusion lacks.
automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial x + y <= 0
forbidden x > 0
