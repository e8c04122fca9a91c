# x' >= 0 lets x stay at 0 while time passes.
automaton a {
  var x, c
  location p { flow x' >= 0, c' = 1 }
}
initial x = 0 and c = 0
forbidden x <= 0 and c > 0
