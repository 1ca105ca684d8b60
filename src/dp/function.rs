//! The functions that are neither sums nor extrema.

use std::sync::Arc;

use crate::model::finite::{Arithmetic, Domain};

/// The values that one integer holds as a set.
pub(super) const WORD: i64 = 60;

#[derive(Clone, Debug)]
pub(super) enum Function {
    Arithmetic(Arithmetic),
    Abs,
    Lookup {
        first: i64,
        table: Arc<[i64]>,
    },
    /// The first operand picks one of the others.
    Select {
        first: i64,
    },
    Member(Domain),
    /// Adds the second operand to the set in the first.
    Take(Arc<Take>),
    /// Is 0 where the operands are one of the rows, and undefined elsewhere.
    Row(Arc<Rows>),
}

/// One word of a set of values from `first` on. Its lowest bit stands for `first + offset`.
#[derive(Debug)]
pub(super) struct Take {
    pub first: i64,
    pub offset: i64,
    /// For each value, the bits that must be set before it is taken.
    pub needs: Vec<i64>,
}

/// Distinct rows of a table as a trie: for each column, the values at its nodes.
#[derive(Debug, Default)]
pub(super) struct Rows {
    values: Vec<Vec<i64>>,
    /// For each column and each node of the column before, where its children start; and then the end.
    starts: Vec<Vec<u32>>,
}

impl Rows {
    /// Some columns, in the given order, of a table whose rows have `width` entries.
    pub fn new(table: &[i64], width: usize, columns: &[usize]) -> Rows {
        let mut rows: Vec<&[i64]> = table.chunks(width).collect();
        rows.sort_unstable_by(|a, b| columns.iter().map(|&at| a[at]).cmp(columns.iter().map(|&at| b[at])));
        let mut trie = Rows { values: vec![Vec::new(); columns.len()], starts: vec![Vec::new(); columns.len()] };
        trie.starts[0].push(0);
        for (at, row) in rows.iter().enumerate() {
            let shared = columns.iter().take_while(|&&column| at > 0 && rows[at - 1][column] == row[column]).count();
            for depth in shared..columns.len() {
                if depth > shared {
                    trie.starts[depth].push(trie.values[depth].len() as u32);
                }
                trie.values[depth].push(row[columns[depth]]);
            }
        }
        trie.starts.iter_mut().zip(&trie.values).for_each(|(starts, values)| starts.push(values.len() as u32));
        trie
    }

    /// The values, rising, that the last column has beside the given values of the others.
    #[inline]
    pub fn completions(&self, value_in: impl Fn(usize) -> i64) -> &[i64] {
        let (last, mut node) = (self.values.len() - 1, 0);
        let children = |depth: usize, node: usize| {
            &self.values[depth][self.starts[depth][node] as usize..self.starts[depth][node + 1] as usize]
        };
        for depth in 0..last {
            let Ok(child) = children(depth, node).binary_search(&value_in(depth)) else { return &[] };
            node = self.starts[depth][node] as usize + child;
        }
        children(last, node)
    }
}

impl Function {
    /// `None` where the function is not defined.
    #[inline]
    pub fn apply(&self, count: usize, operand: impl Fn(usize) -> i64) -> Option<i64> {
        match self {
            Function::Arithmetic(operation) => operation.apply(operand(0), operand(1))?.try_into().ok(),
            Function::Abs => Some(operand(0).abs()),
            Function::Lookup { first, table } => table.get((operand(0) - first) as usize).copied(),
            Function::Select { first } => {
                Some((operand(0) - first) as usize).filter(|&place| place < count - 1).map(|place| operand(place + 1))
            }
            Function::Member(set) => Some(set.contains(operand(0)).into()),
            Function::Take(take) => {
                let (used, place) = (operand(0), operand(1) - take.first);
                let needs = *take.needs.get(place as usize)?;
                let bit = if (0..WORD).contains(&(place - take.offset)) { 1 << (place - take.offset) } else { 0 };
                (used & (needs | bit) == needs && needs & bit == 0).then_some(used | bit)
            }
            Function::Row(rows) => rows.completions(&operand).binary_search(&operand(count - 1)).ok().map(|_| 0),
        }
    }
}
