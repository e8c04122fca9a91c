# A negative weight turns the outside of a disc into its inside.
automaton a {
  var x, y
  location p { flow x' = 0, y' = 0 }
}
initial x^2 + y^2 >= 1
forbidden x > 1
