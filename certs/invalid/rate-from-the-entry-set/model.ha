# x' = x is at most 1 only at first; the entry set says nothing of later instants.
automaton a {
  var x
  location p { flow x' = x }
}
initial x = 1
forbidden x > 2
bound time 1
