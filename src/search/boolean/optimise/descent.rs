//! Looks for a solution better than the best, again and again, learning clauses or cutting planes.

use dashu_int::IBig;

use super::problem::{Loaded, small};
use super::substitute::substituted_rows;
use super::{Method, Problem, Standings};
use crate::model::Lit;
use crate::sat::{CuttingPlanes, Verdict};

pub(super) struct Descent {
    engine: Loaded,
    planes: Option<CuttingPlanes>,
    /// The inequality that asks for a better solution: enough of the cost must be avoided.
    cutoff: Option<u32>,
    /// The cost that it asks to beat.
    to_beat: Option<IBig>,
    turns: u64,
}

impl Descent {
    pub fn new(problem: &Problem, standings: &Standings, cutting_planes: bool) -> Descent {
        let mut engine = problem.load(standings.options.seed, &standings.stop);
        if cutting_planes {
            substituted_rows(problem).iter().for_each(|row| engine.add_row(row));
            engine.rows.add_tighter_forms(&mut engine.sat, &standings.stop);
        }
        let weights = problem.small_cost().into_iter().flatten();
        let avoided: Vec<(i64, Lit)> = weights.zip(engine.costly.iter().map(|&lit| !lit)).collect();
        let cutoff = (!avoided.is_empty()).then(|| engine.rows.add_adjustable(&mut engine.sat, avoided, 0));
        Descent { engine, planes: cutting_planes.then(CuttingPlanes::default), cutoff, to_beat: None, turns: 0 }
    }

    fn ask_for_better(&mut self, problem: &Problem, standings: &Standings) {
        let (Some(cutoff), Some(best), Some(values)) = (self.cutoff, standings.best_cost(), standings.best_values())
        else {
            return;
        };
        if self.to_beat.as_ref() != Some(best) {
            self.to_beat = Some(best.clone());
            self.engine.rows.tighten(cutoff, small(&(problem.cost.range() + &problem.cost.constant - best + 1)));
            // Better solutions tend to lie near good ones.
            self.engine.numbering.prefer(values, &mut self.engine.sat);
            self.engine.costly.iter().for_each(|&lit| self.engine.sat.set_phase(!lit));
        }
    }
}

impl Method for Descent {
    fn turn(&mut self, problem: &Problem, standings: &mut Standings) -> Option<u64> {
        let before = self.engine.ticks();
        self.ask_for_better(problem, standings);
        let turns = self.turns;
        let verdict = standings.account(&mut self.engine, |Loaded { sat, rows, .. }, stop| match &mut self.planes {
            Some(planes) => planes.search(sat, rows, 100_000 * (turns + 1), stop),
            None => sat.search(&[], 200 * (turns + 1), stop, rows),
        });
        match verdict {
            Verdict::Sat => standings.offer_from(&self.engine).then_some(())?,
            Verdict::Unsat => standings.exhaust(),
            Verdict::Unknown => self.turns += 1,
        }
        self.engine.sat.backtrack(0, &mut self.engine.rows);
        Some(self.engine.ticks() - before + self.engine.sat.booleans() as u64)
    }
}
