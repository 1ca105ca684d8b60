//! Every limit on the size of an input, in one place. `docs/guarantees.md` and `docs/petri.md` list them for users.

use std::fmt::Display;

use super::{Error, ErrorKind};

/// Booleans in a model, and numeric variables likewise.
pub const VARIABLES: usize = 1 << 26;
/// Bytes of one input, after decompression. It keeps the count of literals within 32 bits.
pub const INPUT_BYTES: usize = u32::MAX as usize;
/// An archive may grow by at most this factor, once it has passed [`FREELY_UNPACKED_BYTES`].
pub const COMPRESSION_RATIO: usize = 500;
pub const FREELY_UNPACKED_BYTES: usize = 64 << 20;
/// Characters of one number.
pub const NUMBER_LENGTH: usize = 1000;
/// States and edges of an automaton, times the length of its sequence.
pub const UNROLLED_AUTOMATON: usize = 20_000_000;
/// Variables of a FlatZinc file.
pub const FLAT_VARIABLES: u64 = 1 << 24;
/// States of one recurrence.
pub const RECURRENCE_STATES: usize = 1 << 21;
/// Terms of the linear form that global and non-linear integer constraints take beside reals.
pub const LOWERED_TERMS: u64 = 20_000_000;
/// Magnitude of an integer in a global constraint of a `Model`, or beside floats. Small sums of such are exact doubles.
pub const WHOLE: i64 = 1 << 50;
/// Depth of brackets, prefix operators and loops inside each other.
pub const NESTING: usize = 100;
/// Steps of a horizon, a simulation or a closed loop.
pub const HORIZON: usize = 100_000;
/// Signals and terms of a hybrid system, times its horizon.
pub const UNROLLED_SYSTEM: usize = 20_000_000;
/// Elements and terms that the loops and matrices of one hybrid system may expand to.
pub const EXPANSION: usize = 4_000_000;
/// Places of a net, and transitions likewise.
pub const NET_NODES: usize = 1 << 24;
/// Depth of XML elements, and of the connectives of a goal.
pub const NET_NESTING: usize = 256;
/// Attributes of one XML element.
pub const XML_ATTRIBUTES: usize = 256;
/// Magnitude of a coefficient in a goal. It keeps sums of 64-bit counts within 128 bits.
pub const GOAL_COEFFICIENT: i64 = 1 << 32;
/// Nodes and arcs of a net, times the steps that are unrolled.
pub const UNROLLED_NET: usize = 2_000_000;
/// Steps of a witness.
pub const WITNESS_STEPS: usize = 1 << 21;
/// Boxes in the timeline of a witness.
pub const TIMELINE_CELLS: usize = 200_000;
/// Digits of a number in SMT-LIB, and bits of an exact number that is computed while reading.
pub const EXACT_DIGITS: usize = 4000;
pub const EXACT_BITS: usize = 1 << 15;
/// Distinct terms of an SMT-LIB script, and applications in the body of one function, with its calls expanded.
pub const TERMS: usize = 1 << 24;
pub const FUNCTION_STEPS: usize = 1 << 20;
/// Terms of a factor or a divisor that chooses between constants, and the values of such a divisor.
pub const FACTOR_TERMS: usize = 1 << 16;
pub const DIVISOR_VALUES: usize = 256;
/// Arguments of `distinct`, which is expanded in pairs.
pub const DISTINCT: usize = 2000;
/// Magnitude of a coefficient, a side or a finite bound. Products of three such values still fit a double.
pub const MAGNITUDE: f64 = 1e100;

/// The refusal of `what`, which is past `limit`.
pub fn exceeded(what: impl Display, limit: impl Display) -> Error {
    Error::new(ErrorKind::Limit, format!("{what} is past the limit of {limit}"))
}
