# 2x <= 3 does not give 4x <= 5, although 3 < 5.
automaton a {
  var x
  location p { flow x' = 0 }
}
initial 2*x <= 3
forbidden 4*x > 5
