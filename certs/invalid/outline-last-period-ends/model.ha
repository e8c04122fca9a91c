# The periods end at time 1, and say nothing of later states.
automaton a {
  var x
  location p { flow x' = 1   invariant x <= 4 }
}
initial x = 0
