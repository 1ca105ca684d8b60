NAME bowl
ROWS
 N cost
 L ball
COLUMNS
 x cost -2
 z cost -1
RHS
 rhs ball 4
QUADOBJ
 x x 2
QCMATRIX ball
 z z 1
ENDATA
