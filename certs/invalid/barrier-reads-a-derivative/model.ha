# A barrier speaks of present values only.
automaton a {
  var x
  location p { flow x' = 1 - x }
}
initial x <= 1
forbidden x > 1
