//! Turns the simplex's ray into whole multipliers, and checks in integers that they refute the bounds.

use std::collections::BTreeMap;

use dashu_int::IBig;
use dashu_int::ops::Gcd;

use super::forms::{Forms, Side};
use crate::linalg::{Engine, Entry};
use crate::model::Lit;
use crate::petri::budget::Budget;

/// Whole weights of forms, without zeros.
type Combination = BTreeMap<usize, IBig>;

/// How closely a fraction must match a multiplier, relative to its size. They are tried in turn.
const PRECISIONS: [f64; 2] = [1e-9, 1e-6];
/// A multiplier this much smaller than the largest is noise.
const NOISE: f64 = 1e-12;
const LARGEST_SCALE: f64 = 1e15;

/// The reasons of bounds that cannot hold together, after the simplex has found them infeasible.
pub(super) fn refute(forms: &mut Forms, budget: &mut Budget) -> Option<Vec<Lit>> {
    let mut ray = Vec::new();
    forms.lp.ray(&mut ray);
    let largest = ray.iter().fold(0.0, |largest, entry| entry.1.abs().max(largest));
    let fractions = PRECISIONS.into_iter().filter_map(|precision| {
        let floor = largest * NOISE.max(precision / 100.0);
        let ray: Vec<Entry> = ray.iter().copied().filter(|entry| entry.1.abs() > floor).collect();
        common_scale(&ray, precision)
    });
    // Plain rounding is enough where every variable has both bounds.
    let rounded = fractions.chain([LARGEST_SCALE / largest]).find_map(|scale| {
        let multipliers = ray.iter().map(|&(row, value)| (row as usize, IBig::from((value * scale).round() as i128)));
        check(forms, &identity(forms, multipliers), false)
    });
    rounded.or_else(|| {
        let solved = solve_again(forms, &ray, budget)?;
        check(forms, &solved, false).or_else(|| check(forms, &solved, true))
    })
}

/// Finds exact multipliers for the ray's rows that cancel the basic variables which the ray nearly cancels.
fn solve_again(forms: &Forms, ray: &[Entry], budget: &mut Budget) -> Option<Combination> {
    let mut sums: BTreeMap<usize, (f64, f64)> = BTreeMap::new();
    for &(row, value) in ray {
        for &(variable, coefficient) in &forms.all[forms.lp.columns() + row as usize].terms {
            let (sum, size) = sums.entry(variable).or_default();
            *sum += value * coefficient as f64;
            *size += (value * coefficient as f64).abs();
        }
    }
    let mut rows: Vec<_> = ray.iter().map(|entry| identity(forms, [(entry.0 as usize, IBig::ONE)])).collect();
    let cancelled = sums.iter().filter(|(_, (sum, size))| sum.abs() <= PRECISIONS[1] * size);
    for (variable, _) in cancelled.filter(|entry| forms.lp.column_is_basic(*entry.0)) {
        let mut holders: Vec<_> = rows.extract_if(.., |row| row.contains_key(variable)).collect();
        holders.sort_by_key(|row| std::cmp::Reverse(row.len()));
        let Some(pivot) = holders.pop() else { continue };
        for row in holders {
            budget.spend(10 * rows.len() + 100 * (row.len() + pivot.len())).then_some(())?;
            rows.push(cancel(row, &pivot, *variable));
        }
    }
    rows.into_iter().max_by_key(BTreeMap::len)
}

fn cancel(mut row: Combination, pivot: &Combination, variable: usize) -> Combination {
    let factor = row[&variable].clone();
    row.values_mut().for_each(|weight| *weight *= &pivot[&variable]);
    pivot.iter().for_each(|(&form, weight)| *row.entry(form).or_default() -= weight * &factor);
    row.retain(|_, weight| !weight.is_zero());
    let divisor = row.values().fold(IBig::ZERO, |divisor, weight| (&divisor).gcd(weight).into());
    row.values_mut().for_each(|weight| *weight /= &divisor);
    row
}

/// A factor that makes all the multipliers nearly whole.
fn common_scale(ray: &[Entry], precision: f64) -> Option<f64> {
    let smallest = ray.iter().fold(f64::INFINITY, |smallest, entry| entry.1.abs().min(smallest));
    let mut scale = 1.0;
    for entry in ray {
        scale *= denominator(entry.1.abs() / smallest * scale, precision);
        (scale <= LARGEST_SCALE).then_some(())?;
    }
    Some(scale / smallest)
}

/// That of the first convergent of the continued fraction that is close enough.
fn denominator(value: f64, precision: f64) -> f64 {
    let (mut previous, mut current, mut rest) = (0.0, 1.0_f64, value.fract());
    while ((value * current).round() - value * current).abs() > precision * value * current && rest > 0.0 {
        (previous, current, rest) = (current, rest.recip().floor() * current + previous, rest.recip().fract());
    }
    current
}

/// A sum that is always 0: each row, less its terms, times its multiplier.
fn identity(forms: &Forms, multipliers: impl IntoIterator<Item = (usize, IBig)>) -> Combination {
    let mut weights = Combination::new();
    for (row, multiplier) in multipliers {
        let form = forms.lp.columns() + row;
        for &(variable, coefficient) in &forms.all[form].terms {
            *weights.entry(variable).or_default() -= &multiplier * coefficient;
        }
        *weights.entry(form).or_default() += multiplier;
    }
    weights.retain(|_, weight| !weight.is_zero());
    weights
}

/// The reasons of bounds that keep a sum which is always 0 above it, or else below it.
fn check(forms: &Forms, identity: &Combination, below: bool) -> Option<Vec<Lit>> {
    let (mut extreme, mut reasons) = (IBig::ZERO, Vec::new());
    for (&form, weight) in identity {
        let side = if (*weight > IBig::ZERO) != below { Side::Lower } else { Side::Upper };
        let bound = forms.all[form].bounds[side as usize]?;
        extreme += weight * bound.value;
        reasons.extend(bound.reason);
    }
    if below { extreme < IBig::ZERO } else { extreme > IBig::ZERO }.then_some(reasons)
}
