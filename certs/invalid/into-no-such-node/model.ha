# The node is past the end of the list.
automaton a {
  var x
  location p { flow x' = 0 }
}
initial x in [0, 3]
forbidden x > 2
