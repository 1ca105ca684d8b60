//! Ways to find solutions early: dives, and searches of a neighbourhood.

use super::branching::Candidate;
use super::engine::{Engine, Relaxed};
use super::judge::Judge;
use super::leaf::Finish;
use super::root::take_bounds;
use super::schedule::{Budget, search_problem};
use crate::model::{INTEGRALITY, Lit, Problem};
use crate::theory::{Bound, View};

/// How a dive picks its next bound.
#[derive(Clone, Copy, Debug)]
pub(super) enum Dive {
    /// The side nearest to the point.
    Nearest,
    /// The side that is cheapest against its opposite, by pseudo-costs.
    Cheapest,
    /// The side of the best solution that is nearest to the point.
    Guided,
    /// The first column: for a control problem, forward in time.
    InOrder,
}

/// Which integers a neighbourhood search fixes.
#[derive(Clone, Copy, Debug)]
pub(super) enum Neighbourhood {
    /// Those that are whole at the point; the others keep two values (RENS; Berthold, 2014).
    Rounding,
    /// Those on which the point and the best solution agree (RINS; Danna, Rothberg and Le Pape, 2005).
    Agreement,
    /// All but a run of consecutive ones: for a control problem, a window in time.
    Window,
    /// All but those that rows connect to a random one.
    Connected,
}

impl Engine {
    fn dive_step(&mut self, kind: Dive, candidates: &[Candidate]) -> Option<Bound> {
        let rate = |candidate: &Candidate| {
            let nearest =
                self.fitting_side(candidate.column()).unwrap_or(usize::from(candidate.sides[1].distance <= 0.5));
            let (index, penalty) = match (kind, &self.incumbent) {
                (Dive::InOrder, _) => (nearest, candidate.column() as f64),
                (Dive::Guided, Some(values)) => {
                    let index = usize::from(values[candidate.column()] >= candidate.sides[1].bound.value);
                    (index, candidate.sides[index].distance)
                }
                (Dive::Cheapest, _) => {
                    let gains = [0, 1].map(|index| candidate.gains[index] + 1e-6 * candidate.sides[index].distance);
                    let index = usize::from(gains[1] <= gains[0]);
                    (index, gains[index] / gains[1 - index])
                }
                _ => (nearest, candidate.sides[nearest].distance + if nearest == 0 { 0.3 } else { 0.0 }),
            };
            (penalty, candidate.sides[index].bound)
        };
        candidates.iter().map(rate).min_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    /// Fixes one column after another below `path`, learning from conflicts on the way.
    pub fn dive(&mut self, judge: &Judge, path: &[Lit], kind: Dive, mut conflicts: u32, until: u64) {
        let mut floor = usize::MAX;
        while self.work() < until && !judge.is_over() {
            if self.level() < floor {
                if !self.enter(path) {
                    return;
                }
                floor = self.level();
            }
            match self.relax(1) {
                Relaxed::Bounded(_) => {}
                Relaxed::Conflict if self.learn() && conflicts > 0 => {
                    conflicts -= 1;
                    continue;
                }
                _ => return,
            }
            let candidates = self.candidates();
            let Some(bound) = self.dive_step(kind, &candidates) else {
                if matches!(self.finish(judge, false), Finish::Split(_)) && conflicts > 0 {
                    conflicts -= 1;
                    continue;
                }
                return;
            };
            let lit = self.literal_for(bound);
            if !self.sat.trail().is_open(lit) {
                return;
            }
            self.sat.decide(lit);
        }
    }

    /// The problem as it stands under the assumptions, which the trail must hold.
    pub fn current_problem(&self) -> Problem {
        let mut problem = Problem::clone(&self.problem);
        take_bounds(&mut problem.columns, self.theory.bounds());
        for (index, column) in problem.columns.iter_mut().enumerate() {
            let (lower, upper) = self.theory.bounds().range(index);
            if lower == upper {
                (column.lower, column.upper) = (lower, upper);
            }
        }
        problem
    }

    /// The open integers that rows and clauses reach first from a random one, `count` of them.
    fn connected(&mut self, open: &[usize], count: usize) -> Vec<bool> {
        let problem = &self.problem;
        let in_rows = problem.rows.iter().map(|row| {
            row.terms.iter().map(|term| term.0 as usize).chain(row.guard.map(|lit| lit.boolean())).collect()
        });
        let in_clauses = problem.clauses.iter().map(|clause| clause.iter().map(|lit| lit.boolean()).collect());
        let mut groups: Vec<Vec<usize>> = in_rows.chain(in_clauses).collect();
        let mut memberships = vec![Vec::new(); problem.columns.len()];
        (0..groups.len()).for_each(|group| groups[group].iter().for_each(|&column| memberships[column].push(group)));
        let (mut reached, mut found) = (vec![false; problem.columns.len()], 0);
        let mut frontier = Vec::new();
        while found < count {
            if frontier.is_empty() {
                frontier.push(open[self.random.below(open.len())]);
            }
            let column = frontier.swap_remove(self.random.below(frontier.len()));
            if !std::mem::replace(&mut reached[column], true) {
                found += usize::from(open.binary_search(&column).is_ok());
                memberships[column].iter().for_each(|&group| frontier.append(&mut groups[group]));
            }
        }
        reached
    }

    /// Searches around `point` and the best solution, leaving about `share` of the integers free.
    /// Returns whether the neighbourhood was exhausted, and the work that it took.
    pub fn search_nearby(
        &mut self,
        judge: &Judge,
        kind: Neighbourhood,
        point: &[f64],
        share: f64,
        work: u64,
    ) -> (bool, u64) {
        let assumptions = self.assumptions.clone();
        if !self.enter(&assumptions) {
            return (true, 0);
        }
        let floor = self.level();
        let columns = self.history.integers().iter().map(|&column| column as usize);
        let open: Vec<usize> = columns.filter(|&column| !self.theory.bounds().is_fixed(column)).collect();
        let free_count = (share * open.len() as f64).ceil() as usize;
        let target = match (kind, &self.incumbent) {
            (Neighbourhood::Rounding, _) => point.to_vec(),
            (_, Some(values)) => values.clone(),
            (_, None) => return (false, 0),
        };
        let mut order = open.clone();
        (1..order.len()).for_each(|place| order.swap(place, self.random.below(place + 1)));
        match kind {
            Neighbourhood::Rounding => {
                order.retain(|&column| (point[column] - point[column].round()).abs() < INTEGRALITY)
            }
            Neighbourhood::Agreement => order.retain(|&column| (point[column] - target[column]).abs() < 0.1),
            Neighbourhood::Window => {
                let start = self.random.below(open.len() + free_count / 2 + 1).saturating_sub(free_count / 2);
                let start = start.min(open.len() - free_count);
                order = [&open[..start], &open[start + free_count..]].concat();
            }
            Neighbourhood::Connected => {
                let reached = self.connected(&open, free_count);
                order.retain(|&column| !reached[column]);
            }
        }
        let mut problem = self.current_problem();
        let wanted = open.len() - free_count;
        if order.len() * 2 < wanted {
            return (false, 1);
        }
        // Fixing through propagation skips what contradicts the cutoff or the earlier choices.
        for &column in order.iter().take(wanted) {
            let value = target[column].round();
            let (lower, upper) = self.theory.bounds().range(column);
            if value < lower || value > upper {
                continue;
            }
            if self.is_relaxed_boolean(column) && lower < upper {
                let level = self.level();
                self.sat.decide(View::new(column, value > 0.5).lit());
                if !self.propagate() {
                    self.backtrack(level);
                    continue;
                }
            }
            (problem.columns[column].lower, problem.columns[column].upper) = (value, value);
        }
        self.backtrack(floor);
        let (bound, spent) = search_problem(problem, self.lineage.clone(), judge, self.cutoff, Budget::Heuristic(work));
        (
            bound >= self.cutoff.min(judge.best_cost() - judge.allowance(judge.best_cost())),
            spent + self.problem.size() as u64 / 10,
        )
    }
}
