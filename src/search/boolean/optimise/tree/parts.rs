//! Searches for a better solution in a part of the problem, where most Booleans are fixed.

use super::{Problem, STEP, Search, Standings};
use crate::model::{Lit, Random};

/// The root's point agrees with a literal from this value.
const AGREES: f64 = 0.9;

/// Which Booleans are fixed.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    /// Those that are nearly whole at the root's point (RENS; Berthold, 2014).
    Rounding,
    /// Those on which that point and the best solution agree (RINS; Danna, Rothberg and Le Pape, 2005).
    Agreement,
    /// All but those that rows connect to a random one.
    Connected,
}

impl Search {
    /// Leaves about the share `free` of the open Booleans free. Returns whether the work that is `allowed` was too
    /// little, and the work that it took.
    pub(super) fn search_part(
        &mut self,
        kind: Part,
        free: f64,
        allowed: u64,
        problem: &Problem,
        standings: &mut Standings,
    ) -> (bool, u64) {
        let Some(mut part) = self.part(kind, free, problem, standings) else { return (false, 0) };
        let mut is_open = true;
        while is_open && part.work() < allowed && !standings.is_over() {
            is_open = part.advance(STEP + part.work() / 4, problem, standings);
        }
        (is_open, part.work() + 5 * self.relaxed.theory.size)
    }

    fn part(&mut self, kind: Part, free: f64, problem: &Problem, standings: &Standings) -> Option<Search> {
        self.relaxed.backtrack(&mut self.engine, 0);
        self.relaxed.propagate(&mut self.engine).ok()?;
        let mut engine = self.engine.clone();
        let (sat, rows) = (&mut engine.sat, &mut engine.rows);
        let columns = self.relaxed.theory.literals.iter().flatten().copied();
        let open: Vec<Lit> = columns.filter(|&lit| sat.trail().is_open(lit)).collect();
        let enough = sat.trail().literals().len() + ((1.0 - free) * open.len() as f64) as usize;
        // Fixing through propagation skips what contradicts the earlier choices.
        for lit in standings.stop.cutting(self.to_fix(kind, &open, free, standings)?) {
            if sat.trail().is_open(lit) && sat.trail().literals().len() < enough {
                let level = sat.trail().level();
                sat.decide(lit);
                if !sat.propagate(rows) {
                    sat.backtrack(level, rows);
                }
            }
        }
        let fixed: Vec<Lit> = (1..=sat.trail().level()).map(|level| sat.trail().decision(level)).collect();
        sat.backtrack(0, rows);
        fixed.into_iter().for_each(|lit| _ = sat.add_clause(&[lit]));
        Some(Search { is_part: true, ..Search::new(engine, self.relaxed.copy_rows(), problem, standings) })
    }

    /// The literals to make true, in that order.
    fn to_fix(&self, kind: Part, open: &[Lit], free: f64, standings: &Standings) -> Option<Vec<Lit>> {
        let (point, reduced_costs) = self.root.point.as_ref()?;
        let random = &mut Random::new(standings.options.seed.wrapping_add(self.work()));
        let (is_best, both) = (self.in_best(standings), open.iter().flat_map(|&lit| [lit, !lit]));
        if kind == Part::Connected {
            let is_reached = self.connected(open, (free * open.len() as f64) as usize, random);
            return Some(both.filter(|lit| is_best[lit.code()] && !is_reached[lit.boolean()]).collect());
        }
        let agreed = both.filter(|&lit| point.of(lit) > AGREES && (kind == Part::Rounding || is_best[lit.code()]));
        // What is dear to leave is fixed first, but not the same each time.
        let dearness = |lit: Lit| ((reduced_costs[lit.boolean()] + 1e-9) * (1 + random.below(100)) as f64, lit);
        let mut order: Vec<(f64, Lit)> = agreed.map(dearness).collect();
        order.sort_by(|a, b| b.0.total_cmp(&a.0));
        Some(order.into_iter().map(|entry| entry.1).collect())
    }

    /// By literal, whether it is true in the best solution.
    pub(super) fn in_best(&self, standings: &Standings) -> Vec<bool> {
        let mut is_true = vec![false; 2 * self.engine.sat.booleans()];
        let best = standings.best_values().into_iter().flat_map(|values| self.engine.numbering.literals(values));
        best.for_each(|lit| is_true[lit.code()] = true);
        is_true
    }

    /// By Boolean, whether it is one of the `count` that rows reach first from a random one.
    fn connected(&self, open: &[Lit], mut count: usize, random: &mut Random) -> Vec<bool> {
        let mut rows: Vec<_> = self.relaxed.rows[..self.relaxed.first_cut].iter().map(Option::as_ref).collect();
        let mut memberships = vec![Vec::new(); self.engine.sat.booleans()];
        for (index, row) in rows.iter().enumerate() {
            row.iter().flat_map(|row| &row.terms).for_each(|term| memberships[term.1.boolean()].push(index));
        }
        let (mut is_reached, mut frontier) = (vec![false; memberships.len()], Vec::new());
        while count > 0 {
            if frontier.is_empty() {
                frontier.push(open[random.below(open.len())]);
            }
            let lit = frontier.swap_remove(random.below(frontier.len()));
            if self.engine.sat.trail().is_open(lit) && !std::mem::replace(&mut is_reached[lit.boolean()], true) {
                count -= 1;
                let new = memberships[lit.boolean()].iter().filter_map(|&index| rows[index].take());
                frontier.extend(new.flat_map(|row| &row.terms).map(|term| term.1));
            }
        }
        is_reached
    }
}
