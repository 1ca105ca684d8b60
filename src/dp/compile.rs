//! Turns an order of events into a straight-line program.

use std::sync::Arc;

use hashbrown::HashMap;

use super::function::{Function, Rows};
use super::network::{Kind, Network, Rule};
use super::operation::{Code, LARGEST, Operation, Register};
use super::order::{Event, Graph};
use crate::model::Stop;
use crate::model::finite::{Comparison, Domain, INFINITE, Int};

/// A variable in this many inequalities with one far later variable each hands its bounds on, and is forgotten.
const MANY_PARTNERS: usize = 3;
/// Entries of tables that may be sorted for one program.
const SORTED_ENTRIES: usize = 2_000_000;

pub(super) struct Listing {
    pub operations: Vec<Operation>,
    /// By variable. One that no rule mentions has none.
    pub registers: Vec<Option<Register>>,
}

/// What a long rule has read: a running value, and the terms learned since that was computed.
#[derive(Clone, Default)]
struct Progress {
    running: Option<Register>,
    fresh: Vec<(i64, Register)>,
}

struct Compiler<'a> {
    network: &'a Network,
    graph: &'a Graph<'a>,
    listing: Listing,
    /// For each variable, how many choices are made until it is known.
    times: Vec<u32>,
    progress: HashMap<u32, Progress>,
    /// The long rules with fresh terms.
    touched: Vec<u32>,
    /// For each variable, the long rules that have it as an operand, with its weight.
    readers: Vec<Vec<(u32, i64)>>,
    /// For a variable and its weight, the most that the other side of its inequalities has come to.
    pressures: HashMap<(Int, i64), Register>,
    /// For the inequalities that were handed on, the key of their pressure.
    handed_on: Vec<Option<(Int, i64)>>,
    tries: HashMap<(*const i64, usize, Vec<usize>), Arc<Rows>>,
    sorted_entries: usize,
    fired: Vec<bool>,
}

/// `None` if stopped or tables are too large. With `open_ended`, the objective may be better than its domain allows.
pub(super) fn compile(
    network: &Network,
    graph: &Graph,
    events: &[Event],
    open_ended: bool,
    stop: &Stop,
) -> Option<Listing> {
    let mut compiler = Compiler::new(network, graph, events);
    for (var, domain) in (0..).map(Int).zip(&network.domains) {
        if let Some(value) = domain.fixed() {
            let register = compiler.push(Operation::new(Code::Sum, Vec::new(), value));
            compiler.listing.registers[var.index()] = Some(register);
            compiler.feed_readers(var, register);
        }
    }
    for (count, &event) in events.iter().enumerate() {
        match event {
            _ if count % 1024 == 0 && stop.reached() => return None,
            Event::Choose(var) => {
                compiler.advance_running();
                compiler
                    .define(var, Operation::new(Code::Choice, Vec::new(), 0).within(&graph.choices[var.index()]))?;
            }
            Event::Fire { rule, defines } => compiler.fire(rule, defines, open_ended)?,
        }
    }
    Some(compiler.listing)
}

impl<'a> Compiler<'a> {
    fn new(network: &'a Network, graph: &'a Graph, events: &[Event]) -> Compiler<'a> {
        let (mut times, mut time) = (vec![0; network.domains.len()], 0);
        for event in events {
            time += u32::from(matches!(event, Event::Choose(_)));
            if let Event::Choose(var) | Event::Fire { defines: Some(var), .. } = event {
                times[var.index()] = time;
            }
        }
        let mut readers = vec![Vec::new(); times.len()];
        for (at, rule) in (0..).zip(&network.rules).filter(|(_, rule)| rule.is_running()) {
            rule.operands.iter().for_each(|&(weight, var)| readers[var.index()].push((at, weight)));
        }
        Compiler {
            network,
            graph,
            listing: Listing { operations: Vec::new(), registers: vec![None; times.len()] },
            times,
            progress: HashMap::new(),
            touched: Vec::new(),
            readers,
            pressures: HashMap::new(),
            handed_on: vec![None; network.rules.len()],
            tries: HashMap::new(),
            sorted_entries: 0,
            fired: vec![false; network.rules.len()],
        }
    }

    fn push(&mut self, operation: Operation) -> Register {
        self.listing.operations.push(operation);
        self.listing.operations.len() as Register - 1
    }

    fn register(&self, var: Int) -> Option<Register> {
        self.listing.registers[var.index()]
    }

    fn define(&mut self, var: Int, operation: Operation) -> Option<()> {
        let register = self.push(operation);
        self.listing.registers[var.index()] = Some(register);
        self.feed_readers(var, register);
        self.hand_on_bounds(var, register);
        self.graph.mentions[var.index()].iter().try_for_each(|&rule| self.check_table(rule))
    }

    fn feed_readers(&mut self, var: Int, register: Register) {
        for &(rule, weight) in self.readers[var.index()].iter().filter(|reader| !self.fired[reader.0 as usize]) {
            let fresh = &mut self.progress.entry(rule).or_default().fresh;
            self.touched.extend(fresh.is_empty().then_some(rule));
            fresh.push((weight, register));
        }
    }

    /// Many inequalities between pairs leave a later variable just one bound, which is all that a state must hold.
    fn hand_on_bounds(&mut self, var: Int, register: Register) {
        let partner = |&rule: &u32| {
            let Rule { operands, .. } = &self.network.rules[rule as usize];
            let bound = self.network.rules[rule as usize].plain(Comparison::AtMost)?;
            let [a, b] = operands[..] else { return None };
            let (own, other) = if a.1 == var { (a, b) } else { (b, a) };
            (self.times[other.1.index()] > self.times[var.index()]).then_some((rule, own.0, bound, (other.1, other.0)))
        };
        let partners: Vec<_> = self.graph.mentions[var.index()].iter().filter_map(partner).collect();
        if partners.len() < MANY_PARTNERS {
            return;
        }
        let mut excesses = HashMap::new();
        for (rule, weight, bound, key) in partners {
            let excess = Operation::new(Code::Sum, vec![(weight, register)], -bound);
            let mut pressure = *excesses.entry((weight, bound)).or_insert_with(|| self.push(excess));
            if let Some(&before) = self.pressures.get(&key) {
                pressure = self.push(Operation::new(Code::Greatest, vec![(1, before), (1, pressure)], 0));
            }
            self.pressures.insert(key, pressure);
            self.handed_on[rule as usize] = Some(key);
        }
    }

    /// Requires the known operands of a table, in the order of their learning, to start one of its rows.
    fn check_table(&mut self, rule: u32) -> Option<()> {
        let Rule { kind: Kind::Table(table), operands, .. } = &self.network.rules[rule as usize] else {
            return Some(());
        };
        let known = operands.iter().enumerate().filter_map(|(column, term)| Some((self.register(term.1)?, column)));
        let mut known: Vec<(Register, usize)> = known.collect();
        known.sort_unstable();
        let columns: Vec<usize> = known.iter().map(|known| known.1).collect();
        let rows =
            self.tries.entry((table.as_ptr(), operands.len(), columns)).or_insert_with_key(|(_, width, columns)| {
                self.sorted_entries += table.len();
                Arc::new(if self.sorted_entries > SORTED_ENTRIES {
                    Rows::default()
                } else {
                    Rows::new(table, *width, columns)
                })
            });
        let code = Code::Apply(Function::Row(rows.clone()));
        self.push(Operation::new(code, known.iter().map(|known| (1, known.0)).collect(), 0));
        (self.sorted_entries <= SORTED_ENTRIES).then_some(())
    }

    /// Folds the fresh terms of each long rule into its running value.
    fn advance_running(&mut self) {
        for rule in std::mem::take(&mut self.touched) {
            if self.fired[rule as usize] {
                continue;
            }
            let code = match self.network.rules[rule as usize].kind {
                Kind::Residue { modulus, .. } => Code::Residue(modulus),
                Kind::Extremum { greatest } => extremum(greatest),
                _ => Code::Sum,
            };
            let operation = self.read(rule, code);
            let running = Some(self.push(operation));
            self.progress.insert(rule, Progress { running, fresh: Vec::new() });
        }
    }

    /// An operation on the operands of a rule that are known.
    fn read(&mut self, at: u32, code: Code) -> Operation {
        let rule = &self.network.rules[at as usize];
        if !rule.is_running() {
            let terms = rule.operands.iter().filter_map(|&(weight, var)| Some((weight, self.register(var)?)));
            return Operation::new(code, terms.collect(), 0);
        }
        let Progress { running, fresh } = self.progress.remove(&at).unwrap_or_default();
        let terms = running.map(|running| (1, running)).into_iter().chain(fresh).collect();
        let carries = running.is_some() && matches!(rule.kind, Kind::Linear(..));
        Operation { carries, ..Operation::new(code, terms, 0) }
    }

    fn fire(&mut self, at: u32, defines: Option<Int>, open_ended: bool) -> Option<()> {
        let rule = &self.network.rules[at as usize];
        self.fired[at as usize] = true;
        if let Some(key) = self.handed_on[at as usize] {
            if let Some(pressure) = self.pressures.remove(&key) {
                let sum = Operation::new(Code::Sum, vec![(1, pressure), (key.1, self.register(key.0)?)], 0);
                self.push(sum.within(&Domain::range(-INFINITE, 0)));
            }
            return Some(());
        }
        let (code, constant) = match rule.kind {
            Kind::Table(_) if rule.vars().all(|var| self.network.domain(var).fixed().is_some()) => {
                return self.check_table(at);
            }
            Kind::Table(_) => return Some(()),
            Kind::Linear(Comparison::AtMost | Comparison::Equal, bound) if rule.result.is_none() => (Code::Sum, -bound),
            Kind::Linear(Comparison::AtMost, bound) => (Code::NotPositive, -bound),
            Kind::Linear(comparison, bound) => (Code::Zero(comparison == Comparison::Equal), -bound),
            Kind::Residue { constant, modulus } => (Code::Residue(modulus), constant),
            Kind::Extremum { greatest } => (extremum(greatest), 0),
            Kind::Function(ref function) => (Code::Apply(function.clone()), 0),
        };
        let operation = Operation { constant, ..self.read(at, code) };
        let Some(var) = defines else { return self.check(rule, operation) };
        let mut domain = self.network.domain(var).clone();
        if let Some((objective, maximise)) = self.network.objective
            && open_ended
            && objective == var
            && self.graph.mentions[var.index()].len() == 1
        {
            domain = if maximise {
                Domain::range(domain.lower(), INFINITE)
            } else {
                Domain::range(-INFINITE, domain.upper())
            };
        }
        let operation = if rule.result.is_some() { operation } else { self.solve_for(rule, var, operation)? };
        self.define(var, operation.within(&domain))
    }

    /// Turns `rest`, the other terms of an equation less its bound, into the value of `var`.
    fn solve_for(&mut self, rule: &Rule, var: Int, mut rest: Operation) -> Option<Operation> {
        let weight = rule.operands.iter().find(|term| term.1 == var)?.0;
        rest.terms.iter_mut().for_each(|term| term.0 *= -weight.signum());
        rest.constant *= -weight.signum();
        if weight.abs() == 1 {
            return Some(rest);
        }
        let domain = self.network.domain(var);
        let [low, high] =
            [domain.lower(), domain.upper()].map(|end| end.saturating_mul(weight.abs()).clamp(-LARGEST, LARGEST));
        let multiple = self.push(rest.within(&Domain::range(low, high)));
        Some(Operation::new(Code::Quotient(weight.abs()), vec![(1, multiple)], 0))
    }

    /// Adds the test of a rule whose variables are all known.
    fn check(&mut self, rule: &Rule, operation: Operation) -> Option<()> {
        let operation = match (rule.result, &rule.kind) {
            (Some(result), _) if self.network.domain(result).fixed().is_some() => {
                operation.within(self.network.domain(result))
            }
            (Some(result), _) => {
                let terms = vec![(1, self.push(operation)), (-1, self.register(result)?)];
                Operation::new(Code::Sum, terms, 0).within(&Domain::range(0, 0))
            }
            (None, Kind::Linear(Comparison::AtMost, _)) => {
                Operation { distinct: (0, LARGEST), ..operation.within(&Domain::range(-INFINITE, 0)) }
            }
            (None, Kind::Linear(Comparison::Equal, _)) => operation.within(&Domain::range(0, 0)),
            (None, _) => operation.within(&Domain::range(1, 1)),
        };
        self.push(operation);
        Some(())
    }
}

fn extremum(greatest: bool) -> Code {
    if greatest { Code::Greatest } else { Code::Least }
}
