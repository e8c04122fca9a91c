# With y = -6 the initial set reaches x = 26.
automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial y in [-6, 1] and x >= 0 and 0.5*x + 2*y <= 1
forbidden x >= 26
bound time 0.3
