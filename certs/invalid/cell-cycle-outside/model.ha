# A cell that holds nothing hands its entry set back to itself, deep in a step.
automaton a {
  var x
  location p { flow x' = 1 }
}
initial x = 0
forbidden x >= 2
