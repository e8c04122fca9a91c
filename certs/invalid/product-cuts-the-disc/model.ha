# The row cuts a sliver off the disc.
automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial x^2 + y^2 <= 1.000001
forbidden x > 1
