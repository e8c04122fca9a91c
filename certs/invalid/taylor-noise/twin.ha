automaton a {
  var x
  location p { flow 0 <= x' <= 1 }
}
initial x = 0
forbidden x >= 0.4
bound time 0.3
