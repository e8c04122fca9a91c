# No automaton controls u, so a jump may change it although time does not pass.
input u
automaton a {
  location p { flow false }
  jump p -> p
}
initial u = 0
forbidden u > 0
