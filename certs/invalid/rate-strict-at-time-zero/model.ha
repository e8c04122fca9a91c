# x' > 0 gives x > 0 only after time has passed, and the initial state is forbidden.
automaton a {
  var x
  location p { flow x' > 0 }
}
initial x = 0
forbidden x <= 0
