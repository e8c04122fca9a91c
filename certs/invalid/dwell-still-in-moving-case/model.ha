# The still case's premise is used after time has passed.
automaton a {
  var x
  location p { flow x' = -1 }
}
initial x = 0
forbidden x < 0
