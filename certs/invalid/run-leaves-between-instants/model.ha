# x = sin t is within the invariant at 0 and at 3, and leaves it in between.
automaton a {
  var x, y
  location p { flow x' = y, y' = -x   invariant x <= 0.99 }
}
initial x = 0 and y = 1
forbidden y <= -0.9
