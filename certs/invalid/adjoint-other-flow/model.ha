# Another location has another flow.
input u in [-1, 1]
automaton a { var x  location on { flow x' = u - x }  location off { flow x' = 1 }  jump on -> off }
initial x = 0
forbidden x >= 1.1
