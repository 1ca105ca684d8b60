//! Turns the simplex's ray into whole multipliers, and checks in integers that they refute the bounds.

use std::collections::BTreeMap;

use super::forms::{Forms, Side};
use crate::linalg::{Engine, Entry};
use crate::model::Lit;

/// How closely a fraction must match a multiplier, relative to its size. They are tried in turn.
const PRECISIONS: [f64; 3] = [1e-9, 1e-12, 1e-6];
/// A multiplier this much smaller than the largest is noise.
const NOISE: f64 = 1e-12;
const LARGEST_SCALE: f64 = 1e15;

/// The reasons of bounds that cannot hold together, after the simplex has found them infeasible.
pub(super) fn refute(forms: &mut Forms) -> Option<Vec<Lit>> {
    let mut ray = Vec::new();
    forms.lp.ray(&mut ray);
    let largest = ray.iter().fold(0.0, |largest, entry| entry.1.abs().max(largest));
    let fractions = PRECISIONS.into_iter().filter_map(|precision| {
        let floor = largest * NOISE.max(precision / 100.0);
        let ray: Vec<Entry> = ray.iter().copied().filter(|entry| entry.1.abs() > floor).collect();
        common_scale(&ray, precision)
    });
    // Plain rounding is enough where every variable has both bounds.
    fractions.chain([LARGEST_SCALE / largest]).find_map(|scale| {
        let multipliers = ray.iter().map(|&(row, value)| (row as usize, (value * scale).round() as i128));
        check(forms, multipliers)
    })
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

/// Any multipliers give `sum of multiplier * row - sum of coefficient * variable = 0`. They refute the bounds if
/// those keep the left side positive.
fn check(forms: &Forms, multipliers: impl Iterator<Item = (usize, i128)>) -> Option<Vec<Lit>> {
    let mut weights: BTreeMap<usize, i128> = BTreeMap::new();
    for (row, multiplier) in multipliers {
        let form = forms.lp.columns() + row;
        weights.insert(form, weights.get(&form).unwrap_or(&0).checked_add(multiplier)?);
        for &(variable, coefficient) in &forms.all[form].terms {
            let weight = weights.entry(variable).or_default();
            *weight = weight.checked_sub(multiplier.checked_mul(coefficient.into())?)?;
        }
    }
    let (mut least, mut reasons) = (0_i128, Vec::new());
    for (form, weight) in weights.into_iter().filter(|entry| entry.1 != 0) {
        let bound = forms.all[form].bounds[if weight > 0 { Side::Lower } else { Side::Upper } as usize]?;
        least = least.checked_add(weight.checked_mul(bound.value)?)?;
        reasons.extend(bound.reason);
    }
    (least > 0).then_some(reasons)
}
