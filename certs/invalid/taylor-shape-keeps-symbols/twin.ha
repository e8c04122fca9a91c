automaton a {
  var x
  location p { flow x' = 1   invariant x <= 1 }
}
initial x in [0, 1]
forbidden x <= -0.1
