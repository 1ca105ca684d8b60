//! Linear inequalities whose sums fit 62 bits. They are explained only on demand.

use super::store::{Cause, Hook, NONE, Outcome, Store, TRUE};
use super::term::{Fact, Side};
use crate::model::Lit;
use crate::sat::Trail;

#[derive(Clone, Copy, Debug)]
pub(super) struct Summand {
    pub side: Side,
    /// Positive.
    pub weight: i64,
    /// The weight times the width of the domain when the row was added.
    pub reach: i64,
}

/// `guard -> sum <= bound`, over distinct variables.
#[derive(Clone, Debug)]
pub(super) struct Row {
    /// The bound less the least value of the sum, kept up to date.
    pub slack: i64,
    /// With this much slack, nothing follows.
    pub reach: i64,
    pub guard: Lit,
    pub bound: i64,
    /// By falling reach.
    pub summands: Box<[Summand]>,
}

/// `guard -> to >= from + gap`. Edges come in pairs: the other says the same of the negated sides.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub from: Side,
    pub to: Side,
    pub gap: i64,
    pub guard: Lit,
}

/// An edge as its source holds it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    to: Side,
    guard: Lit,
    gap: i64,
    edge: u32,
}

impl Store {
    pub fn add_row(&mut self, terms: &[(i64, Side)], bound: i64, guard: Lit) {
        let summand = |&(weight, side): &(i64, Side)| Summand {
            side,
            weight,
            reach: weight * (self.upper(side.into()) - self.lower(side.into())),
        };
        let mut summands: Box<[Summand]> = terms.iter().map(summand).collect();
        summands.sort_by_key(|summand| -summand.reach);
        let slack = bound - terms.iter().map(|&(weight, side)| weight * self.lower[side.index()]).sum::<i64>();
        let number = self.row_agenda.add(u8::from(terms.len() > 8));
        terms.iter().for_each(|&(weight, side)| self.watchers[side.index()].rows.push((number, weight)));
        self.hooks[guard.code()].extend((guard != TRUE).then_some(Hook::Row(number)));
        self.rows.push(Row { slack, reach: summands[0].reach, guard, bound, summands });
    }

    pub fn add_edge(&mut self, from: Side, to: Side, gap: i64, guard: Lit) {
        for (from, to) in [(from, to), (-to, -from)] {
            let (edge, watchers) = (self.edges.len() as u32, &mut self.watchers[from.index()]);
            self.edges.push(Edge { from, to, gap, guard });
            watchers.arcs.push(Arc { to, guard, gap, edge });
            self.hooks[guard.code()].extend((guard != TRUE).then_some(Hook::Edge(edge)));
            if !std::mem::replace(&mut watchers.is_queued, true) {
                self.risen.push_back(from);
            }
        }
    }

    pub fn propagate_row(&mut self, trail: &mut Trail, number: u32) -> Outcome {
        let Row { slack, guard, ref summands, .. } = self.rows[number as usize];
        if slack < 0 {
            return self.imply(trail, !guard, Cause::Row(number));
        }
        for place in 0..summands.len() {
            let Summand { side, weight, reach } = self.rows[number as usize].summands[place];
            if reach <= slack || !trail.is_true(guard) {
                break;
            }
            self.ticks += place as u64 & 1;
            let (lower, upper) = (self.lower[side.index()], -self.lower[(-side).index()]);
            if weight * (upper - lower) > slack {
                let room = if weight > slack { 0 } else { slack / weight };
                self.raise(trail, -side, -(lower + room), Cause::Row(number))?;
            }
        }
        Ok(())
    }

    /// Passes a risen bound along the edges that hold, and rules out those that cannot.
    pub fn propagate_arcs(&mut self, trail: &mut Trail, from: Side) -> Outcome {
        self.watchers[from.index()].is_queued = false;
        let (start, count) = (self.lower[from.index()], self.watchers[from.index()].arcs.len());
        self.ticks += 1 + count as u64 / 3;
        for place in 0..count {
            let Arc { to, guard, gap, edge } = self.watchers[from.index()].arcs[place];
            if start + gap <= self.lower[to.index()] {
                continue;
            }
            match trail.value(guard) {
                Some(true) => self.follow_edge(trail, edge)?,
                None if start + gap + self.lower[(-to).index()] > 0 => self.imply(trail, !guard, Cause::Edge(edge))?,
                _ => {}
            }
        }
        Ok(())
    }

    /// Applies an edge whose guard is true.
    #[inline]
    pub fn follow_edge(&mut self, trail: &mut Trail, edge: u32) -> Outcome {
        let Edge { from, to, gap, .. } = self.edges[edge as usize];
        let value = self.lower[from.index()] + gap;
        if value <= self.lower[to.index()] {
            return Ok(());
        }
        self.watchers[to.index()].parent = edge;
        let rises = self.rises(to);
        if rises >= 2 && rises.is_power_of_two() {
            self.refute_cycle(trail, to, 16 * rises as usize)?;
        }
        self.raise(trail, to, value, Cause::Edge(edge))
    }

    /// Fails if the edges that last raised bounds lead from `start` back to it, and their gaps add up to more than 0.
    fn refute_cycle(&mut self, trail: &Trail, start: Side, longest: usize) -> Outcome {
        let (mut at, mut gain, first) = (start, 0_i128, self.facts.len());
        for _ in 0..longest {
            let parent = self.watchers[at.index()].parent;
            let Some(edge) = (parent != NONE).then(|| self.edges[parent as usize]) else { break };
            if !trail.is_true(edge.guard) {
                break;
            }
            self.facts.push(Fact::Holds(edge.guard));
            (at, gain) = (edge.from, gain + i128::from(edge.gap));
            if at == start && gain > 0 {
                return self.fail(Cause::Facts(first as u32, self.facts.len() as u32), None, TRUE);
            }
        }
        self.facts.truncate(first);
        Ok(())
    }
}
