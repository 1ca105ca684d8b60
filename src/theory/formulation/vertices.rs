//! The corners of a small polytope, by cutting a box with one half-space after another.
//!
//! Two corners count as neighbours whenever they share enough faces. That never misses an edge; at worst it adds a
//! point that is not a corner, which leaves the hull as it is.

pub(super) const MOST_AXES: usize = 7;
const MOST_POINTS: usize = 200;
/// A corner is on a face if it is this close, relative to the size of the box.
pub(super) const NOISE: f64 = 1e-13;
/// Rounding moves a corner by a hundredth of the noise. With more, it would break the row that it lies on.
const MOST_NOISE: f64 = 1e-6;

pub(super) type Point = [f64; MOST_AXES];

/// `normal * point <= limit`, or `=` for a plane.
pub(super) struct HalfSpace {
    pub normal: Point,
    pub limit: f64,
    pub is_plane: bool,
}

#[derive(Clone, Copy)]
struct Corner {
    point: Point,
    /// One bit for each face that it lies on.
    faces: u64,
}

/// Points whose hull is the box cut by all of `cuts`. `None` if they are many, or rounding could change them.
pub(super) fn corners(ranges: &[(f64, f64)], cuts: &[HalfSpace]) -> Option<Vec<Point>> {
    // Derived bounds touch the polytope, and whether they cut it is then a matter of rounding. A wider box is clear.
    let widen = |&(low, high): &(f64, f64)| (low - 1e-4 * (high - low), high + 1e-4 * (high - low));
    cut_box(ranges, cuts).or_else(|| cut_box(&ranges.iter().map(widen).collect::<Vec<_>>(), cuts))
}

fn cut_box(ranges: &[(f64, f64)], cuts: &[HalfSpace]) -> Option<Vec<Point>> {
    (2 * ranges.len() + cuts.len() <= 64).then_some(())?;
    let mut corners = vec![Corner { point: [0.0; MOST_AXES], faces: 0 }];
    let sizes: Vec<f64> = ranges.iter().map(|range| range.0.abs().max(range.1.abs()).max(1.0)).collect();
    for (axis, &(low, high)) in ranges.iter().enumerate() {
        let count = corners.len();
        if high - low > NOISE * sizes[axis] {
            corners.extend_from_within(..);
        }
        for (place, corner) in corners.iter_mut().enumerate() {
            corner.point[axis] = if place < count { low } else { high };
            corner.faces |= 1 << (2 * axis + usize::from(place >= count));
        }
    }
    for (index, cut) in cuts.iter().enumerate() {
        let face = 1 << (2 * ranges.len() + index);
        let noise =
            NOISE * (cut.limit.abs() + cut.normal.iter().zip(&sizes).map(|(a, size)| a.abs() * size).sum::<f64>());
        let excess =
            |corner: &Corner| cut.normal.iter().zip(&corner.point).map(|(a, x)| a * x).sum::<f64>() - cut.limit;
        let excesses: Vec<f64> = corners.iter().map(excess).collect();
        let nearest = excesses.iter().map(|excess| excess.abs()).filter(|&excess| excess > noise).fold(1.0, f64::min);
        (nearest > 100.0 * noise && noise < MOST_NOISE).then_some(())?;
        if !cut.is_plane && excesses.iter().all(|&excess| excess <= noise) {
            continue;
        }
        let mut next: Vec<Corner> = Vec::new();
        for (corner, &over) in corners.iter().zip(&excesses) {
            if over.abs() <= noise {
                insert(&mut next, Corner { faces: corner.faces | face, ..*corner }, &sizes);
            } else if over < 0.0 {
                if !cut.is_plane {
                    insert(&mut next, *corner, &sizes);
                }
                for (outer, &beyond) in corners.iter().zip(&excesses).filter(|pair| *pair.1 > noise) {
                    let shared = corner.faces & outer.faces;
                    if shared.count_ones() as usize + 1 >= ranges.len() {
                        let share = over / (over - beyond);
                        let point =
                            std::array::from_fn(|k| corner.point[k] + share * (outer.point[k] - corner.point[k]));
                        insert(&mut next, Corner { point, faces: shared | face }, &sizes);
                    }
                }
            }
            (next.len() <= MOST_POINTS).then_some(())?;
        }
        // A region that is only just empty is left to the tolerances of the search.
        (!next.is_empty() || nearest > 1e-5).then_some(())?;
        corners = next;
    }
    Some(corners.into_iter().map(|corner| corner.point).collect())
}

fn insert(corners: &mut Vec<Corner>, new: Corner, sizes: &[f64]) {
    let same = |old: &&mut Corner| {
        sizes.iter().enumerate().all(|(k, size)| (old.point[k] - new.point[k]).abs() <= 1e-14 * size)
    };
    match corners.iter_mut().find(same) {
        Some(old) => old.faces |= new.faces,
        None => corners.push(new),
    }
}
