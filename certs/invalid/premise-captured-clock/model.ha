# The bound limits the checker's clock x1, not the model's variable of that name.
automaton a {
  var time
  location p { flow time' = 2 }
}
initial time = 0
forbidden time > 1
bound time 1
