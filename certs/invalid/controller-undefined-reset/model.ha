# b keeps w, but the reset is undefined for all that, so the jump is never possible.
automaton b {
  var w
  location p { flow w' = 0 }
}
automaton a {
  var v
  constrains w
  location p { flow v' = 1 invariant v <= 2 }
  jump p -> p do v' = sqrt(w') - sqrt(w)
}
initial v = 0 and w = -1
forbidden v >= 3
