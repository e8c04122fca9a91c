# Only the first row of the entry set has a proof.
automaton a {
  var x
  location p { flow x' = 0 }
}
initial x in [0, 3]
forbidden x > 2
