# Only the still case has t = 0.
automaton a {
  var x
  location p { flow x' = 1 }
}
initial x = 0
forbidden x > 1
