# The second input breaks the invariant at once, and x then falls until it holds again.
input u in [0, 1]
automaton a {
  var x
  location p { flow x' = -x^2   invariant x + u <= 1.5 }
}
initial x = 1
forbidden x <= 0.4
