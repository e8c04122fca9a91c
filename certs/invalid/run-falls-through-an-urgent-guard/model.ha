# The urgent jump is enabled on the way down.
automaton a {
  var x
  location p { flow x' = -1 }
  jump p -> p urgent when x = 0
}
initial x = 2
forbidden x <= -1
