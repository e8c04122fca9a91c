automaton a {
  var x
  location p { flow x' = x   invariant x <= 1 }
}
initial x = 1
forbidden x > 2
bound time 1
