Model status
Optimal

# Primal solution values
Feasible
Objective 1
# Columns 3
x 1
n 0
x1 1
# Rows 0
