//! The convex hull of an exactly-one group of regions.
//!
//! The group's rows fall into components that share no column. Within one, columns that always appear in the same
//! proportion merge into one axis. Each region is then a small polytope, and a point of the hull is a weighted sum
//! of their corners, in which the weights of a region add up to its literal.

use super::epigraphs::Piece;
use super::groups::{Group, rows_of};
use super::vertices::{self, HalfSpace, MOST_AXES, NOISE, Point};
use super::{Facts, Formulation};
use crate::model::{Linear, Lit, Partition, Terms};

/// Corners that one region may have on average.
const MOST_CORNERS: usize = 16;
/// Rows that the perspective of one cost may take.
const MOST_MIXES: usize = 16;
/// Corners are exact to some 1e-15 of this, which must stay far below the feasibility tolerance.
const WIDEST_AXIS: f64 = 1e5;
/// A corner's weight with a smaller coefficient is left out of a row.
const TINY: f64 = 1e-11;

/// A sum of columns, and its coefficient in each row of the component.
struct Axis {
    terms: Terms,
    profile: Vec<f64>,
}

fn axes_of(rows: &[&Linear]) -> Option<Vec<Axis>> {
    let mut columns: Vec<u32> = rows.iter().flat_map(|row| &row.terms).map(|term| term.0).collect();
    columns.sort_unstable();
    columns.dedup();
    let mut axes: Vec<Axis> = Vec::new();
    for column in columns {
        let profile: Vec<f64> = rows.iter().map(|row| row.weight_of(column).unwrap_or(0.0)).collect();
        let lead = profile.iter().position(|&weight| weight != 0.0)?;
        let is_full = axes.len() == MOST_AXES;
        let parallel = axes.iter_mut().find_map(|axis| {
            let factor = profile[lead] / axis.profile[lead];
            let same = |(own, other): (&f64, &f64)| (own - factor * other).abs() <= 1e-15 * own.abs();
            (factor.is_finite() && profile.iter().zip(&axis.profile).all(same)).then_some((axis, factor))
        });
        match parallel {
            Some((axis, factor)) => axis.terms.push((column, factor)),
            None if is_full => return None,
            None => axes.push(Axis { terms: vec![(column, 1.0)], profile }),
        }
    }
    Some(axes)
}

/// Splits rows, given by place, into sets that share no column.
fn components(places: &[usize], conditional: &[&Linear]) -> Vec<Vec<usize>> {
    let mut partition = Partition::new(places.len());
    let mut uses: Vec<(u32, usize)> = Vec::new();
    for (member, &place) in places.iter().enumerate() {
        uses.extend(conditional[place].terms.iter().map(|term| (term.0, member)));
    }
    uses.sort_unstable();
    for pair in uses.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        partition.join(pair[0].1, pair[1].1);
    }
    let mut sets = vec![Vec::new(); places.len()];
    for (member, &place) in places.iter().enumerate() {
        sets[partition.leader(member)].push(place);
    }
    sets.retain(|set| !set.is_empty());
    sets
}

impl Formulation {
    /// Adds the hull of each component that is small enough, and ties the others' rows to the whole group.
    pub(super) fn add_group(&mut self, group: &Group, conditional: &[&Linear], tied: &mut [bool], facts: &Facts) {
        let all = group.literals.iter().flat_map(|&lit| rows_of(lit, conditional));
        let places: Vec<usize> = all.filter(|&place| !tied[place]).collect();
        let before = self.active.len();
        for component in components(&places, conditional) {
            let rows: Vec<&Linear> = component.iter().map(|&place| conditional[place]).collect();
            let axes = axes_of(&rows).filter(|axes| axes.len() > 1);
            if axes.is_some_and(|axes| self.add_hull(&group.literals, &rows, &axes, facts).is_some())
                || group.literals.len() > 2 && self.add_group_ties(&group.literals, &rows, facts)
            {
                component.iter().for_each(|&place| tied[place] = true);
            }
        }
        if self.active.len() > before && !group.has_row {
            let sum = Linear::with_literals(Vec::new(), group.literals.iter().map(|&lit| (lit, 1.0)), 1.0);
            self.active.push(Linear { lower: sum.upper, ..sum });
        }
    }

    fn add_hull(&mut self, literals: &[Lit], rows: &[&Linear], axes: &[Axis], facts: &Facts) -> Option<()> {
        let (mut regions, mut sizes) = (Vec::new(), vec![1.0_f64; axes.len()]);
        for &lit in literals {
            let range = |axis: &Axis| (-facts.most(&axis.terms, -1.0, lit), facts.most(&axis.terms, 1.0, lit));
            let ranges: Vec<(f64, f64)> = axes.iter().map(range).collect();
            sizes.iter_mut().zip(axes).for_each(|(size, axis)| *size = size.max(facts.size(&axis.terms, lit)));
            (ranges.iter().all(|range| range.0 <= range.1) && sizes.iter().all(|&size| size <= WIDEST_AXIS))
                .then_some(())?;
            let mut cuts = Vec::new();
            for (index, row) in rows.iter().enumerate().filter(|(_, row)| row.guard == Some(lit)) {
                let size: f64 = axes.iter().zip(&sizes).map(|(axis, size)| axis.profile[index].abs() * size).sum();
                let is_plane = row.is_equation() && row.error <= 0.1 * NOISE * size;
                for (sign, limit) in row.sides().take(if is_plane { 1 } else { 2 }) {
                    let normal = std::array::from_fn(|k| axes.get(k).map_or(0.0, |axis| sign * axis.profile[index]));
                    cuts.push(HalfSpace { normal, limit, is_plane });
                }
            }
            regions.push(vertices::corners(&ranges, &cuts)?);
        }
        (regions.iter().map(Vec::len).sum::<usize>() <= MOST_CORNERS * literals.len()).then_some(())?;

        let first_weight = self.width + self.weights;
        // The first corner of a region rides on its literal; the others are steps away from it.
        let mut sums: Vec<Terms> = axes.iter().map(|axis| axis.terms.clone()).collect();
        let mut bases: Vec<Vec<(Lit, f64)>> = vec![Vec::new(); axes.len()];
        for (&lit, corners) in literals.iter().zip(&regions) {
            let Some((base, others)) = corners.split_first() else {
                self.active.push(Linear::from_clause(&[!lit]));
                continue;
            };
            let mut total = Vec::new();
            bases.iter_mut().zip(base).for_each(|(list, value)| list.push((lit, -value)));
            for corner in others {
                let weight = (self.width + self.weights) as u32;
                self.weights += 1;
                total.push((weight, 1.0));
                for (k, sum) in sums.iter_mut().enumerate() {
                    sum.push((weight, base[k] - corner[k]));
                }
            }
            if !total.is_empty() {
                self.active.push(Linear::with_literals(total, [(lit, -1.0)], 0.0));
            }
        }
        for ((sum, base), size) in sums.into_iter().zip(bases).zip(&sizes) {
            let mut row = Linear::with_literals(sum, base, 0.0).within(NOISE * size);
            // Weights and literals are at most one, so this moves the row by rounding noise only.
            let is_noise = |&(column, weight): &(u32, f64)| {
                weight.abs() < TINY
                    && (column as usize >= self.width || facts.bounds.root_range(column as usize) == (0.0, 1.0))
            };
            row.error += row.terms.extract_if(.., |term| is_noise(term)).map(|term| term.1.abs()).sum::<f64>();
            self.active.push(Linear { lower: row.upper, ..row });
        }
        for (k, axis) in axes.iter().enumerate().filter(|(_, axis)| axis.terms.len() == 1) {
            for pieces in facts.epigraphs.over(axis.terms[0].0) {
                self.add_perspective(literals, &regions, (k, first_weight, sizes[k]), pieces);
            }
        }
        Some(())
    }

    /// Bounds a convex function of one axis by the sum of a piece for each region, for every mix of pieces.
    fn add_perspective(
        &mut self,
        literals: &[Lit],
        regions: &[Vec<Point>],
        (axis, first_weight, size): (usize, usize, f64),
        pieces: &[Piece],
    ) {
        let is_highest = |piece: &Piece, at: f64| pieces.iter().all(|other| other.at(at) <= piece.at(at) + 1e-9);
        let mut mixes: Vec<Vec<usize>> = vec![Vec::new()];
        for corners in regions {
            let only = pieces.iter().position(|piece| corners.iter().all(|corner| is_highest(piece, corner[axis])));
            let choices = only.map_or(0..pieces.len(), |only| only..only + 1);
            mixes = choices.flat_map(|choice| mixes.iter().map(move |mix| [&mix[..], &[choice]].concat())).collect();
            if mixes.len() > MOST_MIXES {
                return;
            }
        }
        for mix in mixes.iter().filter(|mix| mix.iter().any(|&choice| choice != mix[0])) {
            let (mut terms, mut bases, mut weight) = (vec![(pieces[0].height, -1.0)], Vec::new(), first_weight as u32);
            for ((&lit, corners), piece) in literals.iter().zip(regions).zip(mix.iter().map(|&choice| &pieces[choice]))
            {
                let Some((base, others)) = corners.split_first() else { continue };
                bases.push((lit, piece.at(base[axis])));
                for corner in others {
                    let step = piece.slope * (corner[axis] - base[axis]);
                    terms.extend((step.abs() > TINY).then_some((weight, step)));
                    weight += 1;
                }
            }
            let error = pieces.iter().map(|piece| NOISE * piece.size_at(size)).fold(0.0, f64::max) + TINY;
            self.active.push(Linear::with_literals(terms, bases, 0.0).within(error));
        }
    }
}
