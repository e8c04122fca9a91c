# An initial state has no stay behind it over which to integrate.
automaton a {
  var x
  location p { flow x' = -1   invariant x <= 1 }
}
initial x = 0
forbidden x > 1
