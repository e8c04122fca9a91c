automaton a {
  var x
  location p { flow x' = -x }
}
initial x in [0, 2]
forbidden x >= 3
