# The entry set is shown of the value before the jump.
automaton a {
  var x
  location p { flow x' = 0 }
  jump p -> p do x := x + 1
}
initial x = 0
forbidden x > 0
