% Meets the demand of 200 weeks at the least cost of setting up and of keeping stock.
include "include/dice.mzn";
int: n = 200;
array[1..n] of var bool: running;
array[1..n] of var 0..60: made;
array[0..n] of var 0..100: stock;
var int: cost = sum(t in 1..n)(100 * running[t] + stock[t]);
constraint stock[0] = 0;
constraint forall(t in 1..n)(made[t] <= 60 * running[t] /\ stock[t] = stock[t - 1] + made[t] - die(t, 40));
solve minimize cost;
output ["cost \(cost)\n"];
