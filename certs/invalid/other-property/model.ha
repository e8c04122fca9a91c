# The twin's certificate with the digest forged.
automaton a {
  var x
  location p { flow x' = 1   invariant x <= 5 }
}
initial x = 0
forbidden x > 4
