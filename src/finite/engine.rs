//! The clause learner and the domains together, as a search drives them.

use hashbrown::HashMap;

use super::context::{Context, Priority, Propagator};
use super::post::Notes;
use super::reasoner::Reasoner;
use super::store::{Cause, FALSE, Hook, Meaning, Store, TRUE};
use super::term::{Fact, Side, Term};
use super::views::Views;
use crate::model::finite::{Domain, Flat, Int, Values};
use crate::model::{Lit, Stop};
use crate::sat::Sat;

/// What stands for a variable of the flat problem that is no view of another.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Slot {
    pub side: Option<Side>,
    /// For a variable of two values: that it has the greater. Most need nothing else.
    pub lit: Option<Lit>,
}

/// Constraints and variables are added at level 0.
pub(crate) struct Engine {
    pub sat: Sat,
    pub(super) reasoner: Reasoner,
    pub(super) views: Views,
    pub(super) slots: Vec<Slot>,
    /// The variables from 0 to 1 that stand for literals.
    pub(super) indicators: HashMap<Lit, Side>,
    pub(super) notes: Notes,
}

impl Engine {
    pub(super) fn empty(views: Views, variables: usize, seed: u64, stop: &Stop) -> Engine {
        let (sat, slots) = (Sat::new(seed), vec![Slot::default(); variables]);
        let mut engine = Engine {
            sat,
            reasoner: Reasoner::default(),
            views,
            slots,
            indicators: HashMap::new(),
            notes: Notes::default(),
        };
        engine.reasoner.store.lookout.stop = stop.clone();
        engine.add_boolean();
        engine.sat.add_clause(&[TRUE]);
        engine.add_variable(Domain::range(0, 0));
        engine
    }

    #[inline]
    pub(super) fn store(&self) -> &Store {
        &self.reasoner.store
    }

    pub fn add_boolean(&mut self) -> Lit {
        self.sat.with_trail(|trail| self.reasoner.store.add_boolean(trail))
    }

    pub fn add_variable(&mut self, domain: Domain) -> Term {
        if domain.is_empty() {
            self.add_clause([]);
            return Term::constant(0);
        }
        self.reasoner.store.add_variable(domain).into()
    }

    pub fn add_clause(&mut self, literals: impl AsRef<[Lit]>) {
        self.reasoner.store.ticks += 4;
        self.sat.add_clause(literals.as_ref());
    }

    /// The propagator runs when a bound of one of the terms changes, or one of the literals becomes true.
    pub fn add_propagator(
        &mut self,
        propagator: impl Propagator + 'static,
        priority: Priority,
        terms: impl IntoIterator<Item = Term>,
        literals: impl IntoIterator<Item = Lit>,
    ) -> u32 {
        let number = self.reasoner.add(Box::new(propagator), priority);
        let store = &mut self.reasoner.store;
        for side in terms.into_iter().flat_map(|term| [term.side, -term.side]).filter(|side| side.var() > 0) {
            store.watchers[side.index()].propagators.push(number);
        }
        for lit in literals.into_iter().filter(|&lit| self.sat.trail().is_open(lit)) {
            store.hooks[lit.code()].push(Hook::Wake(number));
            if store.lookout.look_after(10) {
                break;
            }
        }
        number
    }

    /// Adds a fact for good.
    pub fn require(&mut self, fact: impl Into<Fact>) {
        match fact.into() {
            Fact::Holds(lit) => self.add_clause([lit]),
            bound if !self.impose(bound) => self.add_clause([FALSE]),
            _ => {}
        }
    }

    /// Adds a fact until this level is undone, at the root or after a propagation. False if it cannot hold.
    pub fn impose(&mut self, fact: Fact) -> bool {
        let store = &mut self.reasoner.store;
        self.sat.with_trail(|trail| Context { store, trail }.conclude(fact, Cause::Lit(TRUE))).is_ok()
    }

    /// For a search that never calls [`Engine::learn`] again.
    pub fn stop_explaining(&mut self) {
        self.reasoner.is_mute = true;
    }

    /// False means that a conflict waits for [`Engine::learn`].
    #[inline]
    pub fn propagate(&mut self) -> bool {
        self.sat.propagate(&mut self.reasoner)
    }

    /// False means that no solution is left.
    #[inline]
    pub fn learn(&mut self) -> bool {
        self.sat.learn(&mut self.reasoner)
    }

    pub fn backtrack(&mut self, level: usize) {
        self.sat.backtrack(level, &mut self.reasoner);
    }

    /// Whether the stop has cut a propagation short, so that constraints may be broken unnoticed.
    pub fn is_interrupted(&self) -> bool {
        self.store().lookout.is_interrupted
    }

    /// Whether something was ruled out only because a value would need more than 64 bits.
    pub fn has_overflowed(&self) -> bool {
        self.store().overflowed
    }

    /// The first open literal that a propagator has proposed to branch on.
    pub fn advice(&self) -> Option<Lit> {
        self.store().advice.iter().copied().find(|&lit| self.sat.trail().is_open(lit))
    }

    /// Counted work, in units of some ten nanoseconds.
    pub fn ticks(&self) -> u64 {
        self.sat.ticks() + self.store().ticks
    }

    pub fn spend(&mut self, ticks: usize) {
        self.reasoner.store.ticks += ticks as u64;
    }

    #[inline]
    pub fn lower(&self, term: Term) -> i64 {
        self.store().lower(term)
    }

    #[inline]
    pub fn upper(&self, term: Term) -> i64 {
        self.store().upper(term)
    }

    #[inline]
    pub fn fixed(&self, term: Term) -> Option<i64> {
        Some(self.lower(term)).filter(|&value| value == self.upper(term))
    }

    #[inline]
    pub fn meaning(&self, lit: Lit) -> Meaning {
        self.store().meanings[lit.code()]
    }

    /// All variables, those that constraints brought along too.
    pub fn variables(&self) -> impl Iterator<Item = Term> + use<> {
        (0..self.store().variables.len() as u32).map(|var| Side(2 * var).into())
    }

    /// In how many constraints, but for clauses, the variable of a term occurs.
    pub fn uses(&self, term: Term) -> usize {
        let sides = [term.side, -term.side].map(|side| &self.store().watchers[side.index()]);
        sides.iter().map(|own| own.arcs.len() + own.rows.len() + own.propagators.len()).sum()
    }

    /// The values of the flat problem, once all is fixed.
    pub fn values(&mut self, flat: &Flat) -> Values {
        self.spend(2 * (flat.ints.len() + flat.items.len()));
        Values { ints: (0..flat.ints.len() as u32).map(|var| self.value(Int(var))).collect(), reals: Vec::new() }
    }

    fn value(&self, var: Int) -> i64 {
        let view = self.views.view(var);
        let domain = self.views.root_domain(view.root);
        view.apply(match self.slots[view.root.index()] {
            Slot { side: Some(side), .. } => self.lower(side.into()),
            Slot { lit: Some(lit), .. } if self.sat.trail().is_true(lit) => domain.upper(),
            _ => domain.lower(),
        })
    }
}
