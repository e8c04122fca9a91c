input u in [-1, 1]
automaton a { var x  location on { flow x' = u } }
initial x = 0
forbidden x >= 2.1
bound visit 2
