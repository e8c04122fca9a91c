# A valid enclosure says nothing of the forbidden set.
automaton a {
  var x
  location p { flow x' = 1 }
}
initial x = 0
forbidden x > 5
