# The proof is for fewer jumps.
automaton a {
  var x
  location p { flow x' = 0 }
  jump p -> p do x := x + 1
}
initial x = 0
forbidden x > 1
bound jumps 2
