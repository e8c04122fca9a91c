automaton a {
  var x
  location p { flow x' = 0   invariant x = 5 }
}
initial x = 5
forbidden x = 4
