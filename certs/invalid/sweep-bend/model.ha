# x = sin t is below 1 at every tick, and reaches 1 between the ticks 6 and 7.
automaton a {
  var x, y
  location p { flow x' = y, y' = -x }
}
initial x in [0, 0] and y in [1, 1]
forbidden x >= 1
bound time 3
