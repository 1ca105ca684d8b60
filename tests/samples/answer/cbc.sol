Optimal - objective value 1.00000000
      0 x   1   0
      2 x1   1   0
