# The rate of y needs x <= 0, which no barrier shows.
automaton a {
  var x, y
  location p { flow x' = 1, y' = x }
}
initial x = 0 and y = 0
forbidden y > 0
