//! What is known of the values of an `ite` that has constants among its branches.

use crate::model::Rational;

const RESIDUES: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Comparison {
    AtMost,
    AtLeast,
    Equal,
}

impl Comparison {
    /// What is left of it once both sides are divided by `factor`.
    pub fn through(self, factor: &Rational) -> Comparison {
        match self {
            Comparison::AtMost if factor.is_negative() => Comparison::AtLeast,
            Comparison::AtLeast if factor.is_negative() => Comparison::AtMost,
            same => same,
        }
    }

    pub fn holds(self, value: &Rational, limit: &Rational) -> bool {
        match self {
            Comparison::AtMost => value <= limit,
            Comparison::AtLeast => value >= limit,
            Comparison::Equal => value == limit,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Table {
    /// The least and the greatest value, if all branches are constants.
    pub range: Option<[Rational; 2]>,
    /// A bit for the residue of each constant.
    residues: [u64; RESIDUES / 64],
}

fn residue(value: &Rational) -> usize {
    value.numerator().to_i64().unwrap_or(0).rem_euclid(RESIDUES as i64) as usize
}

impl Table {
    pub fn constant(value: &Rational) -> Table {
        let mut residues = [0; RESIDUES / 64];
        residues[residue(value) / 64] = 1 << (residue(value) % 64);
        Table { range: Some([value.clone(), value.clone()]), residues }
    }

    /// The table of an `ite`, from those of its branches.
    pub fn join(then: Option<Table>, otherwise: Option<Table>) -> Option<Table> {
        match (then, otherwise) {
            (Some(a), Some(b)) => Some(Table {
                range: a.range.zip(b.range).map(|([a, b], [c, d])| [a.min(c), b.max(d)]),
                residues: std::array::from_fn(|word| a.residues[word] | b.residues[word]),
            }),
            (a, b) => a.or(b).map(|table| Table { range: None, ..table }),
        }
    }

    /// The outcome of a comparison, if it is plainly the same for all values.
    pub fn decides(&self, comparison: Comparison, limit: &Rational) -> Option<bool> {
        let [least, most] = self.range.as_ref()?;
        if comparison == Comparison::Equal {
            let may_occur = self.residues[residue(limit) / 64] >> (residue(limit) % 64) & 1 == 1;
            return (!may_occur || limit < least || limit > most).then_some(false);
        }
        let verdict = comparison.holds(least, limit);
        (verdict == comparison.holds(most, limit)).then_some(verdict)
    }
}
