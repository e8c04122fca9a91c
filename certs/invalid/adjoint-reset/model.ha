# A jump changes the state.
input u in [-1, 1]
automaton a { var x  location on { flow x' = u - x }  jump on -> on do x := 2 }
initial x = 0
forbidden x >= 1.1
