# A free variable passes the assumed bound without reaching it.
automaton a { var x  location on { free x } }
initial x = 0
forbidden x >= 2
