# Each of n vehicles corrects the error of its gap to the one ahead. The leader's speed varies.
const n = 4
input leader in [-1, 1]
automaton vehicle[i in 1..n] {
  var error[i]
  let ahead = if i = 1 then leader else 2*error[i - 1]
  location follow { flow error[i]' = ahead - 2*error[i] }
}
initial all i in 1..n: error[i] in [-0.1, 0.1]
require gaps: all i in 1..n: abs(error[i]) < 0.6
require length: sum(i in 1..n: error[i]) < 0.6*n
