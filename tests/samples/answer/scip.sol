objective value: 1
x 1 (obj:1)
x1 1 (obj:0)
