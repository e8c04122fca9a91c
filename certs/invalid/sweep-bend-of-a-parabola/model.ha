# x is 0 at both ticks and 1 between them, which is exactly the bend.
automaton a {
  var x, v
  location p { flow x' = v, v' = -8   invariant v > -4 }
}
initial x = 0 and v = 4
forbidden x >= 1
