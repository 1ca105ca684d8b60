NAME          COLUMNS
ROWS
 N  THE COST
 G  ROW 1
COLUMNS
    ITEM A    THE COST           2.5   ROW 1              1.0
    ITEM B    THE COST           3.0   ROW 1              1.0
RHS
              ROW 1              4.0
BOUNDS
 UP           ITEM A             1.0
ENDATA
