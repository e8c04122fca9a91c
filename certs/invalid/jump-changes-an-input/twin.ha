automaton a {
  var u
  location p { flow false }
  jump p -> p
}
initial u = 0
forbidden u > 0
