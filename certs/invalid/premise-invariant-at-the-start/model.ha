# The start of a stay knows the invariant as h, over s, and not as i.
automaton a {
  var x
  location p { flow x' = -1   invariant x <= 1 }
}
initial x = 0
forbidden x > 1
