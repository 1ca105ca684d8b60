//! The values of expressions: matrices whose cells are sums or formulas. A scalar is a matrix of one cell.

use crate::control::condition::Formula;
use crate::control::signal::{FALSE, TRUE, constant};
use crate::model::{Expr, Numerals};

/// What is wrong, for the caller to place.
pub(super) type Fault = String;

#[derive(Clone, Debug)]
pub(super) enum Cell {
    Real(Expr),
    Bool(Formula),
}

impl Cell {
    pub fn real(self) -> Result<Expr, Fault> {
        match self {
            Cell::Real(expr) => Ok(expr),
            Cell::Bool(_) => {
                Err("expected a real value, found a Boolean one; `(REAL ...)` turns it into 0 or 1".into())
            }
        }
    }

    pub fn formula(self) -> Result<Formula, Fault> {
        match self {
            Cell::Bool(formula) => Ok(formula),
            Cell::Real(expr) if expr.degree() == 0 && [0.0, 1.0].contains(&expr.constant) => {
                Ok(Formula::Holds(constant(expr.constant == 1.0)))
            }
            Cell::Real(_) => Err("expected a Boolean value, found a real one".into()),
        }
    }

    pub fn constant(&self) -> Result<f64, Fault> {
        match self {
            Cell::Real(expr) if expr.degree() == 0 => Ok(expr.constant),
            Cell::Bool(Formula::Holds(lit @ (TRUE | FALSE))) => Ok((*lit == TRUE).into()),
            _ => Err("expected a constant, but this depends on a variable".into()),
        }
    }

    /// What a copy of it counts towards the limit on expansion.
    pub fn size(&self) -> usize {
        match self {
            Cell::Real(expr) => 1 + (expr.terms.len() + expr.products.len()) / 4,
            Cell::Bool(Formula::Holds(_)) => 1,
            Cell::Bool(formula) => 1 + formula.reads().len(),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Matrix {
    pub rows: usize,
    pub columns: usize,
    /// Row by row.
    pub cells: Vec<Cell>,
}

impl Matrix {
    pub fn scalar(cell: Cell) -> Matrix {
        Matrix { rows: 1, columns: 1, cells: vec![cell] }
    }

    pub fn number(value: f64) -> Matrix {
        Matrix::scalar(Cell::Real(value.into()))
    }

    pub fn is_scalar(&self) -> bool {
        self.cells.len() == 1
    }

    pub fn is_vector(&self) -> bool {
        self.rows == 1 || self.columns == 1
    }

    pub fn size(&self) -> usize {
        self.cells.iter().map(Cell::size).sum()
    }

    pub fn shape(&self) -> String {
        format!("{} x {}", self.rows, self.columns)
    }

    pub fn constants(&self) -> Result<Vec<f64>, Fault> {
        self.cells.iter().map(Cell::constant).collect()
    }

    /// The name of a cell: `x`, `x(2)` or `x(1,2)`.
    pub fn element_name(&self, name: &str, place: usize) -> String {
        match () {
            _ if self.is_scalar() => name.into(),
            _ if self.is_vector() => format!("{name}({})", place + 1),
            _ => format!("{name}({},{})", place / self.columns + 1, place % self.columns + 1),
        }
    }

    pub fn map(self, convert: impl FnMut(Cell) -> Result<Cell, Fault>) -> Result<Matrix, Fault> {
        Ok(Matrix { cells: self.cells.into_iter().map(convert).collect::<Result<_, _>>()?, ..self })
    }

    pub fn transposed(self) -> Matrix {
        let Matrix { rows, columns, cells } = self;
        Matrix {
            rows: columns,
            columns: rows,
            cells: (0..cells.len()).map(|at| cells[at % rows * columns + at / rows].clone()).collect(),
        }
    }

    /// Gives it the shape of `other`: a scalar repeats, and a vector may lie either way.
    pub fn fitted(mut self, other: &Matrix) -> Result<Matrix, Fault> {
        if self.is_scalar() && !other.is_scalar() {
            self.cells = vec![self.cells[0].clone(); other.cells.len()];
        } else if (self.rows, self.columns) != (other.rows, other.columns)
            && !(self.is_vector() && other.is_vector() && self.cells.len() == other.cells.len())
        {
            return Err(format!("the sizes {} and {} do not match", other.shape(), self.shape()));
        }
        Ok(Matrix { rows: other.rows, columns: other.columns, cells: self.cells })
    }

    /// Combines cell with cell.
    pub fn zip(
        self,
        other: Matrix,
        mut combine: impl FnMut(Cell, Cell) -> Result<Cell, Fault>,
    ) -> Result<Matrix, Fault> {
        let left = if self.is_scalar() { self.fitted(&other)? } else { self };
        let right = other.fitted(&left)?;
        let cells = left.cells.into_iter().zip(right.cells).map(|(a, b)| combine(a, b)).collect::<Result<_, _>>()?;
        Ok(Matrix { cells, ..right })
    }

    pub fn product(&self, other: &Matrix, degree: u32, numerals: &Numerals) -> Result<Matrix, Fault> {
        if self.columns != other.rows {
            return Err(format!("a {} matrix cannot multiply a {} one", self.shape(), other.shape()));
        }
        let entry = |at: usize| {
            let (row, column, mut sum) = (at / other.columns, at % other.columns, Expr::default());
            for inner in 0..self.columns {
                let (a, b) = (&self.cells[row * self.columns + inner], &other.cells[inner * other.columns + column]);
                sum = numerals.sum(sum, multiply(a.clone().real()?, b.clone().real()?, degree, numerals)?);
            }
            Ok(Cell::Real(sum))
        };
        let cells = (0..self.rows * other.columns).map(entry).collect::<Result<_, Fault>>()?;
        Ok(Matrix { rows: self.rows, columns: other.columns, cells })
    }

    /// Stacks blocks on top of each other.
    pub fn stacked(blocks: Vec<Matrix>) -> Result<Matrix, Fault> {
        let mut whole = Matrix { rows: 0, columns: blocks.first().map_or(0, |block| block.columns), cells: Vec::new() };
        for block in blocks {
            if block.columns != whole.columns {
                return Err("the rows or the blocks of this matrix differ in size".into());
            }
            whole.rows += block.rows;
            whole.cells.extend(block.cells);
        }
        Ok(whole)
    }

    /// Picks cells by one list of indices, column by column, or by rows and columns. `None` stands for all.
    pub fn select(&self, indices: &[Option<Vec<f64>>]) -> Result<Matrix, Fault> {
        let places = |indices: &Option<Vec<f64>>, count: usize| match indices {
            None => Ok((0..count).collect()),
            Some(indices) => {
                let place = |&index: &f64| match index.fract() == 0.0 && index >= 1.0 && index <= count as f64 {
                    true => Ok(index as usize - 1),
                    false => Err(format!("the index {index} is not a whole number from 1 to {count}")),
                };
                indices.iter().map(place).collect::<Result<Vec<usize>, Fault>>()
            }
        };
        let cell = |row: usize, column: usize| self.cells[row * self.columns + column].clone();
        match indices {
            [] => Ok(self.clone()),
            [only] => {
                let cells: Vec<Cell> = places(only, self.cells.len())?
                    .into_iter()
                    .map(|at| cell(at % self.rows, at / self.rows))
                    .collect();
                let (rows, columns) =
                    if self.rows == 1 && only.is_some() { (1, cells.len()) } else { (cells.len(), 1) };
                Ok(Matrix { rows, columns, cells })
            }
            [rows, columns] => {
                let (rows, columns) = (places(rows, self.rows)?, places(columns, self.columns)?);
                let cells = rows.iter().flat_map(|&row| columns.iter().map(move |&column| cell(row, column))).collect();
                Ok(Matrix { rows: rows.len(), columns: columns.len(), cells })
            }
            _ => Err("a matrix takes at most two indices".into()),
        }
    }
}

/// A product of at most this `degree`. Terms stay when their weight is 0, so that `0*x*y` is not affine either.
pub(super) fn multiply(left: Expr, right: Expr, degree: u32, numerals: &Numerals) -> Result<Expr, Fault> {
    if left.degree() + right.degree() > degree {
        let kind = if degree == 1 { "affine: it multiplies two variables" } else { "quadratic" };
        return Err(format!("this term is not {kind}"));
    }
    let (scaled, factor) = match (left.degree(), right.degree()) {
        (_, 0) => (left, right.constant),
        (0, _) => (right, left.constant),
        _ if numerals.is_exact() => return Err("exact solving does not cover quadratic terms".into()),
        _ => return Ok(left * right),
    };
    Ok(scaled.map_numbers(|number| numerals.multiply(number, factor)))
}
