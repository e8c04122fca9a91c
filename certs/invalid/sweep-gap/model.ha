# The pieces stop before x reaches 5.
automaton a {
  var x
  location p { flow x' = x }
}
initial x in [1, 2]
forbidden x >= 5
bound time 1
