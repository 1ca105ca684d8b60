//! A dense dual simplex that never rounds: doubles are taken at their exact values, and pivots stay in integers.

use dashu_int::IBig;
use dashu_int::ops::BitTest;

/// `digits * 2^exponent`.
#[derive(Clone)]
struct Dyadic {
    digits: IBig,
    exponent: i32,
}

impl Dyadic {
    fn of(value: f64) -> Dyadic {
        if value == 0.0 {
            return Dyadic { digits: IBig::ZERO, exponent: 0 };
        }
        assert!(value.is_normal());
        let digits = (value.to_bits() & ((1 << 52) - 1) | 1 << 52) as i64;
        let (exponent, zeros) = ((value.abs().to_bits() >> 52) as i32 - 1075, digits.trailing_zeros());
        Dyadic { digits: ((digits >> zeros) * value.signum() as i64).into(), exponent: exponent + zeros as i32 }
    }

    fn in_units(&self, exponent: i32) -> IBig {
        &self.digits << (self.exponent - exponent) as usize
    }

    fn plus_product(self, a: f64, b: f64) -> Dyadic {
        let [a, b] = [a, b].map(Dyadic::of);
        let product = Dyadic { digits: a.digits * b.digits, exponent: a.exponent + b.exponent };
        let exponent = self.exponent.min(product.exponent);
        Dyadic { digits: self.in_units(exponent) + product.in_units(exponent), exponent }
    }
}

/// `numerator / denominator * 2^exponent`, to the precision of a double.
fn quotient(numerator: &IBig, denominator: &IBig, exponent: i32) -> f64 {
    let shift = (64 + denominator.bit_len()).saturating_sub(numerator.bit_len());
    ((numerator << shift) / denominator).to_f64().value() * 2_f64.powi(exponent - shift as i32)
}

/// The least of `costs * x` within finite `ranges`, where `constant + weights * x >= 0` for each of `rows`.
pub fn minimum(costs: &[f64], ranges: &[(f64, f64)], rows: &[(f64, Vec<f64>)]) -> Option<f64> {
    if ranges.iter().any(|range| range.0 > range.1) {
        return None;
    }
    // The variables of the dictionary are the distances from the cheapest corner, which is dual feasible.
    let corner = |column: usize| if costs[column] < 0.0 { (ranges[column].1, -1.0) } else { (ranges[column].0, 1.0) };
    let open: Vec<usize> = (0..costs.len()).filter(|&column| ranges[column].0 < ranges[column].1).collect();
    let line = |constant: f64, weights: &[f64]| {
        let terms = weights.iter().enumerate().filter(|term| *term.1 != 0.0);
        let value = terms.fold(Dyadic::of(constant), |sum, (at, &weight)| sum.plus_product(weight, corner(at).0));
        let slopes = open.iter().map(|&column| Dyadic::of(weights[column] * corner(column).1));
        let entries: Vec<Dyadic> = slopes.chain([value]).collect();
        let exponent = entries.iter().map(|entry| entry.exponent).min().unwrap();
        (entries.iter().map(|entry| entry.in_units(exponent)).collect::<Vec<_>>(), exponent)
    };
    let far_side = |&column: &usize| {
        let (mut weights, direction) = (vec![0.0; costs.len()], corner(column).1);
        weights[column] = -direction;
        line(if direction > 0.0 { ranges[column].1 } else { -ranges[column].0 }, &weights).0
    };
    let mut table: Vec<_> = rows.iter().map(|row| line(row.0, &row.1).0).chain(open.iter().map(far_side)).collect();
    let (width, (mut cost, exponent), mut denominator) = (open.len(), line(0.0, costs), IBig::ONE);
    // Bland's rule goes by these labels: of the columns, and then of the rows.
    let mut labels: Vec<usize> = (0..width + table.len()).collect();
    loop {
        let broken = (0..table.len()).filter(|&row| table[row][width] < IBig::ZERO);
        let Some(leaving) = broken.min_by_key(|&row| labels[width + row]) else {
            return Some(quotient(&cost[width], &denominator, exponent));
        };
        let pivot = std::mem::take(&mut table[leaving]);
        let entering = (0..width)
            .filter(|&column| pivot[column] > IBig::ZERO)
            .min_by(|&a, &b| (&cost[a] * &pivot[b], labels[a]).cmp(&(&cost[b] * &pivot[a], labels[b])))?;
        for row in table.iter_mut().chain([&mut cost]).filter(|row| !row.is_empty()) {
            for column in (0..=width).filter(|&column| column != entering) {
                row[column] = (&row[column] * &pivot[entering] - &row[entering] * &pivot[column]) / &denominator;
            }
        }
        table[leaving] = pivot.iter().map(|entry| -entry).collect();
        table[leaving][entering] = std::mem::replace(&mut denominator, pivot[entering].clone());
        labels.swap(entering, width + leaving);
    }
}
