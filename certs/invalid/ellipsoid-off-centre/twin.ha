automaton a {
  var x
  location p { flow x' = 0 }
}
initial x = 2
forbidden x >= 3
