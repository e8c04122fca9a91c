# The initial set does not fix a's location, so there are two origins.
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
}
initial b.p and x = 0
forbidden a.q
