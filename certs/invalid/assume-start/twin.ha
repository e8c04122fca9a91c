automaton a { var x  location on { flow x' = 0 } }
initial x = 0
forbidden x >= 2
