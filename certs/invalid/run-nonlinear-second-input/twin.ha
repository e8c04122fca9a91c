input u in [-3, 3]
automaton a {
  var x
  location p { flow x' = u - x^3 }
}
initial x = 0
forbidden x <= -0.2
