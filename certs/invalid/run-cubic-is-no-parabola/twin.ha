automaton a {
  var x
  location p { flow x' = 1   invariant x*(x - 2)*(x - 4) <= 4 }
}
initial x = 0
forbidden x >= 4
