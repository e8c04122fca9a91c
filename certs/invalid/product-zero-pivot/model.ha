# A pivot is zero and its row is not, so the set is an unbounded strip.
automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial x^2 + 2*x*y + y^2 <= 1
forbidden x > 1
