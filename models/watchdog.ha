# A task must kick a watchdog before it expires. The design allows for the task's longest run but not for the drift of
# the two clocks. Unsafe: a slow task and a fast watchdog let it expire.

const longest = 9.5         # the task's longest run, by its own clock
const expiry = 10           # the watchdog's patience, by its own clock

automaton task {
  var busy
  label begin, kick

  location idle    { flow busy' = 0 }
  location working { flow 0.97 <= busy' <= 1.03   invariant busy <= longest }

  jump idle    -> working on begin do busy := 0
  jump working -> idle    on kick  when busy >= 2
}

automaton watchdog {
  var waited
  label begin, kick

  location disarmed { flow waited' = 0 }
  location armed    { flow 0.97 <= waited' <= 1.03   invariant waited <= expiry }
  location expired  { flow waited' = 0 }

  jump disarmed -> armed    on begin do waited := 0
  jump armed    -> disarmed on kick
  jump armed    -> expired  when waited >= expiry
}

initial   task.idle and busy = 0 and watchdog.disarmed and waited = 0
forbidden watchdog.expired
