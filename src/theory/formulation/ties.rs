//! Rows that tie a conditional row to its literal by the tightest constants that the bounds allow.

use super::{Facts, Formulation, LARGEST_TIE};
use crate::model::{Linear, Lit, Rounded, direction_hash};

/// Two rows limit one sum if scaling one to the other moves it by no more than this.
const MOST_MISMATCH: f64 = 1e-9;

/// One side of a conditional row, scaled to the terms of the first row of its direction.
#[derive(Clone, Copy)]
struct Side {
    place: usize,
    guard: Lit,
    limit: f64,
}

/// The sides that limit `sign * terms`.
struct Direction<'a> {
    terms: &'a [(u32, f64)],
    sign: f64,
    sides: Vec<Side>,
}

impl Direction<'_> {
    /// `sign * terms + literals <= limit`, if its constants are moderate.
    fn row(&self, literals: Vec<(Lit, f64)>, limit: f64) -> Option<Linear> {
        let scale = self.terms.iter().map(|term| term.1.abs()).fold(0.0, f64::max);
        let moderate = literals.iter().all(|term| term.1.abs() <= LARGEST_TIE * scale) && limit.is_finite();
        let terms = self.terms.iter().map(|&(column, weight)| (column, self.sign * weight)).collect();
        let (noise, literals): (Vec<_>, Vec<_>) = literals.into_iter().partition(|term| term.1.abs() < 1e-9 * scale);
        let give: f64 = noise.iter().map(|term| (-term.1).max(0.0)).sum();
        moderate.then(|| Linear::with_literals(terms, literals, limit + give))
    }
}

/// Sorts the sides of rows, each with its place, by the sum that they limit.
fn directions<'a>(rows: impl Iterator<Item = (usize, &'a Linear)>, facts: &Facts) -> Vec<Direction<'a>> {
    let stop = facts.stop;
    let lead = |terms: &[(u32, f64)]| terms.first().map_or(1.0, |term| term.1.abs());
    let mut keyed: Vec<_> = stop.cutting(rows).map(|(place, row)| (direction_hash(&row.terms), place, row)).collect();
    keyed.sort_by_key(|entry| entry.0);
    let mut directions: Vec<Direction> = Vec::new();
    for (_, place, row) in stop.cutting(keyed) {
        let Some(guard) = row.guard else { continue };
        let known = directions.last().and_then(|last| {
            let factor = row.multiple_of(last.terms)?;
            let mismatch = row.mismatch(last.terms, |column| facts.bounds.reach(column as usize));
            (mismatch <= MOST_MISMATCH).then_some((factor, mismatch))
        });
        let (factor, mismatch) = known.unwrap_or_else(|| {
            directions.extend([1.0, -1.0].map(|sign| Direction { terms: &row.terms, sign, sides: Vec::new() }));
            (1.0, 0.0)
        });
        for (sign, limit) in row.sides() {
            let index = directions.len() - if sign * factor > 0.0 { 2 } else { 1 };
            let (own, first) = (lead(&row.terms), lead(directions[index].terms));
            let Rounded { value, error } = Rounded::scaled(limit + mismatch, first, own);
            directions[index].sides.push(Side { place, guard, limit: value + error });
        }
    }
    directions.retain(|direction| !direction.sides.is_empty());
    // Rows keep the order of their columns, which for a control problem is time.
    directions.sort_by_key(|direction| direction.terms.first().map(|term| term.0));
    directions
}

impl Formulation {
    /// Limits each sum by its greatest value under each literal of an exactly-one group. All rows or none.
    pub(super) fn add_group_ties(&mut self, literals: &[Lit], rows: &[&Linear], facts: &Facts) -> bool {
        let tie = |direction: &Direction| {
            let most = |lit: Lit| {
                let own = direction.sides.iter().filter(|side| side.guard == lit).map(|side| side.limit);
                own.fold(facts.most(direction.terms, direction.sign, lit), f64::min)
            };
            let top = literals.iter().map(|&lit| most(lit)).fold(f64::NEG_INFINITY, f64::max);
            top.is_finite().then(|| direction.row(literals.iter().map(|&lit| (lit, top - most(lit))).collect(), top))?
        };
        let ties: Option<Vec<Linear>> = directions(rows.iter().copied().enumerate(), facts).iter().map(tie).collect();
        ties.map(|ties| self.active.extend(ties)).is_some()
    }

    /// A threshold that keeps a column off the end piece of a convex cost lifts the cost above that piece. The steps
    /// between thresholds add up whichever of them hold, since the tightest of those accounts for all the rest.
    fn add_cost_stairs(&mut self, direction: &Direction, facts: &Facts) {
        let [(column, weight)] = direction.terms[..] else { return };
        let scale = direction.sign * weight;
        for pieces in facts.epigraphs.over(column) {
            // Under an upper threshold, the height above the last piece grows as the threshold falls.
            let end = pieces[if scale > 0.0 { pieces.len() - 1 } else { 0 }];
            let lift = |side: &Side| {
                pieces.iter().map(|piece| piece.at(side.limit / scale) - end.at(side.limit / scale)).fold(0.0, f64::max)
            };
            let next = direction.sides.iter().skip(1).map(lift).chain([0.0]);
            let steps = direction.sides.iter().zip(next).map(|(side, next)| (side.guard, lift(side) - next));
            let steps: Vec<(Lit, f64)> = steps.filter(|step| (1e-6..LARGEST_TIE).contains(&step.1)).collect();
            if !steps.is_empty() {
                let sizes = direction
                    .sides
                    .iter()
                    .flat_map(|side| pieces.iter().map(|piece| piece.size_at(side.limit / scale)));
                let error = 16.0 * f64::EPSILON * sizes.fold(0.0, f64::max);
                let terms = vec![(column, end.slope), (end.height, -1.0)];
                self.active[end.place] = Linear::with_literals(terms, steps, -end.intercept).within(error);
            }
        }
    }

    /// Ties the rows that are not tied yet. With `chains`, thresholds on one sum that imply each other share a row.
    pub(super) fn add_ties(&mut self, conditional: &[&Linear], tied: &mut [bool], facts: &Facts, chains: bool) {
        let mut all = directions(conditional.iter().copied().enumerate().filter(|&(place, _)| !tied[place]), facts);
        tied.fill(true);
        for direction in facts.stop.cutting(&mut all) {
            direction.sides.sort_by(|a, b| a.limit.total_cmp(&b.limit));
            if chains {
                self.add_cost_stairs(direction, facts);
            }
            let mut found: Vec<Vec<Side>> = Vec::new();
            for &side in facts.stop.cutting(&direction.sides) {
                let leads_here = |chain: &&mut Vec<Side>| {
                    chains && chain.last().is_some_and(|last| facts.consequences.implies(last.guard, side.guard))
                };
                match found.iter_mut().rev().take(8).find(leads_here) {
                    Some(chain) => chain.push(side),
                    None => found.push(vec![side]),
                }
            }
            for chain in facts.stop.cutting(found) {
                let top = facts.most(direction.terms, direction.sign, !chain[chain.len() - 1].guard);
                let next = chain.iter().skip(1).map(|side| side.limit).chain([top]);
                let steps = chain.iter().zip(next).map(|(side, next)| (side.guard, next - side.limit)).collect();
                match direction.row(steps, top) {
                    Some(row) => self.active.push(row),
                    None => chain.iter().for_each(|side| tied[side.place] = false),
                }
            }
        }
    }
}
