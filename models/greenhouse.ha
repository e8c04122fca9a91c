# A greenhouse whose heater warms the soil, and whose vent cools the air. The sun is not ours to choose.
# The model has no guards: `hycert synthesize greenhouse.ha --min-dwell 0.5` finds out when to switch.
input sun in [0, 0.5]

automaton house {
  var air, soil
  location heating { flow air' = 0.5*(soil - air) + sun,                  soil' = 0.2*(air - soil) + 2 }
  location venting { flow air' = 0.5*(soil - air) + sun + 0.2*(10 - air), soil' = 0.2*(air - soil) - 0.5 }
  jump heating -> venting
  jump venting -> heating
}

initial   house.heating and air in [19, 21] and soil in [20, 22]
forbidden air <= 16 or air >= 24 or soil <= 18 or soil >= 26
