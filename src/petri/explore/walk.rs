//! Random and guided walks. Each walk draws its length and its taste, so that together they go to different places.

use crate::model::Random;
use crate::petri::budget::Budget;
use crate::petri::formula::Formula;
use crate::petri::system::{System, Trace};

const SHORTEST_WALK_LOG: usize = 5;
const LONGEST_WALK_LOG: usize = 20;
const LARGEST_BURST: i64 = 1 << 20;

/// Which of several enabled rules a walk prefers.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Taste {
    None,
    /// By ranks that are drawn for the walk.
    Ranked,
    Newest,
    Oldest,
    LeastFired,
    NearestToGoal,
    /// Those that the hint has not used up.
    Hinted,
}

const TASTES: [Taste; 8] = {
    use Taste::*;
    [None, Ranked, NearestToGoal, Newest, Ranked, LeastFired, Hinted, Oldest]
};

/// A marking with its enabled rules.
#[derive(Clone)]
struct Position {
    marking: Vec<i64>,
    /// For each rule, its needs and ceilings that are not met.
    unmet: Vec<u32>,
    enabled: Vec<usize>,
    slots: Vec<usize>,
    enabled_at: Vec<i64>,
    clock: i64,
}

impl Position {
    fn initial(system: &System) -> Position {
        let (marking, rules) = (system.initial.clone(), system.rules.len());
        let (slots, enabled_at) = (vec![0; rules], vec![0; rules]);
        let mut position =
            Position { marking, unmet: vec![1; rules], enabled: Vec::new(), slots, enabled_at, clock: 0 };
        for (index, rule) in system.rules.iter().enumerate() {
            let short = rule.needs.iter().filter(|&&(place, need)| system.initial[place] < need).count();
            let over = rule.ceilings.iter().filter(|&&(place, most)| system.initial[place] > most).count();
            position.unmet[index] += (short + over) as u32;
            position.note(index, true);
        }
        position
    }

    /// One condition of the rule has become met, or unmet.
    #[inline]
    fn note(&mut self, rule: usize, met: bool) {
        if met {
            self.unmet[rule] -= 1;
            if self.unmet[rule] == 0 {
                (self.slots[rule], self.enabled_at[rule]) = (self.enabled.len(), self.clock);
                self.enabled.push(rule);
            }
            return;
        }
        self.unmet[rule] += 1;
        if self.unmet[rule] == 1 {
            let slot = self.slots[rule];
            self.enabled.swap_remove(slot);
            if let Some(&moved) = self.enabled.get(slot) {
                self.slots[moved] = slot;
            }
        }
    }

    /// Gives the work done. After an overflow it gives `None`, and the position is void.
    fn fire(&mut self, system: &System, rule: usize, count: i64) -> Option<usize> {
        let mut work = 0;
        self.clock += 1;
        for &(place, change) in &system.rules[rule].effect {
            let (old, around) = (self.marking[place], &system.places[place]);
            let new = old.checked_add(change.checked_mul(count)?)?;
            self.marking[place] = new;
            for &(other, _) in around.needers.iter().filter(|&&(_, need)| (old >= need) != (new >= need)) {
                self.note(other, new > old);
            }
            for &(other, _) in around.ceilings.iter().filter(|&&(_, most)| (old <= most) != (new <= most)) {
                self.note(other, new < old);
            }
            work += 2 + around.needers.len() + around.ceilings.len();
        }
        Some(work)
    }

    fn distance_after(&mut self, system: &System, rule: usize, goal: &Formula) -> i64 {
        let effect = &system.rules[rule].effect;
        effect.iter().for_each(|&(place, change)| self.marking[place] = self.marking[place].wrapping_add(change));
        let distance = goal.distance(&self.marking);
        effect.iter().for_each(|&(place, change)| self.marking[place] = self.marking[place].wrapping_sub(change));
        distance.try_into().unwrap_or(i64::MAX)
    }
}

/// The habits of one walk.
struct Style {
    taste: Taste,
    /// How many enabled rules compete for each firing.
    contenders: usize,
    /// Fires a rule again while it can, mostly.
    repeats: bool,
    /// Fires a rule many times at once.
    bursts: bool,
    length: usize,
}

impl Style {
    fn draw(taste: Taste, ticks: u64, random: &mut Random) -> Style {
        let longest = ((ticks / 256).max(1).ilog2() as usize).clamp(SHORTEST_WALK_LOG, LONGEST_WALK_LOG);
        // Short walks are drawn more often, as each costs less.
        let lengths = longest - SHORTEST_WALK_LOG + 1;
        Style {
            taste,
            contenders: if taste == Taste::None { 1 } else { 2 << random.below(4) },
            repeats: random.below(3) == 0,
            bursts: random.below(4) == 0,
            length: 2 << (SHORTEST_WALK_LOG + random.below(lengths).min(random.below(lengths))),
        }
    }
}

struct Walker<'a> {
    system: &'a System,
    /// The goals that are still sought, each with its index and size.
    goals: Vec<(usize, &'a Formula, usize)>,
    /// For each rule, whether it changes a place of a goal.
    visible: Vec<bool>,
    /// For each rule, its rank or its firings. Lower is better.
    keys: Vec<i64>,
    found: Vec<(usize, Trace)>,
}

/// Looks for all the goals at once, and gives a trace for each index that it meets. `hint` counts firings by rule.
pub(in crate::petri) fn walk(
    system: &System,
    goals: &[&Formula],
    hint: Option<&[i64]>,
    budget: &mut Budget,
) -> Vec<(usize, Trace)> {
    let mut watched = vec![false; system.places.len()];
    goals.iter().for_each(|goal| goal.visit(&mut |atom| atom.terms.iter().for_each(|term| watched[term.0] = true)));
    let mut walker = Walker {
        system,
        goals: goals.iter().enumerate().map(|(index, &goal)| (index, goal, goal.size())).collect(),
        visible: system.rules.iter().map(|rule| rule.effect.iter().any(|term| watched[term.0])).collect(),
        keys: vec![0; system.rules.len()],
        found: Vec::new(),
    };
    let (start, ticks) = (Position::initial(system), budget.left());
    walker.look(&start.marking, &Trace::new());
    for taste in TASTES.into_iter().cycle() {
        if walker.goals.is_empty() || start.enabled.is_empty() || !budget.spend(50 + system.size / 2) {
            break;
        }
        for (rule, key) in walker.keys.iter_mut().enumerate() {
            *key = match (taste, hint) {
                (Taste::Ranked, _) => (budget.random.next() >> 2) as i64,
                (Taste::Hinted, Some(hint)) => -hint[rule],
                _ => 0,
            };
        }
        let style = Style::draw(taste, ticks, &mut budget.random);
        walker.run(start.clone(), &style, budget);
    }
    walker.found
}

impl Walker<'_> {
    fn run(&mut self, mut position: Position, style: &Style, budget: &mut Budget) {
        let mut trace = Trace::new();
        while trace.len() < style.length && !position.enabled.is_empty() && !self.goals.is_empty() {
            let rule = match trace.last() {
                Some(&(last, _)) if style.repeats && position.unmet[last] == 0 && budget.random.below(64) > 0 => last,
                _ => self.choose(&mut position, style, budget),
            };
            let count = if style.bursts { self.burst(rule, &position.marking, &mut budget.random) } else { 1 };
            let Some(mut work) = position.fire(self.system, rule, count) else { return };
            trace.push((rule, count));
            if style.taste != Taste::Ranked {
                self.keys[rule] += count;
            }
            if self.visible[rule] {
                work += self.look(&position.marking, &trace);
            }
            if !budget.spend(work + 4 * style.contenders) {
                return;
            }
        }
    }

    fn choose(&self, position: &mut Position, style: &Style, budget: &mut Budget) -> usize {
        let (_, goal, goal_size) = self.goals[0];
        let (mut best, mut present_distance) = ((i64::MAX, position.enabled[0]), None);
        for _ in 0..if position.enabled.len() > 1 { style.contenders } else { 0 } {
            let rule = position.enabled[budget.random.below(position.enabled.len())];
            let key = match style.taste {
                Taste::None | Taste::Ranked | Taste::LeastFired => self.keys[rule],
                Taste::Hinted => self.keys[rule].signum().min(0),
                Taste::Newest => -position.enabled_at[rule],
                Taste::Oldest => position.enabled_at[rule],
                Taste::NearestToGoal => present_distance.filter(|_| !self.visible[rule]).unwrap_or_else(|| {
                    budget.spend(goal_size);
                    let distance = position.distance_after(self.system, rule, goal);
                    present_distance = present_distance.or((!self.visible[rule]).then_some(distance));
                    distance
                }),
            };
            if key < best.0 {
                best = (key, rule);
            }
        }
        best.1
    }

    fn burst(&self, rule: usize, marking: &[i64], random: &mut Random) -> i64 {
        let needs = &self.system.rules[rule].needs;
        let most = needs.iter().map(|&(place, need)| marking[place] / need).min();
        match most.unwrap_or_else(|| 1 << random.below(8)).min(LARGEST_BURST) {
            _ if !self.system.rules[rule].ceilings.is_empty() => 1,
            most if random.below(2) == 0 => most,
            most => 1 + random.below(most as usize) as i64,
        }
    }

    /// Records the goals that the marking meets, and gives the work done.
    fn look(&mut self, marking: &[i64], trace: &Trace) -> usize {
        let met = self.goals.extract_if(.., |goal| goal.1.holds(marking));
        self.found.extend(met.map(|goal| (goal.0, trace.clone())));
        self.goals.iter().map(|goal| 4 + goal.2 / 8).sum()
    }
}
