# A face hands over to its own node, which so never looks past it.
automaton a {
  var x
  location p { flow x' = 1 }
}
initial x = 0
forbidden x >= 2
