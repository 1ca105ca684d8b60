% Packs 1000 items, with a variable for the load and the worth after each.
include "include/dice.mzn";
int: n = 1000;
array[1..n] of var bool: packed;
array[0..n] of var 0..1000: load;
array[0..n] of var 0..100 * n: worth;
constraint load[0] = 0 /\ worth[0] = 0;
constraint forall(i in 1..n)(
  if packed[i] then load[i] = load[i - 1] + die(i, 100) /\ worth[i] = worth[i - 1] + die(n + i, 100)
  else load[i] = load[i - 1] /\ worth[i] = worth[i - 1] endif);
solve maximize worth[n];
output ["worth \(worth[n])\n"];
