# A level is sampled every 0.5 s, and the pump gets its new command 0.2 s later.
const period = 0.5, delay = 0.2, gain = 1.5
var level
automaton controller {
  var command, pump
  every period do command := gain*(1 - level)
  every period from delay do pump := command
}
automaton tank {
  controls level
  location open { flow level' = pump - 0.1*level }
}
initial level in [0, 0.1] and command = 0 and pump = 0
require overflow: level < 1.3
bound time 6
