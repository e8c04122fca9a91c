# x grows to 2e, which is past 5, however many bits are rounded off.
automaton a {
  var x
  location p { flow x' = x }
}
initial x in [1, 2]
forbidden x >= 5
bound time 1
