//! Writes one problem either with conditional rows or as the big-M program that a MILP solver needs.

use std::ops::{Add, Mul, Sub};

use farkas::{Expr, Lit, Model};

/// An affine expression with the range that its variables' bounds give it.
#[derive(Clone)]
pub struct Signal {
    expr: Expr,
    low: f64,
    high: f64,
}

impl From<f64> for Signal {
    fn from(value: f64) -> Signal {
        Signal { expr: value.into(), low: value, high: value }
    }
}

impl From<Lit> for Signal {
    fn from(lit: Lit) -> Signal {
        Signal { expr: lit.into(), low: 0.0, high: 1.0 }
    }
}

impl From<&Signal> for Signal {
    fn from(signal: &Signal) -> Signal {
        signal.clone()
    }
}

impl Mul<&Signal> for f64 {
    type Output = Signal;

    fn mul(self, signal: &Signal) -> Signal {
        let (a, b) = (self * signal.low, self * signal.high);
        Signal { expr: self * signal.expr.clone(), low: a.min(b), high: a.max(b) }
    }
}

impl<T: Into<Signal>> Add<T> for Signal {
    type Output = Signal;

    fn add(self, other: T) -> Signal {
        let other = other.into();
        Signal { expr: self.expr + other.expr, low: self.low + other.low, high: self.high + other.high }
    }
}

impl<T: Into<Signal>> Sub<T> for Signal {
    type Output = Signal;

    fn sub(self, other: T) -> Signal {
        self.add(-1.0 * &other.into())
    }
}

pub struct Sheet {
    pub model: Model,
    cost: Expr,
    big_m: bool,
    reals: usize,
    random: u64,
}

impl Sheet {
    pub fn new(seed: u64, big_m: bool) -> Sheet {
        Sheet { model: Model::new(), cost: Expr::default(), big_m, reals: 0, random: seed }
    }

    /// A random number with two decimals.
    pub fn draw(&mut self, low: f64, high: f64) -> f64 {
        self.random = self.random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let unit = (self.random.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 11) as f64 / (1_u64 << 53) as f64;
        (100.0 * (low + unit * (high - low))).round() / 100.0
    }

    pub fn real(&mut self, low: f64, high: f64) -> Signal {
        self.reals += 1;
        Signal { expr: self.model.real(format!("x{}", self.reals), low, high).into(), low, high }
    }

    /// A new variable that equals `value`.
    pub fn state(&mut self, value: Signal, low: f64, high: f64) -> Signal {
        let state = self.real(low, high);
        self.model.require(state.expr.clone().equals(value.expr));
        state
    }

    pub fn require(&mut self, left: impl Into<Signal>, right: impl Into<Signal>) {
        self.model.require(left.into().expr.at_most(right.into().expr));
    }

    /// `guard -> left <= right`.
    pub fn at_most_if(&mut self, guard: Lit, left: impl Into<Signal>, right: impl Into<Signal>) {
        let excess = left.into() - right;
        if self.big_m {
            self.model.require(excess.expr.at_most(excess.high.max(0.0) * !guard));
        } else {
            self.model.require_if(guard, excess.expr.at_most(0.0));
        }
    }

    pub fn equal_if(&mut self, guard: Lit, left: &Signal, right: impl Into<Signal>) {
        let right = right.into();
        self.at_most_if(guard, left, &right);
        self.at_most_if(guard, right, left);
    }

    /// A literal for `signal <= limit`; when it is false, the signal is clear of the limit.
    pub fn threshold(&mut self, signal: &Signal, limit: f64) -> Lit {
        let lit = self.model.boolean();
        self.at_most_if(lit, signal, limit);
        self.at_most_if(!lit, limit + 1e-3, signal);
        lit
    }

    pub fn one_of<const N: usize>(&mut self) -> [Lit; N] {
        let literals = [(); N].map(|()| self.model.boolean());
        self.model.require(literals.iter().map(|&lit| Expr::from(lit)).sum::<Expr>().equals(1.0));
        literals
    }

    pub fn charge(&mut self, signal: Signal) {
        self.cost += signal.expr;
    }

    pub fn charge_size(&mut self, weight: f64, signal: Signal) {
        let size = self.real(0.0, signal.high.max(-signal.low));
        self.require(&signal, &size);
        self.require(-1.0 * &signal, &size);
        self.charge(weight * &size);
    }

    pub fn finish(mut self) -> Model {
        self.model.minimise(self.cost);
        self.model
    }
}
