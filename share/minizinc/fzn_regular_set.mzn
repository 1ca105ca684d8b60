predicate farkas_regular(array[int] of var int: x, set of int: S, array[int] of int: d, int: q0, set of int: F);

predicate fzn_regular_set(array[int] of var int: x, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F) =
  farkas_regular(x, S, array1d(d), q0, F);

predicate fzn_regular(array[int] of var int: x, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F) =
  fzn_regular_set(x, Q, S, d, q0, F);
