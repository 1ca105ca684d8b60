//! The Booleans that stand for bounds. Multiples of one form share a variable of the simplex.

use hashbrown::HashMap;

use crate::exact::{Delta, Form, Side, Simplex};
use crate::model::{Lit, Rational};

/// True, it says `variable <= upper`; false, `variable >= lower`. No value lies between the two.
#[derive(Debug)]
struct Atom {
    variable: u32,
    upper: Delta,
    lower: Delta,
}

#[derive(Debug, Default)]
pub(super) struct Atoms {
    pub simplex: Simplex,
    slacks: HashMap<Form, u32>,
    known: HashMap<(u32, Delta), Lit>,
    /// By Boolean.
    atoms: Vec<Option<Atom>>,
    /// By variable, its atoms from the tightest upper bound up, as far as they have been ordered.
    ladders: Vec<Vec<Lit>>,
    unordered: Vec<Lit>,
    /// By literal: whether the formula may rely on what it says. If not, its bound need not hold (Plaisted and
    /// Greenbaum, 1986), since the formula is as true with the literal false.
    relied_on: Vec<bool>,
}

impl Atoms {
    /// A variable and a factor whose product is `form`, which is merged and not empty.
    pub fn variable_for(&mut self, mut form: Form) -> (u32, Rational) {
        if form.len() == 1 {
            return form.swap_remove(0);
        }
        let above = form.iter().fold(Rational::ZERO, |divisor, term| divisor.gcd(&term.1.numerator()));
        let below = form.iter().fold(Rational::ONE, |multiple, term| multiple.lcm(&term.1.denominator()));
        let factor = if form[0].1.is_negative() { &-&above / &below } else { &above / &below };
        form.iter_mut().for_each(|term| term.1 = &term.1 / &factor);
        (*self.slacks.entry(form).or_insert_with_key(|form| self.simplex.add_slack(form.clone())), factor)
    }

    /// The literal that bounds a variable on one side. The sign of the tiny part says whether that is strict.
    pub fn literal(&mut self, variable: u32, side: Side, limit: Delta, fresh: impl FnOnce() -> Lit) -> Lit {
        let excludes_limit = if side == Side::Upper { limit.tiny.is_negative() } else { !limit.tiny.is_positive() };
        let mut upper = Delta { real: limit.real, tiny: Rational::from(-i64::from(excludes_limit)) };
        let mut gap = Delta { real: Rational::ZERO, tiny: Rational::ONE };
        if self.simplex.is_integer(variable) {
            (upper, gap) = (upper.floor().into(), Rational::ONE.into());
        }
        let lit = *self.known.entry((variable, upper.clone())).or_insert_with(|| {
            let lit = fresh();
            self.atoms.resize_with(lit.boolean(), || None);
            self.atoms.push(Some(Atom { variable, lower: &upper + &gap, upper }));
            self.unordered.push(lit);
            lit
        });
        if side == Side::Upper { lit } else { !lit }
    }

    /// The bound that a literal states, if it is an atom.
    #[inline]
    pub fn bound(&self, lit: Lit) -> Option<(u32, Side, &Delta)> {
        let Atom { variable, upper, lower } = self.atoms.get(lit.boolean())?.as_ref()?;
        Some(if lit.is_positive() { (*variable, Side::Upper, upper) } else { (*variable, Side::Lower, lower) })
    }

    pub fn tighten(&mut self, lit: Lit) -> Result<(), Lit> {
        match self.atoms.get(lit.boolean()) {
            Some(Some(atom)) if lit.is_positive() => self.simplex.tighten(atom.variable, Side::Upper, &atom.upper, lit),
            Some(Some(atom)) => self.simplex.tighten(atom.variable, Side::Lower, &atom.lower, lit),
            _ => Ok(()),
        }
    }

    /// The positive literals of the atoms, from a Boolean on.
    pub fn since(&self, first: usize) -> impl Iterator<Item = Lit> {
        (first..self.atoms.len()).filter(|&boolean| self.atoms[boolean].is_some()).map(|b| Lit::new(b, true))
    }

    #[inline]
    pub fn is_relied_on(&self, lit: Lit) -> bool {
        self.relied_on.get(lit.code()) == Some(&true)
    }

    /// Returns whether that is new.
    pub fn rely_on(&mut self, lit: Lit) -> bool {
        if self.relied_on.len() <= lit.code() {
            self.relied_on.resize(lit.code() + 1, false);
        }
        !std::mem::replace(&mut self.relied_on[lit.code()], true)
    }

    pub fn ladder(&self, variable: u32) -> &[Lit] {
        self.ladders.get(variable as usize).map_or(&[], Vec::as_slice)
    }

    /// The strongest literal that follows from a bound.
    pub fn implied_by(&self, variable: u32, side: Side, limit: &Delta) -> Option<Lit> {
        let ladder = self.ladder(variable);
        let atom = |lit: &Lit| self.atoms[lit.boolean()].as_ref();
        match side {
            Side::Upper => {
                ladder.get(ladder.partition_point(|lit| atom(lit).is_some_and(|a| a.upper < *limit))).copied()
            }
            Side::Lower => {
                let below = ladder.partition_point(|lit| atom(lit).is_some_and(|a| a.lower <= *limit));
                ladder[..below].last().map(|&lit| !lit)
            }
        }
    }

    /// Puts new atoms in their ladders, and gives the clauses that tie them to their neighbours.
    pub fn order(&mut self) -> Vec<[Lit; 2]> {
        let Some(&oldest) = self.unordered.first() else { return Vec::new() };
        self.ladders.resize(self.simplex.variables() as usize, Vec::new());
        let mut grown = Vec::new();
        for lit in self.unordered.drain(..) {
            if let Some(atom) = &self.atoms[lit.boolean()] {
                self.ladders[atom.variable as usize].push(lit);
                grown.push(atom.variable);
            }
        }
        grown.sort_unstable();
        grown.dedup();
        let mut clauses = Vec::new();
        for variable in grown {
            let ladder = &mut self.ladders[variable as usize];
            ladder.sort_by_key(|lit| self.atoms[lit.boolean()].as_ref().map(|atom| &atom.upper));
            let new = ladder.windows(2).filter(|pair| pair[0].max(pair[1]) >= oldest);
            clauses.extend(new.map(|pair| [!pair[0], pair[1]]));
        }
        clauses
    }
}
