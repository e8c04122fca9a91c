# A free variable can leap over a face without touching it.
automaton a {
  var x
  location p { free x  invariant x <= 3 }
}
initial x = 0
forbidden x >= 2
