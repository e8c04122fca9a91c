# A ball thrown at 4.4 stays under the ceiling, so the invariant at tick 1 does not exclude it.
automaton a {
  var x, v, c
  location p { flow x' - v in [0, 0], v' = -2, c' = 1   invariant x <= 5, c < 4 }
}
initial x in [0, 0] and v in [0, 8] and c in [0, 0]
forbidden v >= -2 and c > 3
