//! What the LP and QP engines share: sparse storage, the LU factorisation, the scaled rows and the [`Engine`] trait.

mod combination;
mod engine;
mod factorize;
mod lists;
mod lu;
mod markowitz;
mod matrix;
mod pricing;
#[cfg(test)]
pub(crate) mod testing;

mod vectorised;

pub(crate) use combination::Combination;
pub(crate) use engine::{Basis, Engine, Outcome, Place};
pub(crate) use factorize::Factorizer;
pub(crate) use lists::{Entry, Lists, extend_filtered, gather, merge_terms};
pub(crate) use lu::{Lu, Solved, Workspace};
pub(crate) use matrix::{Matrix, power_of_two, retain_unless, typical_size, widen};
pub(crate) use pricing::{Basic, Pricing};
pub(crate) use vectorised::vectorised;

/// An index that stands for no row, column or slot.
pub(crate) const NONE: u32 = u32::MAX;

/// Implements `Clone` field by field. The derived `clone_from` would allocate afresh; this one reuses the buffers.
macro_rules! clone_in_place {
    ($name:ident { $($field:ident),* $(,)? }) => {
        impl Clone for $name {
            fn clone(&self) -> Self {
                let mut copy = Self::default();
                copy.clone_from(self);
                copy
            }

            fn clone_from(&mut self, source: &Self) {
                let $name { $($field),* } = source;
                $(self.$field.clone_from($field);)*
            }
        }
    };
}
pub(crate) use clone_in_place;

/// Makes `vector` hold `length` copies of `value`, keeping its allocation.
pub(crate) fn refill<T: Clone>(vector: &mut Vec<T>, length: usize, value: T) {
    vector.clear();
    vector.resize(length, value);
}

/// `f64::max` without its care for NaN, which costs three more instructions.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The counterpart of [`larger`].
#[inline(always)]
pub(crate) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
