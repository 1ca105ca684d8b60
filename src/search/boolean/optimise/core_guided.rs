//! Raises the bound core by core: OLL (Morgado, Dodaro and Marques-Silva, CP 2014).
//!
//! The cost is always at least `bound` plus the weights of the true penalties. A core, which is a set of penalties that
//! cannot all be false, moves its least weight to the bound; a counter then charges that weight again for each
//! further one that is true. Heavy penalties are assumed false first, and counters wait until cores run out.

use dashu_int::IBig;
use hashbrown::HashMap;

use super::problem::Loaded;
use super::totalizer::Totalizer;
use super::{Method, Problem, Standings};
use crate::model::{Lit, Stop};
use crate::sat::Verdict;

const CONFLICTS_TO_DROP_A_LITERAL: u64 = 100;
const CONFLICTS_TO_RAISE_A_COUNTER: u64 = 1000;
/// The ticks that shrinking one core may take, beyond a multiple of those that found it.
const SHRINKING_TICKS: u64 = 100_000;
const EXCLUSION_TICKS: u64 = 5_000_000;

struct Penalty {
    lit: Lit,
    weight: IBig,
    /// The counter whose output it is, and the count that it exceeds.
    counts: Option<(usize, usize)>,
}

pub(super) struct CoreGuided {
    engine: Loaded,
    bound: IBig,
    penalties: Vec<Penalty>,
    places: HashMap<Lit, usize>,
    counters: Vec<Totalizer>,
    /// Cores that have no counter yet, as places of penalties, with the weight taken from each.
    waiting: Vec<(Vec<usize>, IBig)>,
    /// Penalties under this weight are not assumed false yet.
    threshold: IBig,
    /// Turns in a row that ran out of conflicts, and the ticks since the last core.
    stalls: u64,
    ticks_at_core: u64,
}

impl CoreGuided {
    pub fn new(problem: &Problem, standings: &Standings) -> CoreGuided {
        let mut search = CoreGuided {
            engine: problem.load(standings.options.seed, &standings.stop),
            bound: problem.cost.constant.clone(),
            penalties: Vec::new(),
            places: HashMap::new(),
            counters: Vec::new(),
            waiting: Vec::new(),
            // The first call assumes nothing, for an early solution.
            threshold: problem.cost.range() + 1,
            stalls: 0,
            ticks_at_core: 0,
        };
        for (index, (weight, _)) in
            standings.stop.cutting(&problem.cost.terms).enumerate().take(search.engine.costly.len())
        {
            search.charge(search.engine.costly[index], weight, None);
        }
        search.merge_exclusive_penalties(&standings.stop);
        search
    }

    fn charge(&mut self, lit: Lit, weight: &IBig, counts: Option<(usize, usize)>) {
        let place = *self.places.entry(lit).or_insert(self.penalties.len());
        if place == self.penalties.len() {
            self.penalties.push(Penalty { lit, weight: IBig::ZERO, counts });
        }
        self.penalties[place].weight += weight;
    }

    /// Takes the least weight of some penalties off each, and returns it.
    fn take_least(&mut self, places: &[usize]) -> IBig {
        let least = places.iter().map(|&place| &self.penalties[place].weight).min().cloned().unwrap_or_default();
        places.iter().for_each(|&place| self.penalties[place].weight -= &least);
        least
    }

    /// By penalty, the others that propagation makes true when it is false.
    fn exclusions(&mut self, stop: &Stop) -> Vec<Vec<usize>> {
        let mut neighbours = vec![Vec::new(); self.penalties.len()];
        let Loaded { sat, rows, .. } = &mut self.engine;
        let mut spent = 0;
        for (place, penalty) in stop.cutting(&self.penalties).enumerate() {
            if spent + sat.ticks() + rows.ticks() > EXCLUSION_TICKS || !sat.propagate(rows) {
                break;
            }
            if sat.trail().is_open(penalty.lit) {
                sat.decide(!penalty.lit);
                let consistent = sat.propagate(rows);
                let implied = &sat.trail().literals()[sat.trail().level_start(1)..];
                spent += 2 * implied.len() as u64;
                for &other in implied.iter().filter_map(|lit| self.places.get(lit)).filter(|_| consistent) {
                    neighbours[place].push(other);
                    neighbours[other].push(place);
                }
                sat.backtrack(0, rows);
                if !consistent {
                    sat.add_clause(&[penalty.lit]);
                }
            }
        }
        self.penalties.iter().for_each(|penalty| sat.set_phase(!penalty.lit));
        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
        }
        neighbours
    }

    /// Where at most one of some penalties can be false, all but one are paid, and one new penalty stands for the last.
    fn merge_exclusive_penalties(&mut self, stop: &Stop) {
        let (neighbours, mut spent) = (self.exclusions(stop), 0);
        let mut order: Vec<usize> = (0..neighbours.len()).collect();
        order.sort_by_key(|&place| neighbours[place].len());
        for first in order {
            while !self.penalties[first].weight.is_zero() && spent < EXCLUSION_TICKS {
                let mut candidates = neighbours[first].clone();
                candidates.retain(|&other| !self.penalties[other].weight.is_zero());
                candidates.sort_by_key(|&other| std::cmp::Reverse(neighbours[other].len()));
                let mut clique = vec![first];
                while let Some(next) = candidates.pop() {
                    spent += candidates.len() as u64;
                    clique.push(next);
                    candidates.retain(|other| neighbours[next].binary_search(other).is_ok());
                }
                if clique.len() == 1 {
                    break;
                }
                let weight = self.take_least(&clique);
                self.bound += &weight * (clique.len() - 1);
                let all = self.engine.sat.add_boolean();
                self.engine.sat.freeze(all.boolean());
                let clause: Vec<Lit> = clique.iter().map(|&place| !self.penalties[place].lit).chain([all]).collect();
                self.engine.sat.add_clause(&clause);
                self.charge(all, &weight, None);
            }
        }
    }

    fn search(&mut self, assumptions: &[Lit], conflicts: u64, standings: &mut Standings) -> Verdict {
        let verdict = standings
            .account(&mut self.engine, |Loaded { sat, rows, .. }, stop| sat.search(assumptions, conflicts, stop, rows));
        self.engine.sat.backtrack(0, &mut self.engine.rows);
        if verdict == Verdict::Sat {
            self.engine.rows.spend(self.engine.sat.booleans() as u64);
            standings.offer_from(&self.engine);
        }
        verdict
    }

    /// Drops assumptions from a core, the light ones first, while that is cheap.
    fn shrink(&mut self, mut core: Vec<Lit>, standings: &mut Standings) -> Vec<Lit> {
        let limit = self.engine.ticks() + SHRINKING_TICKS + 3 * (self.engine.ticks() - self.ticks_at_core);
        core.sort_by_key(|&lit| std::cmp::Reverse(&self.penalties[self.places[&!lit]].weight));
        let mut needed = Vec::new();
        while core.len() + needed.len() > 1 && self.engine.ticks() < limit && !standings.stop.reached() {
            let Some(dropped) = core.pop() else { break };
            if self.search(&[&needed[..], &core].concat(), CONFLICTS_TO_DROP_A_LITERAL, standings) == Verdict::Unsat {
                let mut smaller = self.engine.sat.core().to_vec();
                smaller.sort_unstable();
                [&mut core, &mut needed]
                    .into_iter()
                    .for_each(|part| part.retain(|lit| smaller.binary_search(lit).is_ok()));
            } else {
                needed.push(dropped);
            }
        }
        needed.append(&mut core);
        needed
    }

    fn take_core(&mut self, standings: &mut Standings) {
        let core = self.shrink(self.engine.sat.core().to_vec(), standings);
        self.ticks_at_core = self.engine.ticks();
        let paid: Vec<Lit> = core.iter().map(|&lit| !lit).collect();
        if !self.engine.sat.add_clause(&paid) {
            return standings.exhaust();
        }
        self.pay(paid.iter().map(|lit| self.places[lit]).collect());
    }

    fn pay(&mut self, places: Vec<usize>) {
        let weight = self.take_least(&places);
        self.bound += &weight;
        self.waiting.push((places, weight));
    }

    /// Charges for a count above `count`, or pays at once for each count that is soon seen to be unavoidable.
    fn charge_counter(&mut self, counter: usize, mut count: usize, weight: &IBig, standings: &mut Standings) {
        let is_new = count == 1;
        while let Some(lit) = self.counters[counter].exceeds(count, &mut self.engine.sat) {
            if !is_new || self.search(&[!lit], CONFLICTS_TO_RAISE_A_COUNTER, standings) != Verdict::Unsat {
                return self.charge(lit, weight, Some((counter, count)));
            }
            self.engine.sat.add_clause(&[lit]);
            self.bound += weight;
            count += 1;
        }
    }

    fn build_counters(&mut self, standings: &mut Standings) {
        for (places, weight) in std::mem::take(&mut self.waiting) {
            for &place in &places {
                if let Some((counter, count)) = self.penalties[place].counts {
                    self.charge_counter(counter, count + 1, &weight, standings);
                }
            }
            if places.len() > 1 && !standings.stop.reached() {
                let inputs: Vec<Lit> = places.iter().map(|&place| self.penalties[place].lit).collect();
                self.counters.push(Totalizer::new(&inputs));
                self.charge_counter(self.counters.len() - 1, 1, &weight, standings);
            }
        }
    }

    /// Forbids the penalties that a better solution cannot afford, pays those that are fixed, and lists the rest that
    /// reach the threshold, heaviest first.
    fn assumptions(&mut self, standings: &Standings) -> Vec<Lit> {
        let gap = standings.best_cost().map(|best| best - &self.bound);
        let mut assumed = Vec::new();
        for place in 0..self.penalties.len() {
            let Penalty { lit, ref weight, .. } = self.penalties[place];
            match self.engine.sat.trail().value(lit) {
                _ if weight.is_zero() => {}
                Some(false) => {}
                Some(true) => self.pay(vec![place]),
                None if gap.as_ref().is_some_and(|gap| weight >= gap) => _ = self.engine.sat.add_clause(&[!lit]),
                None => assumed.extend((*weight >= self.threshold).then_some(place)),
            }
        }
        self.engine.rows.spend(self.penalties.len() as u64);
        assumed.sort_by_key(|&place| std::cmp::Reverse(&self.penalties[place].weight));
        assumed.into_iter().map(|place| !self.penalties[place].lit).collect()
    }

    /// Takes in the next stratum. False if there is none.
    fn lower_threshold(&mut self) -> bool {
        let open = self.penalties.iter().filter(|penalty| !self.engine.sat.trail().is_false(penalty.lit));
        let next = open.map(|penalty| &penalty.weight).filter(|&weight| *weight < self.threshold).max();
        next.filter(|next| !next.is_zero()).map(|next| self.threshold = next / 2 + 1).is_some()
    }
}

impl Method for CoreGuided {
    fn turn(&mut self, _: &Problem, standings: &mut Standings) -> Option<u64> {
        let before = self.engine.ticks();
        let assumptions = self.assumptions(standings);
        let verdict = self.search(&assumptions, 500 * (self.stalls + 1), standings);
        self.stalls = if verdict == Verdict::Unknown { self.stalls + 1 } else { 0 };
        let goes_on = match verdict {
            Verdict::Sat if self.waiting.is_empty() => self.lower_threshold(),
            Verdict::Unsat => {
                self.take_core(standings);
                true
            }
            _ => {
                self.build_counters(standings);
                true
            }
        };
        standings.raise_bound(self.bound.clone());
        goes_on.then(|| self.engine.ticks() - before)
    }
}
