% One constraint for each value of `kind`, through each file of the library. .ci/minizinc lists the solutions.
include "globals.mzn";

int: kind;
array[0..3] of var 0..3: x :: add_to_output;
var bool: b :: add_to_output;

array[1..4] of var int: y = [x[i] | i in 0..3];
array[1..2, 1..3] of int: next = [| 1, 2, 1 | 1, 0, 2 |];
% Each task is absent if its variable is 0.
function array[int] of var opt int: optional() = [if v > 0 then v else <> endif | v in y];

constraint
  if kind = 1 then all_different(x)
  elseif kind = 2 then b <-> all_different(x)
  elseif kind = 3 then alldifferent_except_0(x)
  elseif kind = 4 then circuit(x)
  elseif kind = 5 then subcircuit(x)
  elseif kind = 6 then inverse(array1d(2..3, [x[0], x[1]]), array1d(0..1, [x[2], x[3]]))
  elseif kind = 7 then table([x[0], x[1], x[0]], [| 0, 1, 0 | 2, 2, 1 | 3, 0, 3 |])
  elseif kind = 8 then table([b, x[0] > 1], [| true, false | false, true |])
  elseif kind = 9 then regular(x, 2, 3, next, 1, {2})
  elseif kind = 10 then regular(x, 2, 0..2, array2d(1..2, 0..2, next), 1, {1})
  elseif kind = 11 then regular(y, "1* (2 | 3) .")
  elseif kind = 12 then cost_regular(y[1..3], 2, 3, next, 1, 1..2, [| 0, 1, 2 | -1, 0, 1 |], x[3])
  elseif kind = 13 then global_cardinality(x, [0, 2], [x[1], 1])
  elseif kind = 14 then global_cardinality_closed(x, [1, 2, 3], [1, 0, 1], [2, 1, 3])
  elseif kind = 15 then cumulative(y[1..3], [2, 1, x[3]], [2, 1 + b, 2], 3)
  elseif kind = 16 then disjunctive(y[1..3], [2, 1, x[3]])
  elseif kind = 17 then disjunctive_strict(y[1..3], [2, 1, x[3]])
  elseif kind = 18 then cumulative(optional(), [2, 1, 1, 2], [1, 2, 1, 1], 2)
  elseif kind = 19 then disjunctive(optional(), [2, 1, bool2int(b), 1])
  elseif kind = 20 then disjunctive_strict(optional(), [2, 1, 1, 1])
  elseif kind = 21 then disjunctive_strict(optional(), [2, 0, 1, 1])
  elseif kind = 22 then diffn([x[0], x[1]], [x[2], x[3]], [2, 1 + b], [3, 2])
  elseif kind = 23 then max(x) - min(x) = 2 /\ pow(x[0], 3) > x[1]
  elseif kind = 24 then (x[0] < x[1] /\ x[2] + x[3] = 3) \/ (b /\ x[0] + 2 * x[1] != x[3] + 1) \/ x[2] <= x[0] - 2
  elseif kind = 25 then b = (x[0] = 1 \/ not (x[1] < x[2]) \/ x[3] div x[0] = 1)
  elseif kind = 26 then sum(i in 1..3)(x[i - 1] < x[i] \/ x[i] = 3) >= 3
  elseif kind = 27 then let { var set of 0..3: s } in card(s) = 2 /\ forall(v in x)(v in s)
  elseif kind = 28 then x[x[x[0]]] = next[x[1], x[2]]
  elseif kind = 29 then 0.5 * x[0] + 0.25 * x[1] <= 1.0 \/ 1.5 * x[2] = x[3]
  elseif kind = 30 then sliding_sum(2, 3, 2, x) /\ lex_less([x[0], x[1]], [x[2], x[3]])
  else abort("no such kind")
  endif;
