automaton a {
  var x
  location p { flow x' = 1/x }
}
initial x = -1
forbidden x in [-2.000010, -1.999990]
