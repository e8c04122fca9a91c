# Where time cannot pass the flow is false, yet the state is reached.
automaton a {
  var x
  location p { flow false }
}
initial x = 0
forbidden x = 0
