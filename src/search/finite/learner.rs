//! Search with clause learning. Stints that follow the model's own strategy take turns with stints that follow the
//! conflicts, and with stints that stay near the best solution. All learn into one set of clauses.

use super::branch::{Brancher, Phase};
use super::{Board, Turn, Worker};
use crate::finite::{Engine, Fact, Meaning, Term};
use crate::model::finite::{Flat, Goal, INFINITE, Int, Pick, Split, Values};
use crate::model::{Error, ErrorKind, Lit, Random, Stats};

/// The conflicts of the first stint.
const FIRST_STINT: u64 = 100;
/// A bold aim at the objective, or a neighbourhood, is given up after so many conflicts.
const WISH_CONFLICTS: u64 = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stint {
    Phases,
    /// Branches on the most active literal, with the sign that it had last.
    Activity,
    /// Likewise, with the sign that it has in the best solution.
    Guided,
    /// Like `Guided`, after giving most variables their values in the best solution.
    Neighbourhood,
}

/// Builds its engine at its first turn, so that a worker before it can spare it that.
pub(super) struct Learner {
    number: usize,
    search: Option<Search>,
}

impl Learner {
    /// Learners with different numbers search differently.
    pub fn new(number: usize) -> Learner {
        Learner { number, search: None }
    }
}

impl Worker for Learner {
    fn turn(&mut self, board: &Board, effort: u64) -> Result<Turn, Error> {
        let search = match &mut self.search {
            Some(search) => search,
            none => none.insert(Search::new(board, self.number)?),
        };
        let (conflicts, decisions) = (search.engine.sat.conflicts(), search.engine.sat.decisions());
        let turn = search.run(board, effort);
        let sat = &search.engine.sat;
        board.account(&Stats {
            conflicts: sat.conflicts() - conflicts,
            decisions: sat.decisions() - decisions,
            ..Stats::default()
        });
        turn
    }
}

struct Search {
    engine: Engine,
    random: Random,
    cost: Option<Term>,
    /// The cost that solutions must now stay below.
    ceiling: i64,
    /// The model's phases, or ours if it has none.
    phases: Brancher,
    has_own_phases: bool,
    /// Fixes what all else leaves open.
    completion: Brancher,
    /// The variables that neighbourhoods fix.
    choices: Vec<Term>,
    stint: Stint,
    stints: u64,
    /// The number of conflicts at which the stint ends.
    stint_end: u64,
    /// Facts to branch on before all else, until the given number of conflicts; and how many of them are decided.
    wishes: Vec<Fact>,
    wishes_end: u64,
    wishes_made: usize,
    /// By how much the next solution should be better.
    stride: u64,
    /// The share of the choices that a neighbourhood leaves free.
    freedom: f64,
    /// The best solution that this search has found: by variable of the engine, and by Boolean.
    best: Vec<i64>,
    best_signs: Vec<bool>,
}

fn overflow() -> Error {
    Error::new(ErrorKind::Limit, "the answer depends on integers of more than 64 bits: give the variables bounds")
}

impl Search {
    fn new(board: &Board, number: usize) -> Result<Search, Error> {
        let (flat, seed) = (board.flat, board.options.seed.wrapping_add(number as u64));
        let mut engine = Engine::new(flat, seed, &board.stop)?;
        if let Some(scope) = board.request.methods.lagrangian {
            engine.add_lagrangian(flat, scope);
        }
        let (cost, phases, choices, wishes) = match engine.sat.is_unsat() {
            true => Default::default(),
            false => (
                cost_term(flat, &mut engine),
                phases(board, &mut engine),
                choices(flat, &mut engine),
                hints(flat, &mut engine),
            ),
        };
        log::info!(
            "posted {} constraints with {} Booleans and {} integers",
            flat.items.len(),
            engine.sat.booleans(),
            engine.variables().count()
        );
        let least = |terms: Vec<Term>| Phase { terms, pick: Pick::First, split: Split::Least };
        let others =
            engine.variables().filter(|&term| cost.is_none_or(|cost| cost.side.var() != term.side.var())).collect();
        let (has_own_phases, mut phases): (bool, Vec<Phase>) = (!Vec::is_empty(&phases), phases);
        if !has_own_phases {
            let pick = if Vec::len(&choices) <= 1000 { Pick::FewestValues } else { Pick::First };
            phases.push(Phase { pick, ..least(Vec::clone(&choices)) });
        }
        let mut phases = Brancher::new(phases);
        phases.is_strict = board.request.is_search_fixed;
        Ok(Search {
            completion: Brancher::new(vec![least(others), least(cost.into_iter().collect())]),
            random: Random::new(seed),
            cost,
            ceiling: INFINITE,
            phases,
            has_own_phases,
            choices,
            stint: Stint::Phases,
            stints: number as u64,
            stint_end: if board.request.is_search_fixed { u64::MAX } else { FIRST_STINT },
            wishes,
            wishes_end: WISH_CONFLICTS,
            wishes_made: 0,
            stride: 1,
            freedom: 0.3,
            best: Vec::new(),
            best_signs: Vec::new(),
            engine,
        })
    }

    fn run(&mut self, board: &Board, effort: u64) -> Result<Turn, Error> {
        let (until, mut steps) = (self.engine.ticks().saturating_add(effort), 0_u32);
        self.catch_up(board);
        loop {
            steps = steps.wrapping_add(1);
            if self.engine.is_interrupted() || steps % 32 == 0 && (self.engine.ticks() >= until || board.is_over()) {
                return Ok(Turn::Again);
            }
            if !self.engine.propagate() {
                if !self.engine.learn() {
                    return if self.engine.has_overflowed() { Err(overflow()) } else { Ok(self.close(board)) };
                }
                self.note_backtrack();
            } else if !self.engine.is_interrupted() && !self.restart_if_due(board) {
                self.engine.sat.reduce_if_due();
                match self.next_decision() {
                    Some(lit) if self.engine.sat.trail().is_open(lit) => self.engine.sat.decide(lit),
                    Some(_) => return Err(overflow()),
                    None => self.take_solution(board)?,
                }
            }
        }
    }

    fn close(&self, board: &Board) -> Turn {
        board.close();
        Turn::Retire
    }

    fn note_backtrack(&mut self) {
        let level = self.engine.sat.trail().level();
        self.phases.backtrack(level);
        self.completion.backtrack(level);
        self.wishes_made = 0;
    }

    fn restart(&mut self) {
        self.engine.backtrack(0);
        self.note_backtrack();
    }

    /// Asks for a solution better than the best on the board.
    fn catch_up(&mut self, board: &Board) {
        if let Some((cost, best)) = self.cost.zip(board.best_cost()).filter(|&(_, best)| best < self.ceiling) {
            self.restart();
            self.ceiling = best;
            self.engine.require(cost.at_most(best - 1));
        }
    }

    fn restart_if_due(&mut self, board: &Board) -> bool {
        let (conflicts, level) = (self.engine.sat.conflicts(), self.engine.sat.trail().level());
        if let Some(cost) = self.cost.filter(|_| level == 0 && !self.engine.has_overflowed()) {
            board.raise_bound(self.engine.lower(cost).min(self.ceiling));
        }
        if conflicts >= self.stint_end {
            self.restart();
            self.begin_stint();
        } else if conflicts >= self.wishes_end && !self.wishes.is_empty() {
            self.restart();
            self.stride = 1;
            self.wishes.clear();
            if self.stint == Stint::Neighbourhood {
                self.choose_neighbourhood();
            }
        } else if self.stint != Stint::Phases && self.engine.sat.restart_due() {
            self.restart();
        } else {
            return false;
        }
        self.catch_up(board);
        true
    }

    fn begin_stint(&mut self) {
        self.stints += 1;
        let length = FIRST_STINT * (1 + self.stints / 4).min(50);
        let (stint, quarters) = match self.stints % 4 {
            0 => (Stint::Phases, if self.has_own_phases { 4 } else { 1 }),
            1 if !self.best.is_empty() => (Stint::Guided, 4),
            3 if !self.best.is_empty() => (Stint::Neighbourhood, 2),
            _ => (Stint::Activity, 4),
        };
        (self.stint, self.stint_end) = (stint, self.engine.sat.conflicts() + length * quarters / 4);
        self.wishes.clear();
        if stint == Stint::Neighbourhood {
            self.choose_neighbourhood();
        }
    }

    fn best_value(&self, term: Term) -> i64 {
        let own = self.best[term.side.var()];
        term.offset + if term.side.is_negated() { -own } else { own }
    }

    /// Frees a run of the choices or a random part, and wishes for the rest to stay.
    fn choose_neighbourhood(&mut self) {
        self.freedom = 0.05 + 0.4 * self.random.unit();
        let (count, is_run) = (self.choices.len(), self.random.below(2) == 0);
        let start = self.random.below(count);
        for offset in 0..count {
            let share = if is_run { offset as f64 / count as f64 } else { self.random.unit() };
            let term = self.choices[(start + offset) % count];
            if share >= self.freedom {
                self.wishes.extend([term.at_least(self.best_value(term)), term.at_most(self.best_value(term))]);
            }
        }
        self.wishes_end = self.engine.sat.conflicts() + WISH_CONFLICTS;
    }

    fn next_decision(&mut self) -> Option<Lit> {
        while let Some(&wish) = self.wishes.get(self.wishes_made) {
            self.wishes_made += 1;
            let lit = self.engine.literal(wish);
            if self.engine.sat.trail().is_open(lit) {
                return Some(lit);
            }
        }
        // The bound's advice leaves a stint in eight to the conflicts, and one to the model's own strategy.
        let is_advised =
            !self.phases.is_strict && self.stints % 8 != 6 && (self.stints % 8 != 4 || !self.has_own_phases);
        if is_advised && let Some(lit) = self.engine.advice() {
            return Some(lit);
        }
        if self.stint == Stint::Phases
            && let Some(lit) = self.phases.next(&mut self.engine, &mut self.random)
        {
            return Some(lit);
        }
        match self.engine.sat.next_decision() {
            Some(lit) if matches!(self.stint, Stint::Guided | Stint::Neighbourhood) => Some(self.as_in_best(lit)),
            Some(lit) => Some(lit),
            None => self.completion.next(&mut self.engine, &mut self.random),
        }
    }

    fn as_in_best(&self, lit: Lit) -> Lit {
        let holds = match (self.best_signs.get(lit.boolean()), self.engine.meaning(lit)) {
            (Some(&sign), _) => sign == lit.is_positive(),
            (None, Meaning::AtLeast(side, value)) => self.best_value(side.into()) >= value,
            (None, _) => true,
        };
        if holds { lit } else { !lit }
    }

    fn take_solution(&mut self, board: &Board) -> Result<(), Error> {
        let ints: Vec<i64> = (0..board.flat.ints.len() as u32).map(|var| self.engine.value(Int(var))).collect();
        self.engine.spend(2 * (ints.len() + board.flat.items.len()));
        let shown: Vec<i64> = board.flat.shown.iter().map(|var| ints[var.index()]).collect();
        let refused = |fault| Error::invalid(format!("internal error: the search proposed values by which {fault}"));
        board.offer(Values { ints, reals: Vec::new() }).map_err(refused)?;
        let Some(cost) = self.cost else {
            self.forbid(&board.flat.shown, &shown);
            return Ok(());
        };
        let trail = self.engine.sat.trail();
        self.best = self.engine.variables().map(|term| self.engine.lower(term)).collect();
        self.best_signs = (0..trail.booleans()).map(|boolean| trail.is_true(Lit::new(boolean, true))).collect();
        let (reached, conflicts) = (self.engine.lower(cost), self.engine.sat.conflicts());
        self.restart();
        self.catch_up(board);
        // While solutions come easily, each aim is twice as bold, so that a wide range takes few of them.
        self.stride = if conflicts < self.wishes_end { self.stride.saturating_mul(2) } else { 1 };
        let stride = self.stride.min(reached.abs_diff(self.engine.lower(cost)) / 2);
        self.wishes.clear();
        self.wishes.extend(
            (stride > 1 && !self.phases.is_strict).then(|| cost.at_most(i128::from(reached) - i128::from(stride))),
        );
        self.wishes_end = conflicts + WISH_CONFLICTS;
        if self.stint == Stint::Neighbourhood {
            self.choose_neighbourhood();
        }
        Ok(())
    }

    /// Rules out that the variables have these values again.
    fn forbid(&mut self, vars: &[Int], values: &[i64]) {
        self.restart();
        let mut clause = Vec::new();
        for (&var, &value) in vars.iter().zip(values) {
            let term = self.engine.term(var);
            clause.push(!self.engine.equality(term, value));
        }
        self.engine.add_clause(clause);
    }
}

fn cost_term(flat: &Flat, engine: &mut Engine) -> Option<Term> {
    let Goal::Optimise { objective, maximise } = flat.goal else { return None };
    Some(if maximise { -engine.term(objective) } else { engine.term(objective) })
}

fn phases(board: &Board, engine: &mut Engine) -> Vec<Phase> {
    let phases = board.flat.phases.iter().filter(|_| !board.request.is_search_free);
    phases.map(|phase| Phase { terms: engine.terms(&phase.vars), pick: phase.pick, split: phase.split }).collect()
}

/// The variables that the model branches on, or else those that no constraint defines.
fn choices(flat: &Flat, engine: &mut Engine) -> Vec<Term> {
    let mut vars: Vec<Int> = flat.phases.iter().flat_map(|phase| &phase.vars).copied().collect();
    if vars.is_empty() {
        let mut is_free: Vec<bool> = flat.ints.iter().map(|var| !var.introduced).collect();
        flat.items.iter().filter_map(|item| item.defines).for_each(|var| is_free[var.index()] = false);
        vars.extend((0..is_free.len() as u32).map(Int).filter(|var| is_free[var.index()]));
    }
    vars.retain(|&var| !matches!(flat.goal, Goal::Optimise { objective, .. } if objective == var));
    engine.terms(&vars)
}

fn hints(flat: &Flat, engine: &mut Engine) -> Vec<Fact> {
    let hints = flat.hints.iter().filter(|hint| hint.1.abs() < INFINITE).map(|&(var, value)| (engine.term(var), value));
    hints.flat_map(|(term, value)| [term.at_least(value), term.at_most(value)]).collect()
}
