# The sum of the first two constraints gives x <= 1, which x = 0 satisfies.
automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial x + y <= 1 and x - y <= 1 and x >= 0
forbidden x <= 0
bound time 0.3
