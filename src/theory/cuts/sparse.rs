//! A dense vector that remembers where it is not zero, and what its sums have rounded.

/// A sum this much smaller than its last part is taken for zero, and goes into the error.
const NOISE: f64 = 1e-14;

pub(super) struct Sparse {
    values: Vec<f64>,
    errors: Vec<f64>,
    listed: Vec<bool>,
    support: Vec<u32>,
}

impl Sparse {
    pub fn new(length: usize) -> Sparse {
        Sparse {
            values: vec![0.0; length],
            errors: vec![0.0; length],
            listed: vec![false; length],
            support: Vec::new(),
        }
    }

    /// Adds `factor * weight`, of which `weight` stands for a decimal. Units that cancel leave no error.
    #[inline]
    pub fn add(&mut self, index: u32, factor: f64, weight: f64) {
        if !std::mem::replace(&mut self.listed[index as usize], true) {
            self.support.push(index);
        }
        let (before, amount) = (self.values[index as usize], factor * weight);
        let sum = before + amount;
        let rounded =
            if before == 0.0 { 0.0 } else { sum.abs() } + if weight.abs() == 1.0 { 0.0 } else { amount.abs() };
        let lost = if sum.abs() <= NOISE * amount.abs() { sum } else { 0.0 };
        self.values[index as usize] = sum - lost;
        self.errors[index as usize] += f64::EPSILON * rounded + lost.abs();
    }

    /// For an entry that a multiplier was chosen to cancel: the exact multiplier is as close to it as can be.
    pub fn cancel(&mut self, index: u32) {
        (self.values[index as usize], self.errors[index as usize]) = (0.0, 0.0);
    }

    pub fn entries(&self) -> impl Iterator<Item = (u32, f64)> {
        self.with_errors().map(|(index, value, _)| (index, value)).filter(|entry| entry.1 != 0.0)
    }

    /// Each entry that has been touched, with its error.
    pub fn with_errors(&self) -> impl Iterator<Item = (u32, f64, f64)> {
        self.support.iter().map(|&index| (index, self.values[index as usize], self.errors[index as usize]))
    }

    pub fn clear(&mut self) {
        for index in self.support.drain(..) {
            (self.values[index as usize], self.errors[index as usize], self.listed[index as usize]) = (0.0, 0.0, false);
        }
    }
}
