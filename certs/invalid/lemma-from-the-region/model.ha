# A lemma of the whole node cannot assume the forbidden region.
automaton a {
  var x
  location p { flow x' = 1 }
}
initial x = 0
forbidden x > 5
