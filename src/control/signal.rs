//! The signals of a system. Inside a system, an [`Atom`] is a signal at the current step.

use std::ops::{Index, IndexMut};

use crate::model::{Atom, Expr, Lit};

/// Boolean 0 is the constant true, in a system and in the models unrolled from it.
pub(super) const TRUE: Lit = Lit::new(0, true);
pub(super) const FALSE: Lit = Lit::new(0, false);

pub(super) fn constant(value: bool) -> Lit {
    if value { TRUE } else { FALSE }
}

pub(super) fn atom_of(lit: Lit) -> Atom {
    Atom::Boolean(lit.boolean() as u32)
}

pub(super) fn atoms_in(expr: &Expr) -> impl Iterator<Item = Atom> {
    expr.terms.iter().map(|term| term.0).chain(expr.products.iter().flat_map(|product| [product.0, product.1]))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    State,
    Input,
    Output,
    Auxiliary,
}

/// The value of a signal at this step or, for a state, at the next.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Definition {
    Affine(Expr),
    /// At most one guard holds, and a rule of the system demands that one does.
    Cases(Vec<(Lit, Expr)>),
    /// True when `excess <= 0`, and false when `excess >= margin`.
    Event {
        excess: Expr,
        margin: f64,
    },
    All(Vec<Lit>),
    Differ(Lit, Lit),
}

impl Definition {
    pub fn reads(&self) -> Vec<Atom> {
        match self {
            Definition::Affine(expr) | Definition::Event { excess: expr, .. } => atoms_in(expr).collect(),
            Definition::Cases(cases) => {
                cases.iter().flat_map(|(guard, expr)| atoms_in(expr).chain([atom_of(*guard)])).collect()
            }
            Definition::All(literals) => literals.iter().copied().map(atom_of).collect(),
            Definition::Differ(a, b) => vec![atom_of(*a), atom_of(*b)],
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Signal {
    /// Empty for a gate or an event that the user did not name.
    pub name: String,
    pub role: Role,
    pub lower: f64,
    pub upper: f64,
    pub definition: Option<Definition>,
    pub declared_at: Option<usize>,
    pub defined_at: Option<usize>,
}

/// A value for each signal.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Table<T> {
    pub numbers: Vec<T>,
    pub booleans: Vec<T>,
}

impl<T> Table<T> {
    pub fn map<U>(&self, convert: impl Fn(&T) -> U) -> Table<U> {
        Table {
            numbers: self.numbers.iter().map(&convert).collect(),
            booleans: self.booleans.iter().map(convert).collect(),
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Atom, &T)> {
        (0..).map(Atom::Number).zip(&self.numbers).chain((0..).map(Atom::Boolean).zip(&self.booleans))
    }

    pub fn has(&self, atom: Atom) -> bool {
        match atom {
            Atom::Number(index) => (index as usize) < self.numbers.len(),
            Atom::Boolean(index) => (index as usize) < self.booleans.len(),
        }
    }
}

impl<T> Index<Atom> for Table<T> {
    type Output = T;

    fn index(&self, atom: Atom) -> &T {
        match atom {
            Atom::Number(index) => &self.numbers[index as usize],
            Atom::Boolean(index) => &self.booleans[index as usize],
        }
    }
}

impl<T> IndexMut<Atom> for Table<T> {
    fn index_mut(&mut self, atom: Atom) -> &mut T {
        match atom {
            Atom::Number(index) => &mut self.numbers[index as usize],
            Atom::Boolean(index) => &mut self.booleans[index as usize],
        }
    }
}
