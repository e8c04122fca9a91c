# A lemma of the node uses a premise of the outline.
automaton a {
  var x
  location p { flow x' = 1   invariant x <= 4 }
}
initial x = 0
