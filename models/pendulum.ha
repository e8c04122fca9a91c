# A damped pendulum that starts at its lowest point, with an angular rate of at most 1. Its energy never grows.
# Safe: the rate stays below 1.5, for all time.

automaton pendulum {
  var angle, rate
  location swinging { flow angle' = rate, rate' = -sin(angle) - rate/10 }
}

initial   angle = 0 and rate^2 <= 1
forbidden rate >= 1.5
