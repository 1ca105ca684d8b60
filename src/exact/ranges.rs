//! Bounds on columns that follow from a bound on a form, rounded outwards so that they stay short.

use super::{Form, Range, Side};
use crate::model::Rational;

/// A derived bound is a multiple of 1 over this.
const GRID: i64 = 10_000;
/// A derived bound of this size, or one that cuts off a smaller share of its range, is of no use.
const FAR: f64 = 1e10;
const LEAST_GAIN: f64 = 0.02;

pub(crate) fn is_tighter(side: Side, new: &Rational, old: &Option<Rational>) -> bool {
    old.as_ref().is_none_or(|old| old.cmp(new) == side.order())
}

pub(crate) fn tighten(old: &mut Option<Rational>, side: Side, new: Rational) {
    if is_tighter(side, &new, old) {
        *old = Some(new);
    }
}

/// How far a form can go on one side.
pub(crate) struct Reach {
    pub total: Rational,
    /// The terms that have no bound, and so are not in the total.
    pub open: usize,
}

impl Reach {
    pub fn of(form: &[(u32, Rational)], side: Side, ranges: &[Range]) -> Reach {
        let mut reach = Reach { total: Rational::ZERO, open: 0 };
        for (column, weight) in form {
            match &ranges[*column as usize][side.through(weight) as usize] {
                Some(bound) => reach.total += &(bound * weight),
                None => reach.open += 1,
            }
        }
        reach
    }
}

/// The bounds of columns that follow from one on a form, and are worth having.
pub(crate) fn derive(
    form: &Form,
    side: Side,
    limit: &Rational,
    ranges: &[Range],
    whole: &[bool],
) -> Vec<(usize, Side, Rational)> {
    let reach = Reach::of(form, side.opposite(), ranges);
    let (spare, terms) = (limit - &reach.total, form.iter().filter(|_| reach.open <= 1));
    let derived = terms.filter_map(|(column, weight)| {
        let (column, side) = (*column as usize, side.through(weight));
        let [old, counted] = [side, side.opposite()].map(|side| ranges[column][side as usize].as_ref());
        let [guess, start] = [spare.estimate() / weight.estimate(), counted.map_or(0.0, Rational::estimate)];
        let width = old.zip(counted).map_or(f64::INFINITY, |(old, counted)| (old - counted).estimate().abs());
        let gain = old.map_or(f64::INFINITY, |old| {
            (old.estimate() - start - guess) * if side == Side::Upper { 1.0 } else { -1.0 }
        });
        let is_useful = (start + guess).abs() < FAR && gain > LEAST_GAIN * width.min(guess.abs() + 1.0);
        (is_useful && counted.is_none() == (reach.open == 1)).then(|| {
            let bound = &(&spare / weight) + counted.unwrap_or(&Rational::ZERO);
            let (sign, grid) = (Rational::from(if side == Side::Upper { 1 } else { -1 }), Rational::from(GRID));
            let rounded =
                if whole[column] { (&bound * &sign).floor() } else { &(&-&(&bound * &sign) * &grid).floor() / &-&grid };
            (column, side, &rounded * &sign)
        })
    });
    derived.filter(|(column, side, bound)| is_tighter(*side, bound, &ranges[*column][*side as usize])).collect()
}
