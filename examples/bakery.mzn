% Each batch is mixed, then baked. There is one mixer, and the oven has four shelves.
include "cumulative.mzn";
include "disjunctive.mzn";

enum Batch = {rye, rolls, bagels, pretzels, brioche};
array[Batch] of int: mixing = [20, 10, 15, 10, 25];
array[Batch] of int: baking = [60, 20, 25, 15, 35];
array[Batch] of int: shelves = [3, 2, 2, 1, 2];

array[Batch] of var 0..240: mix;
array[Batch] of var 0..240: bake;
var int: finish = max(b in Batch)(bake[b] + baking[b]);

constraint forall(b in Batch)(mix[b] + mixing[b] <= bake[b]);
constraint disjunctive(mix, mixing);
constraint cumulative(bake, baking, shelves, 4);

solve minimize finish;
output ["done after \(finish) minutes\n"];
