automaton a {
  var x
  location p { flow x' = 0 }
}
initial x in [0, 2]
forbidden x > 2
