//! Families of formulas, as lists of DIMACS clauses.

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % count as u64) as usize
    }

    pub fn literal(&mut self, booleans: usize) -> i64 {
        (1 + self.below(booleans) as i64) * [1, -1][self.below(2)]
    }
}

#[derive(Clone, Default)]
pub struct Formula {
    pub booleans: usize,
    pub clauses: Vec<Vec<i64>>,
}

impl Formula {
    pub fn dimacs(&self) -> String {
        let line = |clause: &Vec<i64>| clause.iter().map(|lit| format!("{lit} ")).collect::<String>() + "0\n";
        format!("p cnf {} {}\n", self.booleans, self.clauses.len()) + &self.clauses.iter().map(line).collect::<String>()
    }

    fn fresh(&mut self) -> i64 {
        self.booleans += 1;
        self.booleans as i64
    }

    fn word(&mut self, bits: usize) -> Vec<i64> {
        (0..bits).map(|_| self.fresh()).collect()
    }

    fn zero(&mut self) -> i64 {
        let zero = self.fresh();
        self.clauses.push(vec![-zero]);
        zero
    }

    fn and(&mut self, a: i64, b: i64) -> i64 {
        let out = self.fresh();
        self.clauses.extend([vec![-out, a], vec![-out, b], vec![out, -a, -b]]);
        out
    }

    fn or(&mut self, a: i64, b: i64) -> i64 {
        -self.and(-a, -b)
    }

    fn xor(&mut self, a: i64, b: i64) -> i64 {
        let out = self.fresh();
        self.clauses.extend([vec![-out, a, b], vec![-out, -a, -b], vec![out, -a, b], vec![out, a, -b]]);
        out
    }

    /// A ripple-carry sum, as wide as its arguments.
    fn add(&mut self, left: &[i64], right: &[i64]) -> Vec<i64> {
        let mut carry = self.zero();
        let digit = |(&a, &b)| {
            let half = self.xor(a, b);
            let (sum, generated, passed) = (self.xor(half, carry), self.and(a, b), self.and(half, carry));
            carry = self.or(generated, passed);
            sum
        };
        left.iter().zip(right).map(digit).collect()
    }

    fn multiply(&mut self, left: &[i64], right: &[i64], bits: usize) -> Vec<i64> {
        let zero = self.zero();
        let mut total = vec![zero; bits];
        for (shift, &factor) in right.iter().enumerate() {
            let mut row: Vec<i64> = left.iter().take(bits - shift).map(|&bit| self.and(bit, factor)).collect();
            row.resize(bits - shift, zero);
            let sum = self.add(&total[shift..], &row);
            total[shift..].copy_from_slice(&sum);
        }
        total
    }

    fn require_different(mut self, left: &[i64], right: &[i64]) -> Formula {
        let differences = left.iter().zip(right).map(|(&a, &b)| self.xor(a, b)).collect();
        self.clauses.push(differences);
        self
    }

    fn at_most_one(&mut self, literals: &[i64]) {
        for (index, &first) in literals.iter().enumerate() {
            self.clauses.extend(literals[..index].iter().map(|&second| vec![-first, -second]));
        }
    }
}

/// Uniform 3-SAT at the threshold, where half of the formulas have a solution.
pub fn uniform(booleans: usize, seed: u64) -> Formula {
    let mut random = Random(seed);
    let clause = |_| (0..3).map(|_| random.literal(booleans)).collect();
    Formula { booleans, clauses: (0..booleans * 426 / 100).map(clause).collect() }
}

/// One pigeon more than holes. Unsatisfiable.
pub fn pigeons(holes: usize) -> Formula {
    let mut formula = Formula::default();
    let sits: Vec<Vec<i64>> = (0..=holes).map(|_| formula.word(holes)).collect();
    (0..holes).for_each(|hole| formula.at_most_one(&sits.iter().map(|pigeon| pigeon[hole]).collect::<Vec<_>>()));
    formula.clauses.extend(sits);
    formula
}

/// Two factors of `number`, both above 1. Unsatisfiable for a prime.
pub fn factors(number: u64) -> Formula {
    let (mut formula, bits) = (Formula::default(), number.ilog2() as usize + 1);
    let (left, right) = (formula.word(bits - 1), formula.word(bits.div_ceil(2)));
    let product = formula.multiply(&left, &right, left.len() + right.len());
    let digit = |(place, &bit): (usize, &i64)| vec![if place < bits && number >> place & 1 == 1 { bit } else { -bit }];
    formula.clauses.extend(product.iter().enumerate().rev().map(digit));
    formula
}

/// `a * b != b * a`. Unsatisfiable.
pub fn commuted_product(bits: usize) -> Formula {
    let mut formula = Formula::default();
    let (a, b) = (formula.word(bits), formula.word(bits));
    let (left, right) = (formula.multiply(&a, &b, bits), formula.multiply(&b, &a, bits));
    formula.require_different(&left, &right)
}

/// `(a + b) + c != a + (b + c)`. Unsatisfiable.
pub fn regrouped_sum(bits: usize) -> Formula {
    let mut formula = Formula::default();
    let [a, b, c] = [(); 3].map(|()| formula.word(bits));
    let (first, last) = (formula.add(&a, &b), formula.add(&b, &c));
    let (left, right) = (formula.add(&first, &c), formula.add(&a, &last));
    formula.require_different(&left, &right)
}

/// A graph with a hidden colouring. Satisfiable.
pub fn colouring(nodes: usize, colours: usize, edges: usize, seed: u64) -> Formula {
    let (mut formula, mut random) = (Formula::default(), Random(seed));
    let has: Vec<Vec<i64>> = (0..nodes).map(|_| formula.word(colours)).collect();
    let hidden: Vec<usize> = (0..nodes).map(|_| random.below(colours)).collect();
    let pairs = std::iter::repeat_with(|| (random.below(nodes), random.below(nodes)));
    for (a, b) in pairs.filter(|&(a, b)| hidden[a] != hidden[b]).take(edges) {
        formula.clauses.extend((0..colours).map(|colour| vec![-has[a][colour], -has[b][colour]]));
    }
    formula.clauses.extend(has);
    formula
}
