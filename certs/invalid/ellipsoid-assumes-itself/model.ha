# The slope uses the inequality that it is to prove.
automaton a {
  var x, y
  location p { flow x' = 1 - x, y' = -y }
}
initial x >= -2 and x <= 2 and y >= 0 and y <= 0
forbidden x >= 3
