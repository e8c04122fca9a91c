# Both regions are claimed, and the node has a step for one.
automaton a {
  var x
  location p { flow x' = 1   invariant x <= 5 }
}
initial x = 0
forbidden x > 5 or x > 4
