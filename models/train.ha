# A train decides at least once in each cycle whether to brake. It drives on only if it could still stop after a whole cycle
# at full thrust. Safe: it never passes the limit, whatever the thrust, the brakes and the cycle are.

param thrust, brakes, cycle, limit

automaton train {
  var position, speed, acceleration, clock

  location deciding { flow position' = 0, speed' = 0, acceleration' = 0, clock' = 0 }
  location moving {
    flow position' = speed, speed' = acceleration, acceleration' = 0, clock' = 1
    invariant speed >= 0 and clock <= cycle
  }

  jump deciding -> moving
    when (speed + thrust*cycle)^2 <= 2*brakes*(limit - position - speed*cycle - thrust*cycle^2/2)
    do acceleration' in [0, thrust] and clock := 0
  jump deciding -> moving do acceleration := -brakes and clock := 0
  jump moving -> deciding
}

initial   train.deciding and position = 0 and speed = 0 and thrust > 0 and brakes > 0 and cycle > 0 and limit > 0
forbidden position > limit
