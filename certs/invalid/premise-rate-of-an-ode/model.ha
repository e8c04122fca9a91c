# x' = 1 + y reads a value, so it cannot be integrated as x' = 1.
automaton a {
  var x, y
  location p { flow x' = 1 + y, y' = 0 }
}
initial x = 0
forbidden x < 0
