# b keeps w, so the product is zero and the jump gives v any value.
automaton b {
  var w
  location p { flow w' = 0 }
}
automaton a {
  var v
  constrains w
  location p { flow v' = 0 }
  jump p -> p do v'*(w' - w) = 0
}
initial v = 0
forbidden v >= 1
