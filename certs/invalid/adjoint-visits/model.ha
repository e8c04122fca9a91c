# A bound on each visit is none on the time, once there is a jump.
input u in [-1, 1]
automaton a { var x  location on { flow x' = u }  jump on -> on }
initial x = 0
forbidden x >= 2.1
bound visit 2
