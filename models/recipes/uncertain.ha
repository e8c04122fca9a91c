# A spring whose stiffness is known to 5 %. It has one value for a whole run, while the wind may change at any time.
param stiffness in [3.8, 4.2]
input wind in [-0.05, 0.05]
automaton mast {
  var x, v
  location sway { flow x' = v, v' = -stiffness*x - v + wind }
}
initial x = 1 and v = 0
require swing: x > -0.6
bound time 5
