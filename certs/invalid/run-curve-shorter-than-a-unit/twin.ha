automaton a {
  var x
  location p { flow x' = x }
}
initial x = 1
forbidden x <= 2
