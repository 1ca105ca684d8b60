% Rows for each window: what is learned then speaks of the variables themselves, and not of running sums.
predicate fzn_sliding_sum(int: low, int: up, int: seq, array[int] of var int: vs) =
  let { array[int] of var int: x = array1d(vs) } in
  forall(first in 1..length(x) - seq + 1)(
    low <= sum(i in first..first + seq - 1)(x[i]) /\ sum(i in first..first + seq - 1)(x[i]) <= up
  );
