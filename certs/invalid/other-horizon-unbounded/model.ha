# The proof is for a bounded time, and the problem has no bound.
automaton a {
  var x
  location p { flow x' = 1 }
}
initial x = 0
forbidden x > 1
