# A face hands over to a node of another location.
automaton a {
  var x
  location p { flow x' = 1 }
  location q { flow x' = -1 }
}
initial a.p and x = 0
forbidden x >= 2
