automaton b {
  var w
  location p { flow w' = 0 }
}
automaton a {
  var v
  location p { flow v' = 1 invariant v <= 2 }
  jump p -> p do v' = 0
}
initial v = 0 and w = -1
forbidden v >= 3
