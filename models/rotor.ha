# A rotor whose bearing feeds small vibrations and damps large ones, so that every run settles on a closed orbit.
# Safe: the deflection stays below 3, for all time.

automaton rotor {
  var deflection, rate
  location turning { flow deflection' = rate, rate' = -deflection + rate*(1 - deflection^2 - rate^2/2)/2 }
}

initial   (deflection - 0.5)^2 + rate^2 <= 0.25
forbidden deflection >= 3
