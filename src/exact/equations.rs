//! Moves doubles that nearly solve some linear equations to rationals close by that solve them exactly.

use super::factors::{Factors, dot};
use super::{Form, merge};
use crate::model::{Rational, Stop};

/// `constant + sum of weight * unknown = 0`, each number being the shortest decimal of its double.
pub(crate) struct Equations {
    constants: Vec<Rational>,
    forms: Vec<Form>,
    guesses: Vec<f64>,
    /// By unknown; zero for one that no equation has.
    values: Vec<Rational>,
    rooms: Vec<f64>,
}

impl Equations {
    /// One equation for each constant. `None` here and below means a number that is not finite.
    pub fn new(constants: impl Iterator<Item = f64>) -> Option<Equations> {
        let constants: Vec<Rational> = constants.map(Rational::from_double).collect::<Option<_>>()?;
        let forms = vec![Form::new(); constants.len()];
        Some(Equations { constants, forms, guesses: Vec::new(), values: Vec::new(), rooms: Vec::new() })
    }

    /// Adds an unknown with its weights, by equation. Those with more `room` to move are moved first.
    pub fn add_unknown(&mut self, guess: f64, room: f64, weights: impl Iterator<Item = (usize, f64)>) -> Option<()> {
        let mut is_used = false;
        for (equation, weight) in weights {
            self.forms[equation].push((self.guesses.len() as u32, Rational::from_double(weight)?));
            is_used = true;
        }
        self.values.push(if is_used { Rational::from_double(guess)? } else { Rational::ZERO });
        self.guesses.push(guess);
        self.rooms.push(room);
        Some(())
    }

    /// The doubles nearest to the moved unknowns, and the exact left side of each equation. That is zero, unless the
    /// equation contradicts the others. `None` after a stop.
    pub fn solve(mut self, stop: &Stop) -> Option<(Vec<f64>, Vec<Rational>)> {
        self.forms.iter_mut().for_each(merge);
        let misses = self.left_sides(stop)?;
        if misses.iter().all(Rational::is_zero) {
            return Some((self.guesses, misses));
        }
        let steps = Factors::of_any_rank(self.forms.clone(), &self.rooms, stop)?.solve(misses, stop)?;
        for (unknown, step) in steps.iter().enumerate().filter(|entry| !entry.1.is_zero()) {
            self.values[unknown] += &-step;
            self.guesses[unknown] = self.values[unknown].to_double();
        }
        let left_sides = self.left_sides(stop)?;
        Some((self.guesses, left_sides))
    }

    fn left_sides(&self, stop: &Stop) -> Option<Vec<Rational>> {
        let sides = self.forms.iter().zip(&self.constants);
        sides.map(|(form, constant)| Some(constant + &dot(form, &self.values, stop)?)).collect()
    }
}
