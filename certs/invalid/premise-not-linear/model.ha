# The linear part of x - y^2 <= 5 is not a premise.
automaton a {
  var x, y
  location p { flow x' = 1, y' = 0   invariant x - y^2 <= 5 }
}
initial x = 0
forbidden x > 5
