//! Complemented mixed-integer rounding (Marchand and Wolsey, 2001). On a row of the tableau it gives Gomory's
//! mixed-integer cut, and after variable bounds are substituted it gives flow covers.

use super::aggregate::{Item, Knapsack};

/// The fractional part of the divided limit stays this far from 0 and 1, where rounding errors would be magnified.
const AWAY: f64 = 0.01;
const MOST_DIVISORS: usize = 8;

/// The rounding of a knapsack divided by `divisor`.
struct Rounding {
    inverse: f64,
    fraction: f64,
    stretch: f64,
    limit: f64,
}

impl Rounding {
    fn new(limit: f64, divisor: f64) -> Option<Rounding> {
        let scaled = limit / divisor;
        let fraction = scaled - scaled.floor();
        ((AWAY..=1.0 - AWAY).contains(&fraction) && scaled.abs() < 1e6).then(|| Rounding {
            inverse: 1.0 / divisor,
            fraction,
            stretch: 1.0 / (1.0 - fraction),
            limit: scaled.floor(),
        })
    }

    #[inline]
    fn weight(&self, item: &Item) -> f64 {
        let scaled = item.weight * self.inverse;
        if item.integer {
            let whole = floor(scaled);
            whole + (scaled - whole - self.fraction).max(0.0) * self.stretch
        } else {
            scaled * self.stretch
        }
    }
}

/// `f64::floor` is a library call on a plain x86-64 target.
#[inline]
fn floor(value: f64) -> f64 {
    let truncated = value as i64 as f64;
    truncated - f64::from(u8::from(truncated > value))
}

/// How far the point is from the rounded knapsack; negative if it is inside.
fn distance(knapsack: &Knapsack, divisor: f64) -> f64 {
    let Some(rounding) = Rounding::new(knapsack.limit, divisor) else { return f64::NEG_INFINITY };
    let (mut excess, mut squares) = (-rounding.limit, 1e-12);
    for item in &knapsack.items {
        let weight = rounding.weight(item);
        excess += weight * item.value;
        squares += if item.value > 1e-9 || weight < 0.0 { weight * weight } else { 0.0 };
    }
    excess / squares.sqrt()
}

/// Replaces the knapsack by its best rounding and returns the point's distance from it, if that cuts it off.
pub(super) fn separate(knapsack: &mut Knapsack, unit: bool) -> Option<f64> {
    let is_inside = |item: &Item| item.integer && item.value > 1e-6 && item.weight.abs() > 1e-6;
    let mut divisors = if unit { vec![1.0] } else { Vec::new() };
    for weight in knapsack.items.iter().filter(|item| is_inside(item)).map(|item| item.weight.abs()) {
        if divisors.len() < MOST_DIVISORS && divisors.iter().all(|known| (known - weight).abs() > 1e-6 * weight) {
            divisors.push(weight);
        }
    }
    let largest = knapsack.items.iter().filter(|item| item.integer).map(|item| item.weight.abs()).fold(0.0, f64::max);
    divisors.extend((!unit).then_some(largest + 1.0));
    let better = |best: (f64, f64), divisor: f64| {
        let distance = distance(knapsack, divisor);
        if distance > best.0 + 1e-9 { (distance, divisor) } else { best }
    };
    let first = divisors.into_iter().fold((1e-6, 0.0), better);
    if first.1 == 0.0 {
        return None;
    }
    let (mut best, divisor) = [2.0, 4.0, 8.0].into_iter().map(|part| first.1 / part).fold(first, better);
    let mut tries = 0;
    for place in 0..knapsack.items.len() {
        if is_inside(&knapsack.items[place]) && knapsack.items[place].range < 1e4 && tries < 20 {
            tries += 1;
            let before = (knapsack.limit, knapsack.items[place]);
            knapsack.flip(place);
            match distance(knapsack, divisor) {
                flipped if flipped > best + 1e-9 => best = flipped,
                _ => (knapsack.limit, knapsack.items[place]) = before,
            }
        }
    }
    let rounding = Rounding::new(knapsack.limit, divisor).filter(|_| largest / divisor < 1e9)?;
    knapsack.items.iter_mut().for_each(|item| item.weight = rounding.weight(item));
    knapsack.limit = rounding.limit;
    Some(best)
}
