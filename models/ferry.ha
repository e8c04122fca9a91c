# A ferry holds its course across a lake, while wind and current push it in any direction. It must keep clear of a
# round shoal. Safe, but only just: a square in place of any of the discs would let it run aground.

const drift = 0.6           # the greatest speed that wind and current add
const shoal = 2.05          # the radius of the shoal

automaton ferry {
  var x, y

  location crossing { flow (x' - 1)^2 + y'^2 <= drift^2   invariant x <= 12 }
  location moored   { flow x' = 0, y' = 0 }

  jump crossing -> moored when (x - 12)^2 + y^2 <= 4
}

initial   ferry.crossing and x^2 + y^2 <= 1
forbidden (x - 5)^2 + (y - 7.6)^2 <= shoal^2
