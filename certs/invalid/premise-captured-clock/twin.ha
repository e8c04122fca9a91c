automaton a {
  var time
  location p { flow time' = 1 }
}
initial time = 0
forbidden time > 1
bound time 1
