//! The order in which variables are chosen, and what can be computed or checked after each.
//!
//! The frontier is what later rules still need: known variables of short rules that have not fired, and a running
//! value for each long rule that has been started. A good order keeps it narrow.

use std::collections::BTreeSet;

use super::network::{Network, Rule};
use crate::model::Stop;
use crate::model::finite::{Comparison, Domain, INFINITE, Int};

/// What a running value is taken to add to the frontier, in bits.
const RUNNING_BITS: f32 = 8.0;
/// How much a bit of a choice counts against a bit of the frontier.
const CHOICE_WEIGHT: f32 = 0.3;
/// What a candidate gains for each choice that passes it over. Without it, a chain of cheap choices runs far ahead.
const WAITING_BITS: f32 = 2.0;
/// The search for a narrow order gives up at this many bits.
const WIDEST: f32 = 320.0;
const CANDIDATES: usize = 12;
/// Rules and variables looked at, for one order.
const EFFORT: usize = 30_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Event {
    Choose(Int),
    /// All variables of a rule are known, but the one that it defines.
    Fire {
        rule: u32,
        defines: Option<Int>,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    /// Stays beside the frontier. Starts as the author does, or with the first variable of the given long rule.
    Narrow(Option<u32>),
    /// Follows the author's order, except where a choice shrinks the frontier.
    Written,
}

/// What all orders of one network share.
pub(super) struct Graph<'a> {
    network: &'a Network,
    pub mentions: Vec<Vec<u32>>,
    /// For each rule, its variables, rising and distinct.
    members: Vec<Vec<Int>>,
    definers: Vec<Option<u32>>,
    /// Domains with the bounds that inequalities give to open sides.
    pub choices: Vec<Domain>,
    bits: Vec<f32>,
    /// The author's order, with what has no definition first.
    written: Vec<Int>,
}

impl<'a> Graph<'a> {
    pub fn new(network: &'a Network, preferred: impl Iterator<Item = Int>) -> Graph<'a> {
        let members = network.rules.iter().map(|rule| {
            let mut vars: Vec<Int> = rule.vars().collect();
            vars.sort_unstable();
            vars.dedup();
            vars
        });
        let mut definers = vec![None; network.domains.len()];
        for (at, rule) in (0..).zip(&network.rules) {
            let is_operand = |var: &Int| rule.operands.iter().any(|term| term.1 == *var);
            let objective = network.objective.map(|objective| objective.0).filter(|_| rule.is_running());
            let defined = rule.result.or(rule.defines.filter(is_operand)).or(objective.filter(is_operand));
            if let Some(var) = defined.filter(|&var| rule.can_define(var)) {
                definers[var.index()].get_or_insert(at);
            }
        }
        let mentions = network.mentions();
        let mut written: Vec<Int> = preferred.chain((0..definers.len() as u32).map(Int)).collect();
        written.retain(|var| !mentions[var.index()].is_empty() || network.objective.is_some_and(|goal| goal.0 == *var));
        written.sort_by_key(|var| definers[var.index()].is_some());
        let choices = bounded_domains(network);
        let bits = choices.iter().map(|domain| (domain.size() as f32).log2().min(20.0)).collect();
        Graph { network, mentions, members: members.collect(), definers, choices, bits, written }
    }

    fn can_choose(&self, var: Int) -> bool {
        let domain = &self.choices[var.index()];
        domain.is_bounded() && domain.upper().abs_diff(domain.lower()) <= u32::MAX.into()
    }

    pub fn order(&self, style: Style, stop: &Stop) -> Option<Vec<Event>> {
        let mut walk = Walk::new(self);
        let mut written = self.written.iter().copied().filter(|&var| self.can_choose(var)).peekable();
        let is_narrow = style != Style::Written;
        if let Style::Narrow(Some(rule)) = style {
            walk.propose_from(rule, &mut (4 * CANDIDATES));
            let first = walk.best_candidate()?.1;
            walk.commit(first);
        }
        for step in 0_usize.. {
            while written.next_if(|var| walk.known[var.index()]).is_some() {}
            let Some(&first) = written.peek() else { break };
            if walk.effort > EFFORT || is_narrow && walk.width > WIDEST || step % 64 == 0 && stop.reached() {
                return None;
            }
            walk.gather_neighbours();
            if is_narrow && walk.candidates.is_empty() {
                walk.gather_from_running();
            }
            let best = walk.best_candidate().filter(|&(growth, _)| is_narrow || growth < 0.0);
            walk.commit(best.map_or(first, |best| best.1));
        }
        self.written.iter().all(|var| walk.known[var.index()]).then_some(walk.events)
    }
}

/// Gives open sides the bounds that linear rules imply, so that such variables can be chosen.
fn bounded_domains(network: &Network) -> Vec<Domain> {
    let mut domains = network.domains.clone();
    for rule in network.rules.iter().chain(network.rules.iter().rev()) {
        if rule.vars().all(|var| domains[var.index()].is_bounded()) {
            continue;
        }
        let sides = [
            (1, rule.plain(Comparison::AtMost).or(rule.plain(Comparison::Equal))),
            (-1, rule.plain(Comparison::Equal)),
        ];
        for (sign, bound) in sides {
            bound.into_iter().for_each(|bound| bound_operands(rule, sign, bound, &mut domains));
        }
    }
    domains
}

fn bound_operands(rule: &Rule, sign: i64, bound: i64, domains: &mut [Domain]) {
    let least = |&(weight, var): &(i64, Int)| {
        let end = if sign * weight > 0 { domains[var.index()].lower() } else { domains[var.index()].upper() };
        (sign * weight).checked_mul(end).filter(|_| end.abs() < INFINITE).map(i128::from)
    };
    let leasts: Vec<Option<i128>> = rule.operands.iter().map(least).collect();
    let (open, total) = (leasts.iter().filter(|least| least.is_none()).count(), leasts.iter().flatten().sum::<i128>());
    for (&(weight, var), least) in rule.operands.iter().zip(leasts) {
        let room = (i128::from(sign * bound) - total + least.unwrap_or(0)).div_euclid(weight.abs().into());
        if open == usize::from(least.is_none()) && room.abs() < INFINITE.into() {
            let implied = if sign * weight > 0 { (-INFINITE, room as i64) } else { (-room as i64, INFINITE) };
            domains[var.index()] = domains[var.index()].intersection(&Domain::range(implied.0, implied.1));
        }
    }
}

/// An order under construction.
struct Walk<'a> {
    graph: &'a Graph<'a>,
    known: Vec<bool>,
    /// For each variable, the short rules that mention it and have not fired.
    waiting: Vec<u32>,
    /// For each rule, its unknown variables; and how many there were at the start.
    unknown: Vec<u32>,
    unknown_at_start: Vec<u32>,
    fired: Vec<bool>,
    events: Vec<Event>,
    /// Known variables in the order of learning, of which those that nothing waits for are dropped now and then.
    frontier: Vec<Int>,
    started: BTreeSet<u32>,
    width: f32,
    /// For each variable and each rule, how many of its first rules or variables are done with.
    rules_done: Vec<u32>,
    members_done: Vec<u32>,
    candidates: Vec<Int>,
    /// For each variable, how often it has been a candidate beside the frontier.
    passed_over: Vec<u32>,
    /// What the last call of `learn` made known.
    learned: Vec<Int>,
    effort: usize,
}

impl<'a> Walk<'a> {
    fn new(graph: &'a Graph<'a>) -> Walk<'a> {
        let rules = &graph.network.rules;
        let known: Vec<bool> = graph.network.domains.iter().map(|domain| domain.fixed().is_some()).collect();
        let open = |vars: &Vec<Int>| vars.iter().filter(|var| !known[var.index()]).count() as u32;
        let unknown: Vec<u32> = graph.members.iter().map(open).collect();
        let short = |list: &Vec<u32>| list.iter().filter(|&&rule| !rules[rule as usize].is_running()).count() as u32;
        let mut walk = Walk {
            graph,
            waiting: graph.mentions.iter().map(short).collect(),
            unknown_at_start: unknown.clone(),
            unknown,
            fired: vec![false; rules.len()],
            events: Vec::new(),
            frontier: Vec::new(),
            started: BTreeSet::new(),
            width: 0.0,
            rules_done: vec![0; known.len()],
            members_done: vec![0; rules.len()],
            passed_over: vec![0; known.len()],
            known,
            candidates: Vec::new(),
            learned: Vec::new(),
            effort: 0,
        };
        (0..rules.len() as u32).for_each(|rule| walk.try_firing(rule));
        walk.close();
        walk.keep();
        walk
    }

    fn rule(&self, rule: u32) -> &'a Rule {
        &self.graph.network.rules[rule as usize]
    }

    fn mark_known(&mut self, var: Int) {
        self.known[var.index()] = true;
        self.learned.push(var);
        self.width += if self.waiting[var.index()] > 0 { self.graph.bits[var.index()] } else { 0.0 };
        self.effort += self.graph.mentions[var.index()].len();
        for &rule in &self.graph.mentions[var.index()] {
            let is_new = self.unknown[rule as usize] == self.unknown_at_start[rule as usize];
            self.width += if is_new && self.rule(rule).is_running() { RUNNING_BITS } else { 0.0 };
            self.unknown[rule as usize] -= 1;
        }
    }

    fn try_firing(&mut self, rule: u32) {
        if self.fired[rule as usize] || self.unknown[rule as usize] > 1 {
            return;
        }
        let members = &self.graph.members[rule as usize];
        self.effort += members.len();
        let defines = members.iter().copied().find(|var| !self.known[var.index()]);
        if defines.is_some_and(|var| !self.rule(rule).can_define(var)) {
            return;
        }
        self.fired[rule as usize] = true;
        self.events.push(Event::Fire { rule, defines });
        defines.into_iter().for_each(|var| self.mark_known(var));
        if self.rule(rule).is_running() {
            self.width -= RUNNING_BITS;
            return;
        }
        for var in members {
            self.waiting[var.index()] -= 1;
            self.width -= if self.waiting[var.index()] == 0 { self.graph.bits[var.index()] } else { 0.0 };
        }
    }

    /// Fires all that the variables just learned allow.
    fn close(&mut self) {
        let mut next = 0;
        while let Some(&var) = self.learned.get(next) {
            self.graph.mentions[var.index()].iter().for_each(|&rule| self.try_firing(rule));
            next += 1;
        }
    }

    fn learn(&mut self, var: Int) {
        self.events.push(Event::Choose(var));
        self.mark_known(var);
        self.close();
    }

    /// By how many bits choosing `var` would widen the frontier.
    fn growth(&mut self, var: Int) -> f32 {
        let (width, events) = (std::mem::take(&mut self.width), self.events.len());
        self.learn(var);
        for event in self.events.drain(events..) {
            let Event::Fire { rule, .. } = event else { continue };
            self.fired[rule as usize] = false;
            if !self.graph.network.rules[rule as usize].is_running() {
                self.graph.members[rule as usize].iter().for_each(|var| self.waiting[var.index()] += 1);
            }
        }
        for var in self.learned.drain(..) {
            self.known[var.index()] = false;
            self.graph.mentions[var.index()].iter().for_each(|&rule| self.unknown[rule as usize] += 1);
        }
        std::mem::replace(&mut self.width, width)
    }

    fn commit(&mut self, var: Int) {
        self.learn(var);
        self.keep();
    }

    fn keep(&mut self) {
        for &rule in self.learned.iter().flat_map(|var| &self.graph.mentions[var.index()]) {
            if self.rule(rule).is_running() {
                _ = if self.fired[rule as usize] { self.started.remove(&rule) } else { self.started.insert(rule) };
            }
        }
        self.frontier.append(&mut self.learned);
        self.effort += self.frontier.len() + self.started.len();
        self.frontier.retain(|var| self.waiting[var.index()] > 0);
    }

    fn best_candidate(&mut self) -> Option<(f32, Int)> {
        let mut best: Option<(f32, f32, Int)> = None;
        for var in std::mem::take(&mut self.candidates) {
            let growth = self.growth(var);
            let waited = WAITING_BITS * self.passed_over[var.index()] as f32;
            let score = growth + CHOICE_WEIGHT * self.graph.bits[var.index()] - waited;
            self.passed_over[var.index()] += u32::from(!self.frontier.is_empty());
            best = best.filter(|best| best.0 <= score + 1e-3).or(Some((score, growth, var)));
        }
        best.map(|(_, growth, var)| (growth + 1e-3, var))
    }

    /// Proposes what the short rules of the oldest and the newest variables of the frontier are waiting for.
    fn gather_neighbours(&mut self) {
        let oldest = self.frontier.len().min(1);
        for at in (0..oldest).chain((oldest..self.frontier.len()).rev().take(CANDIDATES)) {
            let var = self.frontier[at].index();
            let rules = &self.graph.mentions[var][self.rules_done[var] as usize..];
            let is_done = |walk: &Self, rule: u32| walk.fired[rule as usize] || walk.rule(rule).is_running();
            let done = rules.iter().take_while(|&&rule| is_done(self, rule)).count();
            self.rules_done[var] += done as u32;
            for &rule in rules[done..].iter().take(if at < oldest { 2 } else { CANDIDATES }) {
                if !is_done(self, rule) {
                    self.propose_from(rule, &mut (4 * CANDIDATES));
                }
            }
        }
    }

    /// Proposes the next variables of the long rules that are nearest their end.
    fn gather_from_running(&mut self) {
        let mut started: Vec<u32> = self.started.iter().copied().collect();
        started.sort_by_key(|&rule| self.unknown[rule as usize]);
        started.into_iter().take(4).for_each(|rule| self.propose_from(rule, &mut (4 * CANDIDATES)));
    }

    /// Proposes the first unknown variables of a rule, or those that they are computed from.
    fn propose_from(&mut self, rule: u32, visits: &mut usize) {
        let members = &self.graph.members[rule as usize][self.members_done[rule as usize] as usize..];
        let done = members.iter().take_while(|var| self.known[var.index()]).count();
        self.members_done[rule as usize] += done as u32;
        let mut wanted = if self.rule(rule).is_running() { 1 } else { CANDIDATES };
        for &var in members[done..].iter().take(4 * CANDIDATES) {
            self.effort += 1;
            if *visits == 0 || wanted == 0 || self.candidates.len() >= CANDIDATES {
                return;
            }
            match self.graph.definers[var.index()] {
                _ if self.known[var.index()] => continue,
                Some(definer) if definer == rule => continue,
                Some(definer) => {
                    *visits -= 1;
                    self.propose_from(definer, visits);
                }
                None if self.graph.can_choose(var) && !self.candidates.contains(&var) => self.candidates.push(var),
                None => {}
            }
            wanted -= 1;
        }
    }
}
