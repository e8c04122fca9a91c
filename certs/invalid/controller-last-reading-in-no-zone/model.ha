# The third policy has no action, so time stops at its first reading.
automaton a {
  var x
  location p { flow x' = 0 }
  location q { flow x' = 0 }
  location r { flow x' = 0 }
}
initial a.r
forbidden a.p
