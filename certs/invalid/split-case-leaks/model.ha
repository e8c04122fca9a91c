# With the first case still in force, the two would contradict each other.
automaton a {
  var x
  location p { flow x' = 0 }
}
initial x in [0, 3]
forbidden x > 2
