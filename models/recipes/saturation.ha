# A PI speed loop whose motor has limited torque. The integrator is pulled back while the motor saturates.
const kp = 3, ki = 2, target = 1, most = 1.2
input load in [-0.1, 0.1]
automaton drive {
  var speed, integral
  let demand = kp*(target - speed) + integral
  let torque = sat(demand, -most, most)
  location run {
    flow speed' = torque - 0.5*speed + load
    flow integral' = ki*(target - speed) + (torque - demand)
  }
}
initial speed in [0, 0.1] and integral = 0
require overshoot: speed < 1.2
require forward: speed > -0.1
