# A ball is dropped, and keeps three quarters of its speed in each bounce. There is no property: this is for `hycert reach`.

automaton ball {
  var height, speed

  location flying { flow height' = speed, speed' = -9.81   invariant height >= 0 }

  jump flying -> flying when height <= 0 and speed < 0 do speed := -0.75*speed
}

initial height in [10, 10.2] and speed = 0
bound jumps 5
