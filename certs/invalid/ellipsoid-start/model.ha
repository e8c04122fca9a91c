# The circle does not contain the entry set.
automaton a {
  var x, y
  location p { flow x' = y, y' = -x }
}
initial x >= -2 and x <= 2 and y >= 0 and y <= 0
forbidden x >= 3
