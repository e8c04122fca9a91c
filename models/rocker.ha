# A mass on a spring. No constant force moves it by more than two, but one that rocks it does.
input u in [-1, 1]

automaton spring {
  var x, v
  location free { flow x' = v, v' = -x - 0.1*v + u }
}

initial   x = 0 and v = 0
forbidden x >= 4
bound time 20
