# The line crosses a disc that the invariant excludes.
automaton a {
  var x, y
  location p { flow x' = 1, y' = 0   invariant x^2 + y^2 >= 1 }
}
initial x = -2 and y = 0.9
forbidden x >= 2
