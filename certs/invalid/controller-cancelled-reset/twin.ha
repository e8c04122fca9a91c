automaton b {
  var w
  location p { flow w' = 0 }
}
automaton a {
  var v
  constrains w
  location p { flow v' = 0 }
  jump p -> p do w' = w
}
initial v = 0
forbidden v >= 1
