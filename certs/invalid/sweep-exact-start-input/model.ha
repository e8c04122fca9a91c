# x starts at 0 and the input can push it up.
input u in [-1, 1]
automaton a {
  var x
  location p { flow x' = u }
}
initial x in [0, 0]
forbidden x > 0
bound time 2
