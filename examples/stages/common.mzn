% A longest common subsequence of two words of 1000 letters, by how far the second has been read.
include "include/dice.mzn";
int: n = 1000;
array[1..n] of int: second = [die(n + i, 26) | i in 1..n];
array[0..n] of var 0..n: read;
array[1..n] of var bool: matched;
constraint read[0] = 0 /\ forall(i in 1..n)(read[i - 1] <= read[i]);
constraint forall(i in 1..n)(matched[i] -> read[i - 1] < read[i] /\ second[read[i]] = die(i, 26));
solve maximize sum(matched);
output ["length \(sum(matched))\n"];
