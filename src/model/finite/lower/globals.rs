//! The linear forms of global constraints. Those of assignments, tables and automata are their convex hulls.

use std::collections::BTreeMap;

use super::{Encoding, FEW_VALUES, Lowering};
use crate::model::finite::{Comparison, Domain, Guard, Int, Machine, Task};
use crate::model::{Error, Expr, Lit};

pub(super) fn literal_of(encoding: &Encoding, value: i64) -> Option<Lit> {
    encoding.binary_search_by_key(&value, |entry| entry.0).ok().map(|place| encoding[place].1)
}

pub(super) fn indices(first: i64, count: usize) -> Domain {
    Domain::range(first, first + count as i64 - 1)
}

impl Lowering<'_> {
    pub(super) fn encode_all(&mut self, vars: &[Int], allowed: &Domain) -> Result<Vec<Encoding>, Error> {
        vars.iter().map(|&var| self.encode(var, allowed)).collect()
    }

    pub(super) fn assign(&mut self, encodings: &[Encoding]) {
        let mut takers: BTreeMap<i64, Expr> = BTreeMap::new();
        encodings.iter().flatten().for_each(|&(value, lit)| *takers.entry(value).or_default() += lit);
        let least = if takers.len() <= encodings.len() { 1.0 } else { f64::NEG_INFINITY };
        takers.into_values().for_each(|sum| self.model.add_row(String::new(), None, sum, least, 1.0));
    }

    pub(super) fn all_different(&mut self, vars: &[Int]) -> Result<(), Error> {
        if vars.iter().all(|&var| self.flat.domain(var).size() <= FEW_VALUES.max(8 * vars.len() as u64)) {
            return self.encode_all(vars, &Domain::ALL).map(|encodings| self.assign(&encodings));
        }
        for (place, &one) in vars.iter().enumerate() {
            self.spend(8 * place as u64)?;
            for &other in &vars[..place] {
                self.compare(&(self.int(one) - self.int(other)), Comparison::Different, false, Guard::Always);
            }
        }
        Ok(())
    }

    pub(super) fn inverse(&mut self, arrays: [&[Int]; 2], firsts: [i64; 2]) -> Result<(), Error> {
        let forward = self.encode_all(arrays[0], &indices(firsts[1], arrays[1].len()))?;
        let encodings = [forward, self.encode_all(arrays[1], &indices(firsts[0], arrays[0].len()))?];
        for own in 0..2 {
            for (from, encoding) in (firsts[own]..).zip(&encodings[own]) {
                for &(to, lit) in encoding {
                    match literal_of(&encodings[1 - own][(to - firsts[1 - own]) as usize], from) {
                        Some(back) if own == 0 => self.model.require(Expr::from(lit).equals(back)),
                        Some(_) => {}
                        None => self.model.clause([!lit]),
                    }
                }
            }
        }
        Ok(())
    }

    /// Makes each value's Boolean the sum of the Booleans that are listed with that value.
    fn channel(&mut self, encoding: &Encoding, users: impl Iterator<Item = (i64, Lit)>) {
        let mut sums: BTreeMap<i64, Expr> = BTreeMap::new();
        users.for_each(|(value, lit)| *sums.entry(value).or_default() += lit);
        encoding
            .iter()
            .for_each(|(value, lit)| self.model.require(sums.remove(value).unwrap_or_default().equals(*lit)));
    }

    pub(super) fn table(&mut self, vars: &[Int], rows: &[i64]) -> Result<(), Error> {
        self.spend(rows.len() as u64)?;
        let column = |at: usize| Domain::of_values(rows.iter().copied().skip(at).step_by(vars.len()));
        let encodings =
            vars.iter().enumerate().map(|(at, &var)| self.encode(var, &column(at))).collect::<Result<Vec<_>, _>>()?;
        let is_possible =
            |row: &&[i64]| row.iter().zip(&encodings).all(|(&value, encoding)| literal_of(encoding, value).is_some());
        let rows: Vec<&[i64]> = rows.chunks(vars.len()).filter(is_possible).collect();
        let taken = self.model.alternatives(rows.len());
        for (at, encoding) in encodings.iter().enumerate() {
            self.channel(encoding, rows.iter().map(|row| row[at]).zip(taken.iter().copied()));
        }
        Ok(())
    }

    /// One unit flows through the unrolled automaton.
    pub(super) fn regular(&mut self, word: &[Int], machine: &Machine, cost: Option<Int>) -> Result<(), Error> {
        self.spend(4 * (machine.transitions.len() as u64).saturating_mul(word.len() as u64))?;
        let letters = self.encode_all(word, &Domain::of_values(machine.transitions.iter().map(|edge| edge.symbol)))?;
        let Some(layers) =
            machine.unroll(word.len(), |at, symbol| literal_of(&letters[at], symbol).is_some(), self.stop)
        else {
            self.model.clause([]);
            return self.stop.check();
        };
        let (mut balances, mut paid) = (BTreeMap::from([(machine.start, Expr::from(1.0))]), Expr::default());
        for (letter, layer) in letters.iter().zip(layers) {
            let taken: Vec<Lit> = layer.iter().map(|_| self.model.boolean()).collect();
            let mut arriving: BTreeMap<u32, Expr> = BTreeMap::new();
            for (edge, &lit) in layer.iter().zip(&taken) {
                *balances.entry(edge.from).or_default() -= lit;
                *arriving.entry(edge.to).or_default() += lit;
                paid += edge.cost as f64 * lit;
            }
            self.channel(letter, layer.iter().map(|edge| edge.symbol).zip(taken));
            std::mem::replace(&mut balances, arriving)
                .into_values()
                .for_each(|balance| self.model.require(balance.equals(0.0)));
        }
        cost.into_iter().for_each(|cost| self.model.require(paid.clone().equals(self.int(cost))));
        Ok(())
    }

    pub(super) fn cardinality(&mut self, vars: &[Int], counts: &[(i64, Int)]) -> Result<(), Error> {
        let mut sums = vec![Expr::default(); counts.len()];
        for &var in vars {
            self.spend(counts.len() as u64)?;
            let is_listed = self.flat.domain(var).size() <= FEW_VALUES.max(2 * counts.len() as u64);
            let encoding = if is_listed { Some(self.encode(var, &Domain::ALL)?) } else { None };
            for (sum, &(value, _)) in sums.iter_mut().zip(counts) {
                match &encoding {
                    Some(encoding) => literal_of(encoding, value).into_iter().for_each(|lit| *sum += lit),
                    None => {
                        let lit = self.model.boolean();
                        self.model.require_iff(lit, self.int(var).equals(value as f64));
                        *sum += lit;
                    }
                }
            }
        }
        sums.into_iter().zip(counts).for_each(|(sum, count)| self.model.require(sum.equals(self.int(count.1))));
        Ok(())
    }

    /// The load is checked where each task starts.
    pub(super) fn cumulative(&mut self, tasks: &[Task], capacity: Int) -> Result<(), Error> {
        for (place, task) in tasks.iter().enumerate() {
            self.spend(10 * tasks.len() as u64)?;
            [task.duration, task.usage, capacity]
                .into_iter()
                .for_each(|var| self.model.require(self.int(var).at_least(0.0)));
            let mut load = Expr::default();
            for (other_place, other) in tasks.iter().enumerate() {
                let (lead, runs) = (self.int(task.start) - self.int(other.start), self.model.boolean());
                let later = (other_place != place).then(|| self.option(lead.clone().at_most(-1.0)));
                let over = self.option(lead.at_least(self.int(other.duration)));
                self.model.clause([runs, over].into_iter().chain(later));
                load += match self.flat.domain(other.usage).fixed() {
                    Some(usage) => usage as f64 * runs,
                    None => {
                        let share = self.model.real("", 0.0, f64::INFINITY);
                        self.model.require_if(runs, share.at_least(self.int(other.usage)));
                        share.into()
                    }
                };
            }
            self.model.require(load.at_most(self.int(capacity)));
        }
        Ok(())
    }

    pub(super) fn disjunctive(&mut self, tasks: &[(Int, Int)], strict: bool) -> Result<(), Error> {
        let mut instants: Vec<Option<Lit>> = Vec::new();
        for (place, &(start, duration)) in tasks.iter().enumerate() {
            self.spend(8 * place as u64)?;
            self.model.require(self.int(duration).at_least(0.0));
            let may_vanish = !strict && self.flat.domain(duration).lower() <= 0;
            instants.push(may_vanish.then(|| self.option(self.int(duration).at_most(0.0))));
            for (&(other_start, other_duration), &instant) in tasks[..place].iter().zip(&instants) {
                let before = self.option((self.int(start) + self.int(duration)).at_most(self.int(other_start)));
                let after = if instant.or(instants[place]).is_some() { self.model.boolean() } else { !before };
                self.model
                    .require_if(after, (self.int(other_start) + self.int(other_duration)).at_most(self.int(start)));
                if after != !before {
                    self.model.clause([before, after].into_iter().chain(instant).chain(instants[place]));
                }
            }
        }
        Ok(())
    }
}
