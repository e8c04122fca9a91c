# The products have a cubic term, which no matrix accounts for.
automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial x^2 <= 1 and y <= 1
forbidden x > 1
