# A pump keeps a tank between two marks. The level rises and falls at rates that are known only roughly, and the
# pump obeys a command after a delay. Safe: the level stays within [1, 11].

const low = 4, high = 8     # the marks at which a command is given
const delay = 1.5           # the longest that the pump takes to obey

automaton tank {
  var level, clock

  location filling  { flow 1 <= level' <= 2,   clock' = 0   invariant level <= high }
  location stopping { flow 1 <= level' <= 2,   clock' = 1   invariant clock <= delay }
  location draining { flow -2 <= level' <= -1, clock' = 0   invariant level >= low }
  location starting { flow -2 <= level' <= -1, clock' = 1   invariant clock <= delay }

  jump filling  -> stopping when level >= high do clock := 0
  jump stopping -> draining
  jump draining -> starting when level <= low  do clock := 0
  jump starting -> filling
}

initial   tank.filling and level in [5, 6] and clock = 0
forbidden level < 1 or level > 11
