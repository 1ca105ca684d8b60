//! Search with clause learning. Stints that follow the model's own strategy take turns with stints that follow the
//! conflicts, and with stints that stay near the best solution. All learn into one set of clauses.

use super::branch::Brancher;
use super::descent::Descent;
use super::entry::internal_error;
use super::posted::{Posted, overflow};
use super::{Board, Turn, Worker};
use crate::finite::{Engine, Fact, Meaning, Term};
use crate::model::finite::{INFINITE, Int};
use crate::model::{Error, Lit, Random, Stats, discard};

/// The conflicts of the first stint, and of the longest.
const FIRST_STINT: u64 = 100;
const LONGEST_STINT: u64 = 4000;
/// A bold aim at the objective, or a neighbourhood, is given up after so many conflicts.
const WISH_CONFLICTS: u64 = 50;
/// A stint that has moved a bound of the cost is charged only this part of its work.
const PRICE_OF_PROGRESS: f64 = 0.3;
/// An enumeration goes on without learning once it has so many solutions, if they take few conflicts each.
const PLENTY: u64 = 100;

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

const STINTS: [Stint; 4] = [Stint::Phases, Stint::Activity, Stint::Guided, Stint::Neighbourhood];

/// Builds its engine at its first turn, so that a worker before it can spare it that.
pub(super) struct Learner {
    number: usize,
    search: Option<Search>,
    listing: Option<Descent>,
}

impl Learner {
    /// Learners with different numbers search differently.
    pub fn new(number: usize) -> Learner {
        Learner { number, search: None, listing: None }
    }
}

impl Drop for Learner {
    fn drop(&mut self) {
        self.search.take().into_iter().for_each(|search| discard(search.engine.sat.booleans(), search.engine));
    }
}

impl Worker for Learner {
    fn is_dispensable(&self) -> bool {
        self.number > 0
    }

    fn turn(&mut self, board: &Board, effort: u64) -> Result<Turn, Error> {
        if let Some(mut search) = self.search.take_if(|search| search.has_plenty(board)) {
            search.restart();
            let shown = search.engine.terms(&board.flat.shown);
            self.listing = Some(Descent::new(search.engine, None, shown, search.phases.into_phases()));
        }
        if let Some(listing) = &mut self.listing {
            return listing.run(board, effort);
        }
        let search = match &mut self.search {
            Some(search) => search,
            none => none.insert(Search::new(board, self.number)?),
        };
        let (conflicts, decisions) = (search.engine.sat.conflicts(), search.engine.sat.decisions());
        search.engine.sat.heed_memory(&board.stop);
        let turn = search.run(board, effort);
        let sat = &search.engine.sat;
        log::debug!("the learner has met {} conflicts in {} ticks", sat.conflicts(), search.engine.ticks());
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
    phases: Brancher,
    /// Fixes what all else leaves open.
    completion: Brancher,
    /// The variables that neighbourhoods fix.
    choices: Vec<Term>,
    stint: Stint,
    stints: u64,
    /// The ticks at which the stint began, and the number of conflicts at which it ends.
    stint_start: u64,
    stint_end: u64,
    /// The bounds on the cost when it began.
    stint_bounds: Option<(i64, i64)>,
    /// By kind of stint: its share of the work, and its ticks so far divided by that.
    shares: [f64; 4],
    spent: [f64; 4],
    /// Facts to branch on before all else, until the given number of conflicts; and how many of them are decided.
    wishes: Vec<Fact>,
    wishes_end: u64,
    wishes_made: usize,
    /// By how much the next solution should be better.
    stride: u64,
    solutions: u64,
    /// The best solution that this search has found: by variable of the engine, and by Boolean.
    best: Vec<i64>,
    best_signs: Vec<bool>,
}

impl Search {
    fn new(board: &Board, number: usize) -> Result<Search, Error> {
        let seed = board.options.seed.wrapping_add(number as u64);
        let Posted { mut engine, cost, phases, choices, hints } = Posted::new(board, seed)?;
        if let Some(scope) = board.request.methods.lagrangian.filter(|_| !engine.sat.is_unsat()) {
            engine.add_lagrangian(board.flat, scope);
        }
        log::info!(
            "posted {} constraints over {} Booleans and {} integers",
            board.flat.items.len(),
            engine.sat.booleans(),
            engine.variables().count()
        );
        let mut phases = Brancher::new(phases);
        phases.is_strict = board.request.is_search_fixed;
        let mut shares = [if board.has_phases() { 1.0 } else { 0.3 }, 1.0, 1.0, 0.4];
        if number > 0 {
            shares[number % STINTS.len()] *= 10.0;
        }
        Ok(Search {
            completion: Brancher::completing(&engine, cost),
            random: Random::new(seed),
            cost,
            ceiling: INFINITE,
            phases,
            choices,
            stint: Stint::Phases,
            stints: 0,
            stint_start: engine.ticks(),
            stint_end: if board.request.is_search_fixed { u64::MAX } else { FIRST_STINT + 7 * number as u64 },
            stint_bounds: None,
            shares,
            spent: [0.0; 4],
            wishes: hints,
            wishes_end: WISH_CONFLICTS,
            wishes_made: 0,
            stride: 1,
            solutions: 0,
            best: Vec::new(),
            best_signs: Vec::new(),
            engine,
        })
    }

    fn has_plenty(&self, board: &Board) -> bool {
        let is_free = board.is_enumerating() && !self.phases.is_strict && !self.engine.sat.is_unsat();
        is_free && self.solutions >= PLENTY && self.engine.sat.conflicts() < 10 * self.solutions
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
                    self.engine.has_overflowed().then(overflow).map_or(Ok(()), Err)?;
                    board.close();
                    return Ok(Turn::Retire);
                }
                self.note_backtrack();
            } else if !self.engine.is_interrupted() && !self.restart_if_due(board) {
                self.engine.sat.reduce_if_due();
                self.engine.spend(10);
                match self.next_decision() {
                    Some(lit) if self.engine.sat.trail().is_open(lit) => self.engine.sat.decide(lit),
                    Some(_) => return Err(overflow()),
                    None => {
                        self.take_solution(board)?;
                        if board.is_over() || self.has_plenty(board) {
                            return Ok(Turn::Again);
                        }
                    }
                }
            }
        }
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
            self.wish_for_neighbourhood();
        } else if self.stint != Stint::Phases && self.engine.sat.restart_due() {
            self.restart();
        } else {
            return false;
        }
        self.catch_up(board);
        true
    }

    /// Goes on with the kind of stint that is furthest behind its share.
    fn begin_stint(&mut self) {
        let (ticks, conflicts) = (self.engine.ticks(), self.engine.sat.conflicts());
        self.stints += 1;
        let bounds = self.cost.map(|cost| (self.engine.lower(cost), self.ceiling));
        let price = if std::mem::replace(&mut self.stint_bounds, bounds) == bounds { 1.0 } else { PRICE_OF_PROGRESS };
        self.spent[self.stint as usize] += price * (ticks - self.stint_start) as f64 / self.shares[self.stint as usize];
        if self.best.is_empty() {
            // These two wait for a solution, and have nothing to make up for then.
            [self.spent[2], self.spent[3]] = [self.spent[Stint::Activity as usize]; 2];
        }
        self.stint = STINTS.into_iter().min_by_key(|&stint| self.spent[stint as usize].to_bits()).unwrap_or(self.stint);
        (self.stint_start, self.stint_end) = (ticks, conflicts + (FIRST_STINT + conflicts / 20).min(LONGEST_STINT));
        self.wishes.clear();
        self.wish_for_neighbourhood();
    }

    fn best_value(&self, term: Term) -> i64 {
        let own = self.best[term.side.var()];
        term.offset + if term.side.is_negated() { -own } else { own }
    }

    /// In a stint of that kind, frees a run of the choices or a random part, and wishes for the rest to stay.
    fn wish_for_neighbourhood(&mut self) {
        if self.stint != Stint::Neighbourhood {
            return;
        }
        let (count, is_run) = (self.choices.len(), self.random.below(2) == 0);
        let (start, freedom) = (self.random.below(count), 0.05 + 0.4 * self.random.unit());
        for offset in 0..count {
            let share = if is_run { offset as f64 / count as f64 } else { self.random.unit() };
            let term = self.choices[(start + offset) % count];
            if share >= freedom {
                self.wishes.extend([term.at_least(self.best_value(term)), term.at_most(self.best_value(term))]);
            }
        }
        self.wishes_end = self.engine.sat.conflicts() + WISH_CONFLICTS;
    }

    fn next_decision(&mut self) -> Option<Lit> {
        while let Some(&wish) = self.wishes.get(self.wishes_made) {
            self.wishes_made += 1;
            self.engine.spend(1);
            let lit = self.engine.literal(wish);
            if self.engine.sat.trail().is_open(lit) {
                return Some(lit);
            }
        }
        // The bound's advice leaves a stint in four to the conflicts or to the model's own strategy.
        if let Some(lit) = self.engine.advice().filter(|_| !self.phases.is_strict && self.stints % 4 != 3) {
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
        let values = self.engine.values(board.flat);
        let shown: Vec<(Int, i64)> = board.flat.shown.iter().map(|&var| (var, values.int(var))).collect();
        board.offer(values).map_err(internal_error)?;
        self.solutions += 1;
        let Some(cost) = self.cost else {
            if board.is_enumerating() {
                self.forbid(&shown);
            }
            return Ok(());
        };
        let trail = self.engine.sat.trail();
        self.best = self.engine.variables().map(|term| self.engine.lower(term)).collect();
        self.best_signs = (0..trail.booleans()).map(|boolean| trail.is_true(Lit::new(boolean, true))).collect();
        let (reached, conflicts) = (self.engine.lower(cost), self.engine.sat.conflicts());
        log::debug!("a stint of the kind {:?} has reached the cost {reached}", self.stint);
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
        self.wish_for_neighbourhood();
        Ok(())
    }

    /// Rules out that the variables have these values again.
    fn forbid(&mut self, values: &[(Int, i64)]) {
        self.restart();
        let mut clause = Vec::new();
        for &(var, value) in values {
            let term = self.engine.term(var);
            clause.push(!self.engine.equality(term, value));
        }
        self.engine.add_clause(clause);
    }
}
