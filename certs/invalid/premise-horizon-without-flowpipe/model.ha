# Without a flowpipe nothing bounds the dwell.
automaton a {
  var x
  location p { flow x' = -1 }
}
initial x = 0
forbidden x < 0
