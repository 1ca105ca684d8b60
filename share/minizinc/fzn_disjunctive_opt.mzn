include "fzn_cumulative.mzn";

% A task that is absent or takes no time may lie anywhere.
predicate fzn_disjunctive_opt(array[int] of var opt int: s, array[int] of var int: d) =
  fzn_cumulative([deopt(start) | start in s], d, [bool2int(occurs(start)) | start in s], 1);
