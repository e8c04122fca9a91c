# Only a piece that begins at zero has an exact start.
automaton a {
  var x
  location p { flow x' = -x }
}
initial x in [1, 2]
forbidden x > 2
bound time 1
