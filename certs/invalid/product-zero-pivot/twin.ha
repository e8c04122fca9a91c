automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial 2*x^2 + 2*x*y + y^2 <= 1
forbidden x > 1
