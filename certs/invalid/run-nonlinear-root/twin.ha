automaton a {
  var x
  location p { flow x' = sqrt(x) }
}
initial x = 1
forbidden x in [3.999990, 4.000010]
