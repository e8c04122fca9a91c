# Forbidden states must be shown not to exist, not to lie in a node.
automaton a {
  var x
  location p { flow x' = 1 }
}
initial x = 0
forbidden x > 5
