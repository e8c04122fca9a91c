# That the face is tight is used outside its hand-over.
automaton a {
  var x
  location p { flow x' = -1 }
}
initial x = 0
forbidden x >= 2
