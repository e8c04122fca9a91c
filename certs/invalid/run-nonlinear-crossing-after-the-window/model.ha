# x reaches 5 later than the window allows.
automaton a {
  var x
  location p { flow x' = 2 + sin(x)   invariant x <= 5 }
}
initial x = 4.9
forbidden x = 5
