# The input has a wider range than the rule takes.
input u in [-1, 2]
automaton a { var x  location on { flow x' = u - x } }
initial x = 0
forbidden x >= 1.1
