//! The variables that an answer shows.

use std::fmt;

use crate::model::finite::{Int, Real, Values};

#[derive(Clone, Copy, Debug)]
pub(super) enum Shown {
    Bool(Int),
    Int(Int),
    Float(Real),
}

#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub name: String,
    /// The index ranges of an array; `None` for a single variable.
    pub(super) dimensions: Option<Vec<(i64, i64)>>,
    pub(super) entries: Vec<Shown>,
}

impl Output {
    /// Writes the value, or a flat list of them, as both FlatZinc and JSON spell it.
    pub fn write_value(&self, values: &Values, out: &mut impl fmt::Write) -> fmt::Result {
        let (open, close) = if self.dimensions.is_some() { ("[", "]") } else { ("", "") };
        out.write_str(open)?;
        for (place, entry) in self.entries.iter().enumerate() {
            out.write_str(if place > 0 { ", " } else { "" })?;
            match *entry {
                Shown::Bool(var) => write!(out, "{}", values.int(var) != 0)?,
                Shown::Int(var) => write!(out, "{}", values.int(var))?,
                // Adding zero turns a negative zero positive.
                Shown::Float(var) => write!(out, "{:?}", values.real(var) + 0.0)?,
            }
        }
        out.write_str(close)
    }

    /// Writes the line of the output protocol.
    pub fn write_assignment(&self, values: &Values, out: &mut impl fmt::Write) -> fmt::Result {
        write!(out, "{} = ", self.name)?;
        if let Some(dimensions) = &self.dimensions {
            write!(out, "array{}d(", dimensions.len())?;
            dimensions.iter().try_for_each(|(first, last)| write!(out, "{first}..{last}, "))?;
        }
        self.write_value(values, out)?;
        out.write_str(if self.dimensions.is_some() { ");\n" } else { ";\n" })
    }
}
