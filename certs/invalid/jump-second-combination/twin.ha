automaton a {
  var x
  label go
  location p { flow x' = 1   invariant x <= 5 }
  location q { flow x' = 0 }
  jump p -> q on go
}
automaton b {
  label go
  location p { }
  jump p -> p on go when x > 5
}
initial a.p and b.p and x = 0
forbidden a.q
