# The smallest useful example: certs/hill.json can be checked with a pencil. Safe: x never passes 3.

automaton a {
  var x
  location up   { flow x' = 1   invariant x <= 3 }
  location down { flow x' = -2 }
  jump up -> down when x >= 2
}
initial   a.up and x = 0
forbidden a.down and x >= 4
