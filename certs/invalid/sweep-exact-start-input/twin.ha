input u in [-1, 1]
automaton a {
  var x
  location p { flow x' = u - 1 }
}
initial x in [0, 0]
forbidden x > 0
bound time 2
