# The second period uses the end of the first.
automaton a {
  var x
  location p { flow x' = 1   invariant x <= 4 }
}
initial x = 0
