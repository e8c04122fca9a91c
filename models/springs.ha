# Two masses on springs swing without friction, for ever. Their two frequencies have an irrational ratio, so the motion
# never repeats, and no polyhedron contains its own future. Safe: the masses never come within 0.45 of each other.

const distance = 2          # between the masses at rest

automaton springs {
  var x, v, y, w            # the displacement and speed of each mass

  location swinging { flow x' = v, v' = -2*x + y, y' = w, w' = x - y }
}

initial   x in [0.9, 1.1] and v = 0 and y in [-0.1, 0.1] and w = 0
forbidden distance + y - x <= 0.45
