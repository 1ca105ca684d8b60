//! The dual ratio test: Harris's tolerance groups the breakpoints, and whole groups are passed by flipping bounds
//! while the dual objective still rises.

use super::{DUAL_TOLERANCE, State};
use crate::linalg::{Entry, extend_filtered, larger, smaller};

const HARRIS_TOLERANCE: f64 = 0.5 * DUAL_TOLERANCE;
/// With more breakpoints than this, a coarse pass first discards those out of reach.
const FEW: usize = 24;
/// Each group costs a pass over the breakpoints. Once the passes have visited so many, the rest are sorted.
const MANY_VISITS: usize = 1 << 17;

#[derive(Clone, Copy, Debug)]
pub(super) struct Breakpoint {
    pub variable: u32,
    /// The entry of the pivot row, as it stands there.
    pub entry: f64,
    /// How far the reduced cost is from changing its sign.
    room: f64,
}

impl Breakpoint {
    fn ratio(&self) -> f64 {
        self.room / self.entry.abs()
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct RatioTest {
    /// After a choice, the variables to flip.
    pub passed: Vec<Breakpoint>,
    /// Where each group starts in `passed`, and where its largest entry is.
    groups: Vec<(usize, usize)>,
}

impl RatioTest {
    /// Chooses the entering variable for a leaving one that is `excess` beyond its tolerance, above its upper bound
    /// if `sign` is 1 and below its lower if -1. None means that no move repairs it.
    #[inline(always)]
    pub fn choose(&mut self, state: &State, row: &[Entry], sign: f64, excess: f64, least: f64) -> Option<Breakpoint> {
        let points = &mut self.passed;
        points.clear();
        extend_filtered(points, row.len(), |index| {
            let (variable, entry) = row[index];
            let direction = sign * entry;
            let room = state.reduced_costs[variable as usize] * 1f64.copysign(direction);
            (
                Breakpoint { variable, entry, room },
                state.places[variable as usize].allows(direction) & (entry.abs() > least),
            )
        });
        let gain = |point: &Breakpoint| {
            point.entry.abs() * (state.upper[point.variable as usize] - state.lower[point.variable as usize])
        };
        self.groups.clear();
        let (mut start, mut slope, mut is_sorted) = (0, excess, false);
        while slope > 0.0 {
            if start == points.len() {
                return None;
            }
            if self.groups.len() == 1 && points.len() - start > FEW {
                let reachable = keep_reachable(&mut points[start..], slope, gain);
                points.truncate(start + reachable);
            }
            let rest = &mut points[start..];
            if !is_sorted && self.groups.len() > FEW && self.groups.len() * rest.len() > MANY_VISITS {
                rest.sort_unstable_by(|a, b| a.ratio().total_cmp(&b.ratio()));
                is_sorted = true;
            }
            let end = start + if is_sorted { leading_group(rest) } else { partition(rest, harris_step(rest)) }.max(1);
            let mut largest = start;
            for index in start..end {
                slope -= gain(&points[index]);
                if points[index].entry.abs() > points[largest].entry.abs() {
                    largest = index;
                }
            }
            self.groups.push((start, largest));
            start = end;
        }
        // A shorter step is better than a small pivot.
        let size = |group: &(usize, usize)| points[group.1].entry.abs();
        let enough = smaller(0.1 * self.groups.iter().map(size).fold(0.0, larger), 1.0);
        let &(start, largest) = self.groups.iter().rfind(|group| size(group) >= enough)?;
        let entering = points[largest];
        points.truncate(start);
        Some(entering)
    }
}

/// The longest step that leaves no reduced cost wrong by more than the tolerance.
#[inline(always)]
fn harris_step(points: &[Breakpoint]) -> f64 {
    let step = |point: &Breakpoint| larger(point.room + HARRIS_TOLERANCE, 0.01 * HARRIS_TOLERANCE) / point.entry.abs();
    let (pairs, last) = points.as_chunks::<2>();
    let least = pairs.iter().fold([f64::INFINITY; 2], |least, pair| [0, 1].map(|i| smaller(step(&pair[i]), least[i])));
    last.iter().map(step).fold(smaller(least[0], least[1]), smaller) * (1.0 + 1e-14)
}

/// Moves the breakpoints up to `step` to the front, and counts them.
#[inline(always)]
fn partition(points: &mut [Breakpoint], step: f64) -> usize {
    let mut count = 0;
    for index in 0..points.len() {
        if points[index].room <= step * points[index].entry.abs() {
            points.swap(count, index);
            count += 1;
        }
    }
    count
}

/// What [`partition`] counts at the Harris step, among breakpoints in the order of their ratios.
fn leading_group(points: &[Breakpoint]) -> usize {
    let mut step = f64::INFINITY;
    let is_within = |point: &&Breakpoint| {
        step = smaller(step, harris_step(std::slice::from_ref(point)));
        point.ratio() <= step
    };
    points.iter().take_while(is_within).count()
}

/// Moves enough of the nearest breakpoints to the front to use up `slope`, and counts them.
fn keep_reachable(points: &mut [Breakpoint], mut slope: f64, gain: impl Fn(&Breakpoint) -> f64) -> usize {
    let mut count = 0;
    // The margin keeps a different order of summation from leaving a sliver of the slope.
    slope *= 1.0 + 1e-9;
    while slope > 0.0 && count < points.len() {
        let rest = &mut points[count..];
        let step = 4.0 * harris_step(rest);
        let taken = partition(rest, step).max(1);
        slope -= rest[..taken].iter().map(&gain).sum::<f64>();
        count += taken;
    }
    count
}

#[test]
fn sorted_breakpoints_give_the_same_group() {
    let mut random = crate::model::Random::new(1);
    for _ in 0..2000 {
        let point = |variable| {
            let room = (random.unit() * 8.0 - 0.5) * DUAL_TOLERANCE * [1.0, 1e3][random.below(2)];
            Breakpoint { variable, entry: (random.unit() + 0.01) * [1.0, -1.0, 50.0][random.below(3)], room }
        };
        let mut points: Vec<Breakpoint> = (0..20).map(point).collect();
        let step = harris_step(&points);
        let expected = partition(&mut points, step);
        points.sort_by(|a, b| a.ratio().total_cmp(&b.ratio()));
        assert_eq!(leading_group(&points), expected, "{points:?}");
    }
}
