* a depot that may stay shut
NAME depot
OBJSENSE
    MAX
ROWS
 N profit
 L room
 E stock
 L shut
 G order
COLUMNS
 m 'MARKER' 'INTORG'
 crates profit 3 room 2
 m 'MARKER' 'INTEND'
 open profit -2
 loose profit 1.5 room 1
 loose shut 1
 debt profit -1 stock 1
 batch profit -1 order 1
 p profit 1
 q profit 2
RHS
 rhs room 7.5 stock 1
 rhs order 1
RANGES
 range stock -3
BOUNDS
 UP b crates 9
 BV b open
 FR b debt
 LO b batch 4
 SC b batch 8
 UP b p 1
 UP b q 1
SOS
 S1 SOS pair 1
    p 1
    q 2
INDICATORS
 IF shut open 0
ENDATA
