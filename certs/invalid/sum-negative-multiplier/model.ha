# A negative multiplier would turn x >= 5 into x <= 5.
automaton a {
  var x
  location p { flow x' = 1   invariant x >= 5 }
}
initial x = 5
forbidden x > 5
