# Time has passed in the moving case of the first branch, but not in the second branch.
automaton a {
  var x
  location p { flow x' > 0 }
}
initial x = 0
forbidden x <= 0
