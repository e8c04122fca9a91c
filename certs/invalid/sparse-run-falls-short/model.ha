# The run ends below the forbidden states.
input u in [-1, 1]
automaton a { var x  location on { flow x' = u - x } }
initial x = 0
forbidden x >= 1.1
