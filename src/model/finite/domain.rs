//! Sets of integers.

use std::sync::Arc;

/// As an upper bound, and negated as a lower one, this means that there is none. No variable takes this value.
pub(crate) const INFINITE: i64 = i64::MAX;

/// A range without some gaps. It is empty if its ends cross.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Domain {
    lower: i64,
    upper: i64,
    /// Two or more ranges, rising and not touching. `None` where there is no gap.
    pieces: Option<Arc<[(i64, i64)]>>,
}

impl Domain {
    pub const ALL: Domain = Domain::range(-INFINITE, INFINITE);
    pub const BOOLEAN: Domain = Domain::range(0, 1);

    pub const fn range(lower: i64, upper: i64) -> Domain {
        Domain { lower, upper, pieces: None }
    }

    /// The integers between two bounds, which may be infinite, or miss one by rounding.
    pub fn between(lower: f64, upper: f64) -> Domain {
        let floor = |bound: f64| ((bound + 1e-9 + (1e-15 * bound.abs()).min(1e-3)).floor() as i64).max(-INFINITE);
        Domain::range(-floor(-lower), floor(upper))
    }

    pub fn of_values(values: impl IntoIterator<Item = i64>) -> Domain {
        Domain::of_ranges(values.into_iter().map(|value| (value, value)).collect())
    }

    /// The union of ranges in any order.
    pub fn of_ranges(mut ranges: Vec<(i64, i64)>) -> Domain {
        ranges.retain(|range| range.0 <= range.1);
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1.saturating_add(1);
            kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
            touches
        });
        match ranges[..] {
            [] => Domain::range(1, 0),
            [(lower, upper)] => Domain::range(lower, upper),
            [(lower, _), .., (_, upper)] => Domain { lower, upper, pieces: Some(ranges.into()) },
        }
    }

    #[inline]
    pub fn lower(&self) -> i64 {
        self.lower
    }

    #[inline]
    pub fn upper(&self) -> i64 {
        self.upper
    }

    pub fn is_empty(&self) -> bool {
        self.lower > self.upper
    }

    #[inline]
    pub fn has_gaps(&self) -> bool {
        self.pieces.is_some()
    }

    pub fn is_bounded(&self) -> bool {
        self.lower > -INFINITE && self.upper < INFINITE
    }

    /// The only value, if there is just one.
    pub fn fixed(&self) -> Option<i64> {
        (self.lower == self.upper).then_some(self.lower)
    }

    /// The number of values.
    pub fn size(&self) -> u64 {
        self.ranges().fold(0, |size: u64, (lower, upper)| size.saturating_add(upper.abs_diff(lower)).saturating_add(1))
    }

    /// The maximal ranges, rising.
    pub fn ranges(&self) -> impl DoubleEndedIterator<Item = (i64, i64)> {
        let whole = (!self.has_gaps() && !self.is_empty()).then_some((self.lower, self.upper));
        self.pieces.as_deref().unwrap_or_default().iter().copied().chain(whole)
    }

    pub fn values(&self) -> impl DoubleEndedIterator<Item = i64> {
        self.ranges().flat_map(|(lower, upper)| lower..=upper)
    }

    #[inline]
    pub fn contains(&self, value: i64) -> bool {
        self.at_or_above(value) == Some(value)
    }

    /// The least member that is not below `value`.
    #[inline]
    pub fn at_or_above(&self, value: i64) -> Option<i64> {
        match &self.pieces {
            None => Some(value.max(self.lower)).filter(|&member| member <= self.upper),
            Some(pieces) => pieces.get(pieces.partition_point(|piece| piece.1 < value)).map(|piece| piece.0.max(value)),
        }
    }

    /// The greatest member that is not above `value`.
    #[inline]
    pub fn at_or_below(&self, value: i64) -> Option<i64> {
        match &self.pieces {
            None => Some(value.min(self.upper)).filter(|&member| member >= self.lower),
            Some(pieces) => {
                pieces[..pieces.partition_point(|piece| piece.0 <= value)].last().map(|piece| piece.1.min(value))
            }
        }
    }

    pub fn intersection(&self, other: &Domain) -> Domain {
        if !self.has_gaps() && !other.has_gaps() {
            return Domain::range(self.lower.max(other.lower), self.upper.min(other.upper));
        }
        let (mut left, mut right, mut common) = (self.ranges().peekable(), other.ranges().peekable(), Vec::new());
        while let (Some(&a), Some(&b)) = (left.peek(), right.peek()) {
            common.push((a.0.max(b.0), a.1.min(b.1)));
            _ = if a.1 < b.1 { left.next() } else { right.next() };
        }
        Domain::of_ranges(common)
    }

    /// All other integers.
    pub fn complement(&self) -> Domain {
        let starts = [-INFINITE].into_iter().chain(self.ranges().map(|range| range.1.saturating_add(1)));
        let ends = self.ranges().map(|range| range.0.saturating_sub(1)).chain([INFINITE]);
        Domain::of_ranges(starts.zip(ends).filter(|&(start, end)| start < INFINITE && end > -INFINITE).collect())
    }
}
