% The shortest tour of 16 towns, in the order of their visits.
include "all_different.mzn";
include "include/dice.mzn";
int: n = 16;
array[1..n, 1..n] of int: distance = array2d(1..n, 1..n, [die(k, 999) | k in 1..n * n]);
array[1..n] of var 1..n: town;
var int: total = sum(k in 1..n)(distance[town[k], town[k mod n + 1]]);
constraint town[1] = 1 /\ all_different(town);
solve minimize total;
output ["length \(total)\n"];
