automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial x^2 >= 4 and x >= 0 and x <= 3
forbidden x < 4/3
