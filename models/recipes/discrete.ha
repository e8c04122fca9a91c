# A stock that is counted once a day. An order arrives the next day, and is never negative.
const target = 10
input sales in [0, 3]
automaton shop {
  var stock, order
  step do stock := stock + order - sales, order := max(0, target - stock - order)
}
initial stock = target and order = 0
require supplied: stock > 3
require room: stock <= 10
