# The first piece ends where it begins.
input u in [3, 5]
automaton a {
  var x, c
  location p { flow x' = u, c' = 1   invariant c < 1 }
}
initial x in [0, 0] and c = 0
forbidden x >= 6
