# The clock of a visit restarts in each jump, so it does not bound x.
automaton a {
  var x
  location p { flow x' = 1 }
  jump p -> p
}
initial x = 0
forbidden x > 1
bound visit 1
