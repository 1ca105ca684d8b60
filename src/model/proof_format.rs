/// How a proof of unsatisfiability is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProofFormat {
    /// DRAT as text, which every checker reads.
    #[default]
    Drat,
    /// DRAT in its binary form, about half the size.
    BinaryDrat,
    /// LRAT as text, trimmed to what the refutation needs. It takes longer to write and is much quicker to check.
    Lrat,
}
