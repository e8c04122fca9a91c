# A level crossing, as a network of two automata that move together on shared labels. A sensor 1000 m before the road
# tells the gate to close. Safe: whenever the train is within 50 m of the road, the gate is down.

automaton train {
  var distance              # metres before the road
  label approach, leave

  location far  { flow -50 <= distance' <= -40   invariant distance >= 1000 }
  location near { flow -50 <= distance' <= -30   invariant distance >= -100 }

  jump far  -> near on approach when distance <= 1000
  jump near -> far  on leave    when distance <= -100 do 1200 <= distance' <= 5000    # the next train
}

automaton gate {
  var angle                 # degrees above the horizontal
  label approach, leave

  location up       { flow angle' = 0 }
  location lowering { flow -9 <= angle' <= -5   invariant angle >= 0 }
  location down     { flow angle' = 0 }
  location raising  { flow 5 <= angle' <= 9     invariant angle <= 90 }

  jump up       -> lowering on approach
  jump raising  -> lowering on approach
  jump lowering -> down     when angle <= 0
  jump down     -> raising  on leave
  jump lowering -> raising  on leave
  jump raising  -> up       when angle >= 90
}

initial   train.far and distance in [1200, 5000] and gate.up and angle = 90
forbidden distance in [-50, 50] and angle > 0
