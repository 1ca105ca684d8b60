//! The theory of difference logic, for few variables: every atom that follows is implied at once.
//!
//! Constants are scaled to whole numbers, and again by more than the length of any cycle, so that 1 serves as epsilon.

use super::atoms::Atoms;
use crate::exact::{Delta, Distances, Edge, Side};
use crate::model::{Lit, Rational, Stop};
use crate::sat::{Theory, Trail};

/// The work for an edge grows with the square of the nodes.
const MOST_NODES: usize = 1000;
/// Past so many nodes the simplex does better, unless there are so many differences for each.
const FEW_NODES: usize = 150;
const DENSE: usize = 4;
const NONE: u32 = u32::MAX;

/// A literal that is true once the distance of its cell is at most `length`.
#[derive(Clone, Copy)]
struct Watch {
    length: i64,
    lit: Lit,
    next: u32,
}

pub(super) struct Difference {
    distances: Distances,
    /// By variable of the simplex; node 0 is the constant zero.
    nodes: Vec<u32>,
    count: usize,
    integer: bool,
    /// The length of a unit, and the multiple of which all real parts are.
    unit: Rational,
    grain: i64,
    /// By literal, with whether it is enforced.
    edges: Vec<Option<(Edge, bool)>>,
    first_watch: Vec<u32>,
    watches: Vec<Watch>,
    /// For each level, the time before it.
    marks: Vec<u32>,
    read: usize,
    pub conflicts: u64,
    /// Once set, it ignores the trail, and a solution means nothing.
    pub has_given_up: bool,
    /// Has the last word on whether the history may grow.
    pub stop: Stop,
}

impl Difference {
    /// The theory for these atoms, if it can be.
    pub fn new(atoms: &Atoms) -> Option<Difference> {
        let (simplex, mut count) = (&atoms.simplex, 1);
        let mut nodes = vec![NONE; simplex.variables() as usize];
        let integer = !nodes.is_empty() && simplex.is_integer(0);
        for variable in 0..simplex.variables() {
            match simplex.form(variable) {
                _ if simplex.is_integer(variable) != integer || count > MOST_NODES => return None,
                [] => (nodes[variable as usize], count) = (count as u32, count + 1),
                [(_, plus), (_, minus)] if plus.is_one() && *minus == Rational::MINUS_ONE => {}
                _ => return None,
            }
        }
        if count > FEW_NODES && nodes.len() < (1 + DENSE) * count {
            return None;
        }
        let mut scale = Rational::ONE;
        for lit in atoms.since(0) {
            scale = scale.lcm(&atoms.bound(lit)?.2.real.denominator());
            scale.to_i64()?;
        }
        let grain = if integer { 1 } else { 10_i64.pow(count.ilog10() + 1) };
        let (edges, watches, marks) = Default::default();
        let (distances, first_watch) = (Distances::new(count), vec![NONE; count * count]);
        let unit = &scale * &grain.into();
        let (read, conflicts) = (0, 0);
        Some(Difference {
            distances,
            nodes,
            count,
            integer,
            unit,
            grain,
            edges,
            first_watch,
            watches,
            marks,
            read,
            conflicts,
            has_given_up: false,
            stop: Stop::default(),
        })
    }

    /// The nodes whose difference, the second less the first, is a variable; the other way round for a lower side.
    fn ends(&self, atoms: &Atoms, variable: u32, side: Side) -> Option<(u32, u32)> {
        let node = |variable: u32| self.nodes.get(variable as usize).copied();
        let (from, to) = match atoms.simplex.form(variable) {
            [] => (0, node(variable)?),
            [(to, plus), (from, minus)] if plus.is_one() && *minus == Rational::MINUS_ONE => (node(*from)?, node(*to)?),
            _ => return None,
        };
        Some(if side == Side::Upper { (from, to) } else { (to, from) })
    }

    /// Takes in new atoms, at level 0. Fails if one does not fit, or there is a variable that it does not know.
    pub fn update(&mut self, atoms: &Atoms, goal: Option<(u32, Side)>) -> Option<()> {
        let longest = Distances::FAR / 8 / self.count as i64;
        for variable in self.nodes.len() as u32..atoms.simplex.variables() {
            self.ends(atoms, variable, Side::Upper)?;
        }
        goal.map_or(Some((0, 0)), |(variable, side)| self.ends(atoms, variable, side))?;
        for lit in atoms.since(self.edges.len() / 2).flat_map(|lit| [lit, !lit]) {
            let (variable, side, limit) = atoms.bound(lit)?;
            let (from, to) = self.ends(atoms, variable, side)?;
            let whole = (&limit.real * &self.unit).to_i64().filter(|n| n % self.grain == 0 && n.abs() < longest)?;
            let length = (whole + limit.tiny.to_i64()?) * if side == Side::Upper { 1 } else { -1 };
            let first = &mut self.first_watch[self.distances.cell(from, to)];
            let next = std::mem::replace(first, self.watches.len() as u32);
            self.watches.push(Watch { length, lit, next });
            self.edges.resize(lit.code(), None);
            self.edges.push(Some((Edge { from, to, length, reason: lit }, false)));
        }
        // An edge that nothing relies on finds conflicts early, but it would stand in the way of the goal.
        let edges = self.edges.iter_mut().flatten();
        edges.for_each(|(edge, enforced)| *enforced = goal.is_none() || atoms.is_relied_on(edge.reason));
        self.read = 0;
        Some(())
    }

    /// How far a variable can go towards a side, unless that is without end.
    pub fn extreme(&self, atoms: &Atoms, (variable, side): (u32, Side)) -> Option<Delta> {
        let (from, to) = self.ends(atoms, variable, side)?;
        let distance = Some(self.distances.between(from, to)).filter(|&distance| distance != Distances::FAR)?;
        let strict = if self.integer { 0 } else { (-distance).rem_euclid(self.grain) };
        let reach = Delta { real: &Rational::from(distance + strict) / &self.unit, tiny: (-strict).into() };
        Some(if side == Side::Upper { reach } else { -&reach })
    }

    /// Values by variable of the simplex, with the goal at its extreme. Slacks get zero.
    pub fn solution(&self, atoms: &Atoms, goal: Option<(u32, Side)>) -> Vec<Rational> {
        let anchor = goal.and_then(|(variable, side)| self.ends(atoms, variable, side)).map(|ends| ends.0);
        let potentials = self.distances.potentials(anchor);
        let value = |node: u32| potentials.get(node as usize).map_or(0, |potential| potential - potentials[0]);
        self.nodes.iter().map(|&node| &Rational::from(value(node)) / &self.unit).collect()
    }
}

impl Theory for Difference {
    fn propagate(&mut self, trail: &mut Trail, conflict: &mut Vec<Lit>) -> bool {
        self.marks.resize(trail.level(), self.distances.now());
        while let Some(&lit) = trail.literals().get(self.read).filter(|_| !self.has_given_up) {
            self.read += 1;
            let Some(&Some((edge, true))) = self.edges.get(lit.code()) else { continue };
            if self.distances.between(edge.to, edge.from) + edge.length < 0 {
                self.distances.explain(edge.to, edge.from, -edge.length - 1, conflict);
                conflict.push(lit);
                self.conflicts += 1;
                return false;
            }
            let before = self.distances.history_bytes();
            self.distances.add(edge, trail.level() == 0, |cell, distance| {
                let mut place = self.first_watch[cell];
                while let Some(watch) = self.watches.get(place as usize) {
                    if distance <= watch.length && trail.is_open(watch.lit) {
                        trail.imply(watch.lit, 0);
                    }
                    place = watch.next;
                }
            });
            let bytes = self.distances.history_bytes();
            self.has_given_up = self.distances.is_full() || bytes > before && !self.stop.affords(bytes);
        }
        true
    }

    fn explain(&mut self, lit: Lit, _: u32, _: &Trail, reason: &mut Vec<Lit>) {
        if let Some((edge, _)) = self.edges[lit.code()] {
            self.distances.explain(edge.from, edge.to, edge.length, reason);
        }
    }

    fn backtrack(&mut self, level: usize, trail: &Trail) {
        if let Some(&time) = self.marks.get(level) {
            self.distances.rewind(time);
            self.marks.truncate(level);
        }
        self.read = self.read.min(trail.literals().len());
    }
}
