# Two equalities that agree sum to 0 = 0.
automaton a {
  var x
  location p { flow x' = 0   invariant x = 5 }
}
initial x = 5
forbidden x = 5
