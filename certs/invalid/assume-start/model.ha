# The run starts beyond the assumed bound.
automaton a { var x  location on { flow x' = 0 } }
initial x = 2
forbidden x >= 2
