% A longest rising subsequence of 1000 numbers, as a list of places of which the first few count.
include "include/dice.mzn";
int: n = 1000;
array[1..n] of int: number = [die(i, 1000) | i in 1..n];
array[1..n] of var 1..n: place;
var 1..n: count;
constraint forall(k in 2..n)(k <= count -> place[k - 1] < place[k] /\ number[place[k - 1]] < number[place[k]]);
solve maximize count;
output ["count \(count)\n"];
