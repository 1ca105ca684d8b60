% A Golomb ruler of 20 marks: easy to find, and far too hard to prove shortest.
include "all_different.mzn";

array[1..20] of var 0..900: mark;
constraint forall(i in 2..20)(mark[i - 1] < mark[i]);
constraint all_different([mark[j] - mark[i] | i, j in 1..20 where i < j]);
solve :: int_search(mark, input_order, indomain_min) minimize mark[20];
