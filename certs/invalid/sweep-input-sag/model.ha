# The input's effect sin t is near 0 at both ends of the only cell, and its integral is 2.
input u in [-1, 1]
automaton a {
  var x, y
  location p { flow x' = y, y' = u - x }
}
initial x in [0, 0] and y in [0, 0]
forbidden x >= 1
bound time 3
