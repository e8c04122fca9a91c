# x is 0 at both ends of one long step, and 16 in its middle.
automaton a {
  var x, v
  location p { flow x' = v, v' = -2   invariant x <= 12 }
}
initial x = 0 and v = 8
forbidden v <= -8
