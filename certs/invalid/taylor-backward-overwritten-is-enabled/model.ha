# The reversed jump is enabled whatever x was.
automaton a {
  var x, y
  location p { flow x' = 0, y' = 0   invariant x in [-9, 9] }
  location q { flow x' = 0, y' = 0 }
  jump p -> q when y >= 0 do x := 1
}
initial a.p and x = 5 and y = 1
forbidden a.q and x = 1 and y = 1
bound time 0.3
