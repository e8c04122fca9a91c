# The conclusion has a term in y that the sum lacks.
automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial x <= 0
forbidden x + y > 0
