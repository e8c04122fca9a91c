# The second case reuses the proof of the first, but has the opposite premise.
automaton a {
  var x
  location p { flow x' = 0 }
}
initial x in [0, 3]
forbidden x > 2
