# After one unit of time the states are not back in the entry set.
automaton a {
  var x
  location p { flow x' = x }
}
initial x in [0, 2]
forbidden x >= 8
