automaton a {
  var x
  location p { flow x' = 0 }
}
initial x <= 1
forbidden 4*x > 5
