# The second hold has the input 2, so x ends near 1.96.
input u in [-3, 3]
automaton a {
  var x
  location p { flow x' = u - x }
}
initial x = 0
forbidden x >= 2
