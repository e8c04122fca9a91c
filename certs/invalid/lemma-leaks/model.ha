# A lemma of the first case is used in the second.
automaton a {
  var x
  location p { flow x' = 1 }
}
initial x = 0
forbidden x > 5
