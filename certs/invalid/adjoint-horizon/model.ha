# The steps end at time 2, and the runs do not.
input u in [-1, 1]
automaton a { var x  location on { flow x' = u } }
initial x = 0
forbidden x >= 2.1
bound time 3
