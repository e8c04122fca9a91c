# The node hands its entry set over to itself after no time, and so never looks ahead.
automaton a {
  var x
  location p { flow x' = x }
}
initial x in [0, 2]
forbidden x >= 3
