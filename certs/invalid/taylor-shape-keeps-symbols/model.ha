# The start is no parameter, and still ranges down to 0.
automaton a {
  var x
  location p { flow x' = 1   invariant x <= 1 }
}
initial x in [0, 1]
forbidden x <= 0
