# The grid does not increase.
input u in [-1, 1]
automaton a {
  var x
  location p { flow x' = u - x }
}
initial x in [0, 0]
forbidden x >= 1
bound time 2
