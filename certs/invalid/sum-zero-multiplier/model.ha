# Zero times a strict inequality would be the contradiction 0 < 0.
automaton a {
  var x
  location p { flow x' = 1 }
}
initial x = 0
forbidden x > 5
