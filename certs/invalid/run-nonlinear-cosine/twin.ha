automaton a {
  var x
  location p { flow x' = cos(x) }
}
initial x = 0
forbidden x in [0.865759, 0.865779]
