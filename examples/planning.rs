//! Production planning with volume discounts, least purchases and production scales, after section 5 of Ottosson,
//! Thorsteinsson and Hooker, "Mixed Global Constraints and Inference in Hybrid CLP-IP Solvers". The data are random.
//!
//! `cargo run --release --example planning` solves three plants of each size from 5x5 to 15x15.

use std::time::Duration;

use farkas::{Error, Expr, Model, Options};

struct Dice(u64);

impl Dice {
    fn between(&mut self, low: u64, high: u64) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (low + (self.0 >> 33) % (high - low + 1)) as f64
    }
}

/// The corners of a price that falls by `discount` with each `step` of volume beyond `first`.
fn discounted(first: f64, step: f64, price: f64, discount: f64) -> Vec<(f64, f64)> {
    let mut corners = vec![(first, price * first)];
    for segment in 0..4 {
        let (volume, total) = corners[segment];
        corners.push((volume + step, total + step * price * discount.powi(segment as i32)));
    }
    corners
}

fn plant(size: usize, dice: &mut Dice) -> Model {
    let (mut model, mut profit, mut output) = (Model::new(), Expr::default(), Expr::default());
    let mut usage = vec![(Expr::default(), 0.0); size];
    for product in 0..size {
        let (volume, mut needs) = (model.real(format!("volume{product}"), 0.0, 80.0), 0.0);
        for (used, most) in &mut usage {
            let need = (dice.between(0, 9) - 6.0).max(0.0);
            *used += need * volume;
            (*most, needs) = (*most + 80.0 * need, needs + need);
        }
        let revenue = discounted(0.0, 20.0, 4.0 * needs + dice.between(4, 12), 0.85);
        profit += model.piecewise(volume, [revenue]);
        let scale = model.integer(format!("scale{product}"), 0.0, 3.0);
        let ranges = [0.0, 20.0, 40.0, 65.0].map(|low| if low > 0.0 { low + dice.between(0, 9) } else { 0.0 });
        model.require_case(scale, ranges.map(|low| [volume.at_least(low), volume.at_most(low + low.min(8.0))]));
        output += volume;
    }
    for (resource, (used, most)) in usage.into_iter().enumerate() {
        let bought = model.real(format!("bought{resource}"), 0.0, f64::INFINITY);
        model.require(used.at_most(bought));
        let cost = discounted(most / 8.0, most / 6.0, dice.between(30, 45) / 10.0, 0.85);
        profit -= model.piecewise(bought, [vec![(0.0, 0.0)], cost]);
    }
    model.require(output.at_most(30.0 * size as f64));
    model.maximise(profit);
    model
}

fn main() -> Result<(), Error> {
    let options = Options::new().time_limit(Duration::from_secs(20));
    println!("| products x resources | seconds | LP solves | gaps |\n|---|---|---|---|");
    for size in [5, 7, 10, 12, 15] {
        let mut columns = [const { Vec::new() }; 3];
        for seed in 1..=3 {
            let solution = plant(size, &mut Dice(seed)).solve(&options)?;
            columns[0].push(format!("{:.3}", solution.stats().seconds));
            columns[1].push(solution.stats().lp_solves.to_string());
            columns[2].push(format!("{:.1}%", 100.0 * solution.gap().unwrap_or(f64::INFINITY)));
        }
        println!("| {size}x{size} | {} |", columns.map(|column| column.join(", ")).join(" | "));
    }
    Ok(())
}
