var x, v
input u
automaton a {
  controls x, v
  location p {
    flow x' = v + u and v' = 1
    invariant x <= 0 and -1 <= u <= 1
  }
}
initial x <= -1
forbidden x >= 0 and v < -1
