# x starts below one unit of the precision, and that rounding error grows to more than 2.
automaton a {
  var x, c
  location p { flow x' = x, c' = 1 }
}
initial x = 0.0009 and c = 0
forbidden x <= 1
