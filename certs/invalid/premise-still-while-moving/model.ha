# That nothing has changed is known only in the still case of a dwell.
automaton a {
  var x
  location p { flow x' = -1 }
}
initial x = 0
forbidden x < 0
