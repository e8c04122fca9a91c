# The contradiction found for one forbidden region is used for the next.
automaton a {
  var x
  location p { flow x' = 1   invariant x <= 5 }
}
initial x = 0
forbidden x > 5 or x > 4
