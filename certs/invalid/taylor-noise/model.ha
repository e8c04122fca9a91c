# x may rise at the upper rate throughout.
automaton a {
  var x
  location p { flow 0 <= x' <= 1 }
}
initial x = 0
forbidden x >= 0.29
bound time 0.3
