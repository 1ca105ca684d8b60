//! The search that a model asks for.

use super::Int;

/// Fixes these variables before the next phase starts.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Phase {
    pub vars: Vec<Int>,
    pub pick: Pick,
    pub split: Split,
}

/// Which open variable to branch on. Ties go to the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pick {
    First,
    FewestValues,
    MostValues,
    Smallest,
    Largest,
    /// The one in most constraints.
    MostUsed,
    /// Fewest values, then most constraints.
    MostConstrained,
    /// The widest gap between its two least values.
    MostRegret,
    /// Fewest values for its part in conflicts.
    MostFailing,
    Random,
}

/// What to try first on that variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Split {
    Least,
    Greatest,
    /// The value nearest the mean of the bounds.
    Middle,
    Median,
    Random,
    LowerHalf,
    UpperHalf,
    NotLeast,
    NotGreatest,
}
