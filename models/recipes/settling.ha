# After a step to 1, a servo must be within 5 % from the third second on.
const deadline = 3
automaton servo {
  var angle, rate
  location run { flow angle' = rate, rate' = 9*(1 - angle) - 2.4*rate }
}
initial angle in [-0.1, 0.1] and rate = 0
require settled: if time >= deadline then abs(angle - 1) < 0.05
