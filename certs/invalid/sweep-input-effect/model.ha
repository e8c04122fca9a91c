# Without its input x stays at 0; with it x passes 0.8.
input u in [-1, 1]
automaton a {
  var x
  location p { flow x' = u - x }
}
initial x in [0, 0]
forbidden 5*x >= 4
bound time 2
