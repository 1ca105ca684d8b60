//! The variables that an answer shows.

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
    /// The value, or a flat list of them, as both FlatZinc and JSON spell it.
    pub fn value(&self, values: &Values) -> String {
        let text = |entry: &Shown| match *entry {
            Shown::Bool(var) => (values.int(var) != 0).to_string(),
            Shown::Int(var) => values.int(var).to_string(),
            // Adding zero turns a negative zero positive.
            Shown::Float(var) => format!("{:?}", values.real(var) + 0.0),
        };
        let list = self.entries.iter().map(text).collect::<Vec<_>>().join(", ");
        if self.dimensions.is_some() { format!("[{list}]") } else { list }
    }

    /// The line of the output protocol.
    pub fn assignment(&self, values: &Values) -> String {
        let Some(dimensions) = &self.dimensions else { return format!("{} = {};\n", self.name, self.value(values)) };
        let ranges: String = dimensions.iter().map(|(first, last)| format!("{first}..{last}, ")).collect();
        format!("{} = array{}d({ranges}{});\n", self.name, dimensions.len(), self.value(values))
    }
}
