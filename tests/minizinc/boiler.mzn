% A boiler is off, or gives from 2 to 5 at a fixed price. Heat keeps for a charge. The least cost is 11.25.
array[1..3] of float: demand = [1.0, 1.5, 4.0];
array[1..3] of var float: heat;
array[0..3] of var 0.0..9.0: stored;
array[1..3] of var bool: lit;

constraint stored[0] = 0.0;
constraint forall(t in 1..3)(
  stored[t] = stored[t - 1] + heat[t] - demand[t] /\
  ((lit[t] /\ heat[t] >= 2.0 /\ heat[t] <= 5.0) \/ heat[t] = 0.0)
);
solve minimize sum(t in 1..3)(2.0 * lit[t] + heat[t] + 0.5 * stored[t]);
