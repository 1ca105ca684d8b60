//! Lifted cover inequalities for 0-1 knapsacks, with the lifting of Letchford and Souli (2019).

use super::aggregate::Knapsack;

/// Writes a lifted cover of `knapsack` to `cut` and returns the point's distance from it, if that cuts it off.
pub(super) fn separate(knapsack: &Knapsack, cut: &mut Knapsack) -> Option<f64> {
    let is_binary = |item: &super::aggregate::Item| item.integer && item.range == 1.0;
    knapsack.items.iter().all(|item| is_binary(item) || item.weight > 0.0).then_some(())?;
    cut.items.clear();
    cut.items.extend(knapsack.items.iter().filter(|item| is_binary(item)));
    cut.limit = knapsack.limit;
    for place in 0..cut.items.len() {
        if cut.items[place].weight < 0.0 {
            cut.flip(place);
        }
    }
    // Rounding must never make a set that fits look like a cover.
    let noise = 1e-7 * cut.limit.abs().max(1.0);
    let capacity = cut.limit + noise;
    cut.items.sort_unstable_by(|a, b| {
        let by_value = (b.value > 1.0 - 1e-6).cmp(&(a.value > 1.0 - 1e-6));
        by_value.then((b.value * b.weight).total_cmp(&(a.value * a.weight)))
    });
    let mut total = 0.0;
    let size = 1 + cut.items.iter().take_while(|item| item.value > 1e-6).position(|item| {
        total += item.weight;
        total > capacity + noise
    })?;
    (cut.limit > 0.0).then_some(())?;

    // The level to which the cover's weights must be clipped to fill the knapsack exactly.
    let mut weights: Vec<f64> = cut.items[..size].iter().map(|item| item.weight).collect();
    weights.sort_unstable_by(|a, b| b.total_cmp(a));
    let mut rest = total;
    let level = (1..=size).find_map(|clipped| {
        rest -= weights[clipped - 1];
        let level = (capacity - rest) / clipped as f64;
        (level >= weights.get(clipped).copied().unwrap_or(0.0)).then_some(level)
    })?;
    let mut sum = 0.0;
    for weight in &mut weights {
        sum += weight.min(level);
        *weight = sum;
    }
    cut.limit = (size - 1) as f64;
    let (mut excess, mut squares) = (-cut.limit, 0.0);
    for (place, item) in cut.items.iter_mut().enumerate() {
        let lifted = weights.partition_point(|&sum| sum < item.weight - noise);
        item.weight = lifted.max(usize::from(place < size)) as f64;
        excess += item.weight * item.value;
        squares += if item.value > 1e-9 { item.weight * item.weight } else { 0.0 };
    }
    (excess > 1e-4).then(|| excess / squares.sqrt())
}
