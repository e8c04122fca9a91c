automaton a {
  var x
  location p { flow -1 <= x' <= 3 }
}
initial x in [0, 0]
forbidden x >= 4
bound time 1
