input u in [-3, 3]
automaton a {
  var x
  location p { flow x' = u - x }
}
initial x = 0
forbidden x in [1.95, 1.97]
