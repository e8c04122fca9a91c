automaton a {
  var x
  location p { flow x' = 0 }
}
initial x in [1, 2]
forbidden x > 2
bound time 1
