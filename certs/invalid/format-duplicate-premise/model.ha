# i0 and i00 are one premise.
automaton a {
  var x
  location p { flow x' = 1   invariant x <= 5 }
}
initial x = 0
forbidden x > 5
