# The ball lands 0.0078 after the hold, later than the window allows.
automaton a {
  var x, v
  location p { flow x' = v, v' = -9.81   invariant x >= 0 }
}
initial x = 10 and v = 0
forbidden x = 0
