# A sum of nothing is 0 <= 0, which is no contradiction.
automaton a {
  var x
  location p { flow x' = 1 }
}
initial x = 0
forbidden x > 5
