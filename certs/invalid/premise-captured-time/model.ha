# The model's variable t is not the dwell: it is negative.
automaton a {
  var t
  location p { flow t' = -1 }
}
initial t = 0
forbidden t < 0
