# x is free, so no sum bounds its derivative.
automaton a {
  var x, y
  location p { flow y' = 0   free x   invariant x <= 0 }
}
initial x <= -1
forbidden x > -1
