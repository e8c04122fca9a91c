# That the row cannot be tight is no identity for its slope.
automaton a {
  var x
  location p { flow x' = 1   invariant x <= 0 }
}
initial x <= 1
forbidden x > 1
