# No step is taken, so nothing bounds the output.
input u in [-1, 1]
automaton a { var x  location on { flow x' = u - x } }
initial x = 0
forbidden x >= 0.9
