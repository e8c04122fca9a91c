# A jump passes the assumed bound without reaching it.
automaton a { var x  location on { flow x' = 0 }  jump on -> on do x := 2 }
initial x = 0
forbidden x >= 2
