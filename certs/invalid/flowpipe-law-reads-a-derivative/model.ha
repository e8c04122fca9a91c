# d0 = d0 holds of any variable, and is no ODE.
automaton a {
  var x
  location p { flow x' = x }
}
initial x in [1, 2]
forbidden x >= 5
bound time 1
