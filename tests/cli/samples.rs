//! Small problems whose optima are known by hand. Dropping or misreading any one feature changes the optimum.

pub struct Sample {
    pub name: &'static str,
    pub text: &'static str,
    pub optimum: f64,
}

pub const SAMPLES: &[Sample] = &[
    Sample {
        name: "tank.hcnf",
        text: "c the valve must open, and the alarm stay off
p hcnf 2 1
real level 0 10
real inflow -inf inf
int pumps 0 9
-1 -2 0
lin level - inflow = 2.5
if 1 then inflow - 3/2 pumps = 0
if -1 then inflow = 0
iff 2 level >= 8
min -level + 0.2 pumps + 0.5 @1 + 7
",
        optimum: 1.1,
    },
    Sample {
        name: "logic.hcnf",
        // No two neighbours among 1 to 5, at most two of them, and 6 makes the parity of 1, 3 and 6 odd.
        text: "p hcnf 7 0
bool 7 \"spare part\"
automaton start 0 accept 0 1 edges 0:0:0 0:1:1 1:0:0 over 1 2 3 4 5
atmost 2 1 2 3 4 5 0
atleast 1 1 2 0
xor 1 3 6 0
exactly 1 6 7 0
max 2 @1 + @2 + 8 @3 + 9 @4 + 4 @5 + 0.5 @6 + 0.75 \"spare part\"
",
        optimum: 11.75,
    },
    Sample {
        name: "sets.hcnf",
        text: "p hcnf 0 0
margin 0.25
real a 0 1
real b 0 2
real c 0 4
real s 0 9
real t 0 9
sos2 a b c
sos1 a t
semi s 3 9
lin s > 1
lin t < 2
max a + b + c - s + t
",
        optimum: 4.75,
    },
    Sample {
        name: "disc.hcnf",
        text: "p hcnf 1 0
real x -5 5
real y -5 5
if 1 then x*x + y*y <= 2
if -1 then x + y <= 1
min x*x + y*y - 4 x - 4 y + 8 + @1
",
        optimum: 3.0,
    },
    Sample {
        name: "free.mps",
        text: "NAME ranges_and_bounds
OBJSENSE
    MAX
ROWS
 N profit
 L capacity
 E balance
COLUMNS
 m 'MARKER' 'INTORG'
 crates profit 3 capacity 2
 flag profit 1
 m 'MARKER' 'INTEND'
 loose profit 1 capacity 1
 debt profit -1 balance 1
RHS
 rhs capacity 7.5 balance 1
 rhs profit -10
RANGES
 range balance -3
BOUNDS
 UP b crates 9
 UP b loose 1
 FR b debt
ENDATA
",
        optimum: 23.0,
    },
    Sample {
        name: "fixed.mps",
        text: "NAME          SPACES
ROWS
 N  THE COST
 G  ROW 1
COLUMNS
    ITEM A    THE COST           2.0   ROW 1              1.0
    ITEM B    THE COST           3.0   ROW 1              1.0
RHS
              ROW 1              4.0
BOUNDS
 UP           ITEM A             1.0
ENDATA
",
        optimum: 11.0,
    },
    Sample {
        name: "extras.mps",
        text: "NAME indicators_sets_and_semicontinuous
ROWS
 N cost
 L shut
 G need
COLUMNS
 open cost 2
 flow cost -1 shut 1
 batch cost 1 need 1
 p cost -1
 q cost -2
RHS
 rhs need 1
BOUNDS
 BV b open
 UP b flow 5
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
",
        optimum: -1.0,
    },
    Sample {
        name: "quadratic.mps",
        // x^2 + xy + y^2 - 3x - 3y is least at (1, 1), and z^2 <= 4.
        text: "NAME quadratic
ROWS
 N cost
 L ball
COLUMNS
 x cost -3
 y cost -3
 z cost -1
RHS
 rhs ball 4
QUADOBJ
 x x 2
 y x 1
 y y 2
QCMATRIX ball
 z z 1
ENDATA
",
        optimum: -5.0,
    },
    Sample {
        name: "extras.lp",
        text: "\\ every section
Maximize
 profit: flow - 2 open - batch + p + 2 q + 4 r + n + w + 1
Subject To
 shut: open = 0 -> flow <= 0
 need: batch >= 1
 2 n + 1 <= 8
 range: -3 <= w <= -1
Bounds
 flow <= 5
 4 <= batch <= 8
 p <= 1
 q <= 1
 r <= 1
 w free
Generals
 n
Binaries
 open
Semi-Continuous
 batch
SOS
 three: S2:: p:1 q:2 r:3
End
",
        optimum: 8.0,
    },
    Sample {
        name: "quadratic.lp",
        text: "Minimize
 cost: -3 x - 3 y - z + [ 2 x^2 + 2 x * y + 2 y^2 ] / 2
Subject To
 ball: [ z^2 ] <= 4
End
",
        optimum: -5.0,
    },
];

impl Sample {
    #[track_caller]
    pub fn assert_solved(&self, answer: &serde_json::Value) {
        let is_right = answer["objective"].as_f64().is_some_and(|value| (value - self.optimum).abs() < 1e-5);
        assert!(answer["status"] == "optimal" && is_right, "{} has the optimum {}: {answer}", self.name, self.optimum);
    }
}
