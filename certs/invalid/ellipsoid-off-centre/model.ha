# x (x - 2) <= 0 holds from 0 to 2, and x starts at 3.
automaton a {
  var x
  location p { flow x' = 0 }
}
initial x = 3
forbidden x >= 3
