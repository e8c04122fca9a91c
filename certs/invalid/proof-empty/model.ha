# A proof with no nodes and no initial steps.
automaton a {
  var x
  location p { flow x' = 1 }
}
initial x = 0
forbidden x > 5
