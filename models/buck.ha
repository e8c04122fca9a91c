# A step-down converter starts from rest. A switch holds the coil's current between two marks, and the
# load is uncertain. Safe: the output never overshoots 6.5 V. Time is in milliseconds.

const supply = 12, coil = 2, capacitor = 1
input load in [-0.05, 0.05]

automaton switch {
  var voltage, current

  location closed {
    flow current' = (supply - voltage)/coil, voltage' = (current - voltage/2 - load)/capacitor
    invariant current <= 3.2
  }
  location open {
    flow current' = -(voltage + 0.7)/coil, voltage' = (current - voltage/2 - load)/capacitor
    invariant current >= 2
  }

  jump closed -> open   when current >= 3.2
  jump open   -> closed when current <= 2
}

initial   switch.closed and voltage in [0, 0.3] and current in [0, 0.2]
forbidden voltage >= 6.5
