# The cubic is 0 at both ends of the line and in its middle, and above 3 in between.
automaton a {
  var x
  location p { flow x' = 1   invariant x*(x - 2)*(x - 4) <= 1 }
}
initial x = 0
forbidden x >= 4
