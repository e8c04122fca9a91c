# The lemma is stronger than its proof.
automaton a {
  var x
  location p { flow x' = 1   invariant x <= 6 }
}
initial x = 0
forbidden x > 5
