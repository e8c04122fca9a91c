automaton a {
  var x
  location p { flow x' = x }
}
initial x in [1, 2]
forbidden x >= 8
bound time 1
