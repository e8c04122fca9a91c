# The invariant has no constraint 0.
automaton a {
  var x
  location p { flow x' = 1 }
}
initial x = 0
forbidden x > 5
