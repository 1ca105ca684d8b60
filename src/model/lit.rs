use std::fmt;
use std::ops::Not;

/// A Boolean variable or its negation (`!lit`). In an expression it counts as 0 or 1.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Lit(u32);

impl Lit {
    /// Booleans are numbered from 0.
    #[inline]
    pub(crate) const fn new(boolean: usize, positive: bool) -> Lit {
        Lit((boolean as u32) << 1 | !positive as u32)
    }

    #[inline]
    pub(crate) const fn from_code(code: usize) -> Lit {
        Lit(code as u32)
    }

    /// Twice the Boolean, plus one if negated: an index into tables by literal.
    #[inline]
    pub(crate) const fn code(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub(crate) const fn boolean(self) -> usize {
        (self.0 >> 1) as usize
    }

    /// Whether this is the variable itself and not its negation.
    #[inline]
    pub const fn is_positive(self) -> bool {
        self.0 & 1 == 0
    }

    /// The literal as DIMACS writes it: Booleans count from 1, and a minus sign negates.
    pub const fn to_dimacs(self) -> i64 {
        let number = self.boolean() as i64 + 1;
        if self.is_positive() { number } else { -number }
    }
}

impl Not for Lit {
    type Output = Lit;

    #[inline]
    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

impl fmt::Debug for Lit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.to_dimacs())
    }
}
