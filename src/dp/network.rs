//! A flat problem in the few kinds of rule that stages are compiled from.

use std::sync::Arc;

use super::function::Function;
use super::permutations::Places;
use crate::model::Stop;
use crate::model::finite::{Bit, Comparison, Constraint, Domain, Flat, Goal, Guard, Int, Item};

/// A sum or an extremum over more variables than this is carried from stage to stage as one running value.
const SHORT: usize = 4;
/// Weights and bounds up to this size can be negated, merged and shifted without overflow.
const MODERATE: i128 = 1 << 61;
/// Mentions of variables, over all rules.
const LARGEST: usize = 2_000_000;

#[derive(Clone, Debug)]
pub(super) enum Kind {
    /// The weighted sum of the operands, compared with a bound. The result, if any, tells whether that holds.
    Linear(Comparison, i64),
    /// The weighted sum of the operands and a constant, modulo a positive number.
    Residue {
        constant: i64,
        modulus: i64,
    },
    Extremum {
        greatest: bool,
    },
    Function(Function),
    /// The operands equal one of the rows.
    Table(Arc<[i64]>),
}

#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub kind: Kind,
    /// Weights are 1 unless the kind has a sum, in which no variable repeats.
    pub operands: Vec<(i64, Int)>,
    pub result: Option<Int>,
    /// The rule need only hold when this is true. None is left after [`Network::simplify`].
    pub condition: Option<Bit>,
    /// The operand that an equation was written to define.
    pub defines: Option<Int>,
}

impl Rule {
    pub fn new(kind: Kind, operands: impl IntoIterator<Item = Int>, result: Option<Int>) -> Rule {
        Rule::weighted(kind, operands.into_iter().map(|var| (1, var)).collect(), result)
    }

    pub fn weighted(kind: Kind, operands: Vec<(i64, Int)>, result: Option<Int>) -> Rule {
        Rule { kind, operands, result, condition: None, defines: None }
    }

    pub fn vars(&self) -> impl Iterator<Item = Int> {
        self.operands.iter().map(|term| term.1).chain(self.result).chain(self.condition.map(|bit| bit.var))
    }

    pub fn is_running(&self) -> bool {
        self.operands.len() > SHORT && !matches!(self.kind, Kind::Function(_) | Kind::Table(_))
    }

    /// The bound, if this is a linear comparison of the given sort that always holds.
    pub fn plain(&self, wanted: Comparison) -> Option<i64> {
        match self.kind {
            Kind::Linear(comparison, bound) if comparison == wanted => {
                (self.result.is_none() && self.condition.is_none()).then_some(bound)
            }
            _ => None,
        }
    }

    /// Whether the other variables leave `var` at most one value, which can be computed.
    pub fn can_define(&self, var: Int) -> bool {
        self.plain(Comparison::Equal).is_some()
            || self.result == Some(var) && self.operands.iter().all(|term| term.1 != var)
    }
}

/// The variables of the flat problem keep their numbers. Helpers come after them.
#[derive(Clone, Debug, Default)]
pub(super) struct Network {
    pub domains: Vec<Domain>,
    /// For each variable of the flat problem, the one that stands for all that equal it.
    pub aliases: Vec<Int>,
    pub rules: Vec<Rule>,
    pub places: Vec<Places>,
    /// And whether to maximise it.
    pub objective: Option<(Int, bool)>,
    /// Whether some constraints were left out, so that an optimum may be a mere bound.
    pub relaxed: bool,
}

impl Network {
    /// `None` if the problem is too large, has a float for its objective, or plainly has no solution.
    pub fn of(flat: &Flat, stop: &Stop) -> Option<Network> {
        (flat.ints.len() <= LARGEST).then_some(())?;
        let domains = flat.ints.iter().map(|var| var.domain.clone()).collect();
        let mut network = Network { domains, relaxed: !flat.reals.is_empty(), ..Network::default() };
        network.merge_equals(flat);
        network.objective = match flat.goal {
            Goal::Satisfy => None,
            Goal::Optimise { objective, maximise } => Some((network.alias(objective), maximise)),
            Goal::OptimiseReal { .. } => return None,
        };
        let (mut counted, mut size) = (0, 0);
        let (permutations, follows) = network.find_permutations(flat);
        for (at, item) in flat.items.iter().enumerate().filter(|(at, _)| !follows[*at]) {
            network.relaxed |= network.translate(item).is_none();
            size += network.rules[counted..].iter().map(|rule| rule.operands.len()).sum::<usize>();
            counted = network.rules.len();
            if size > LARGEST || at % 256 == 0 && stop.reached() {
                return None;
            }
        }
        network.add_permutations(permutations);
        network.simplify(stop);
        network.domains.iter().all(|domain| !domain.is_empty()).then_some(network)
    }

    pub fn alias(&self, var: Int) -> Int {
        self.aliases[var.index()]
    }

    pub fn aliases_of(&self, vars: &[Int]) -> Vec<Int> {
        vars.iter().map(|&var| self.alias(var)).collect()
    }

    pub fn domain(&self, var: Int) -> &Domain {
        &self.domains[var.index()]
    }

    pub fn add_var(&mut self, domain: Domain) -> Int {
        self.domains.push(domain);
        Int(self.domains.len() as u32 - 1)
    }

    pub fn restrict(&mut self, var: Int, domain: &Domain) {
        self.domains[var.index()] = self.domain(var).intersection(domain);
    }

    /// For each variable, the rules that mention it, each once.
    pub fn mentions(&self) -> Vec<Vec<u32>> {
        let mut mentions = vec![Vec::new(); self.domains.len()];
        for (at, rule) in (0..).zip(&self.rules) {
            for var in rule.vars() {
                if mentions[var.index()].last() != Some(&at) {
                    mentions[var.index()].push(at);
                }
            }
        }
        mentions
    }

    fn merge_equals(&mut self, flat: &Flat) {
        fn root(parents: &mut [Int], mut var: Int) -> Int {
            while parents[var.index()] != var {
                parents[var.index()] = parents[parents[var.index()].index()];
                var = parents[var.index()];
            }
            var
        }
        let mut parents: Vec<Int> = (0..flat.ints.len() as u32).map(Int).collect();
        for constraint in flat.constraints() {
            if let Constraint::Linear { terms, comparison: Comparison::Equal, bound: 0, guard: Guard::Always } =
                constraint
                && let [(1, a), (-1, b)] | [(-1, a), (1, b)] = terms[..]
            {
                let (a, b) = (root(&mut parents, a), root(&mut parents, b));
                parents[a.max(b).index()] = a.min(b);
                self.restrict(a.min(b), &self.domain(a.max(b)).clone());
            }
        }
        self.aliases = (0..flat.ints.len() as u32).map(|var| root(&mut parents, Int(var))).collect();
    }

    /// Adds the rules of a constraint, or returns `None` if it has none. What was added until then follows from it.
    fn translate(&mut self, item: &Item) -> Option<()> {
        let rename = |network: &Network, bit: Bit| Bit { var: network.alias(bit.var), ..bit };
        let guard = match item.constraint.guard() {
            Guard::Always => Guard::Always,
            Guard::If(bit) => Guard::If(rename(self, bit)),
            Guard::Iff(bit) => Guard::Iff(rename(self, bit)),
        };
        match &item.constraint {
            Constraint::Linear { terms, comparison, bound, .. } => {
                let terms = terms.iter().map(|&(weight, var)| (weight, self.alias(var))).collect();
                let before = self.rules.len();
                self.add_linear(terms, *comparison, *bound, guard)?;
                let defines = item.defines.map(|var| self.alias(var));
                self.rules[before..].iter_mut().for_each(|rule| rule.defines = defines);
            }
            Constraint::Clause { bits, .. } => {
                let bits: Vec<Bit> = bits.iter().map(|&bit| rename(self, bit)).collect();
                self.add_clause(&bits, guard);
            }
            Constraint::Odd { bits, .. } => {
                let (terms, constant) = count_of(bits.iter().map(|&bit| rename(self, bit)));
                if bits.len() <= 2 {
                    return self.add_linear(terms, Comparison::Equal, 1 - constant, guard);
                }
                let (terms, constant) = self.gather(terms, constant)?;
                let odd = self.add_var(Domain::BOOLEAN);
                self.rules.push(Rule::weighted(Kind::Residue { constant, modulus: 2 }, terms, Some(odd)));
                self.add_linear(vec![(1, odd)], Comparison::Equal, 1, guard)?;
            }
            Constraint::Member { var, set, guard: Guard::Always } => self.restrict(self.alias(*var), set),
            Constraint::Member { var, set, .. } => {
                let inside = self.add_var(Domain::BOOLEAN);
                self.rules.push(Rule::new(
                    Kind::Function(Function::Member(set.clone())),
                    [self.alias(*var)],
                    Some(inside),
                ));
                self.add_linear(vec![(1, inside)], Comparison::Equal, 1, guard)?;
            }
            Constraint::Arithmetic { operation, left, right, result } => {
                self.add_function(Kind::Function(Function::Arithmetic(*operation)), &[*left, *right], *result);
            }
            Constraint::Abs { operand, result } => {
                self.add_function(Kind::Function(Function::Abs), &[*operand], *result)
            }
            Constraint::Extremum { greatest, operands, result } => {
                self.add_function(Kind::Extremum { greatest: *greatest }, operands, *result);
            }
            Constraint::Lookup { index, first, table, result } => {
                self.restrict(self.alias(*index), &indices(*first, table.len())?);
                let function = Function::Lookup { first: *first, table: table.clone() };
                self.add_function(Kind::Function(function), &[*index], *result);
            }
            Constraint::Element { index, first, entries, result } => {
                self.restrict(self.alias(*index), &indices(*first, entries.len())?);
                let operands = [&[*index], &entries[..]].concat();
                self.add_function(Kind::Function(Function::Select { first: *first }), &operands, *result);
            }
            Constraint::Table { vars, rows } => {
                self.rules.push(Rule::new(Kind::Table(rows.clone()), self.aliases_of(vars), None));
            }
            Constraint::AllDifferent { vars } => self.add_all_different(&self.aliases_of(vars), &[])?,
            Constraint::Regular { word, machine, cost } => {
                self.add_regular(&self.aliases_of(word), machine, cost.map(|cost| self.alias(cost)))?;
            }
            Constraint::Cardinality { vars, counts } if vars.len() * counts.len() <= LARGEST / 16 => {
                for &(value, count) in counts {
                    let mut terms = vec![(-1, self.alias(count))];
                    for var in self.aliases_of(vars) {
                        let takes = self.add_var(Domain::BOOLEAN);
                        self.add_linear(vec![(1, var)], Comparison::Equal, value, Guard::Iff(takes.into()))?;
                        terms.push((1, takes));
                    }
                    self.add_linear(terms, Comparison::Equal, 0, Guard::Always)?;
                }
            }
            _ => return None,
        }
        Some(())
    }

    fn add_function(&mut self, kind: Kind, operands: &[Int], result: Int) {
        self.rules.push(Rule::new(kind, self.aliases_of(operands), Some(self.alias(result))));
    }

    /// Sorts a sum, merges repeats, and moves what is fixed into the constant.
    fn gather(&self, mut terms: Vec<(i64, Int)>, constant: i64) -> Option<(Vec<(i64, Int)>, i64)> {
        let moderate = |value: i128| (value.abs() <= MODERATE).then_some(value as i64);
        terms.sort_by_key(|term| term.1);
        let (mut kept, mut constant) = (Vec::with_capacity(terms.len()), moderate(constant.into())?);
        for repeats in terms.chunk_by(|a, b| a.1 == b.1) {
            let (weight, var) = (moderate(repeats.iter().map(|term| i128::from(term.0)).sum())?, repeats[0].1);
            match self.domain(var).fixed() {
                Some(value) => constant = moderate(i128::from(constant) + i128::from(weight) * i128::from(value))?,
                None => kept.extend((weight != 0).then_some((weight, var))),
            }
        }
        Some((kept, constant))
    }

    pub fn add_clause(&mut self, bits: &[Bit], guard: Guard) {
        let (unless, guard) = if let Guard::If(bit) = guard { (Some(!bit), Guard::Always) } else { (None, guard) };
        let (misses, constant) = count_of(bits.iter().copied().chain(unless).map(|bit| !bit));
        let most = (bits.len() + usize::from(unless.is_some())) as i64 - 1;
        self.relaxed |= self.add_linear(misses, Comparison::AtMost, most - constant, guard).is_none();
    }

    pub fn add_linear(
        &mut self,
        terms: Vec<(i64, Int)>,
        comparison: Comparison,
        bound: i64,
        guard: Guard,
    ) -> Option<()> {
        let (mut terms, constant) = self.gather(terms, bound.checked_neg()?)?;
        let truth = guard.bit().and_then(|bit| self.domain(bit.var).fixed().map(|value| (value != 0) == bit.positive));
        let (negated, result, condition) = match (guard, truth) {
            (Guard::Always, _) | (_, Some(true)) => (false, None, None),
            (Guard::If(_), Some(false)) => return Some(()),
            (Guard::Iff(_), Some(false)) => (true, None, None),
            (Guard::If(bit), None) => (false, None, Some(bit)),
            (Guard::Iff(bit), None) => (!bit.positive, Some(bit.var), None),
        };
        let (comparison, bound) =
            if negated { negate(&mut terms, comparison, -constant) } else { (comparison, -constant) };
        match (&terms[..], comparison) {
            _ if result.is_some() || condition.is_some() => {}
            ([], Comparison::Equal) if bound == 0 => return Some(()),
            (&[(weight @ (1 | -1), var)], _) => {
                let point = Domain::range(weight * bound, weight * bound);
                let allowed = match comparison {
                    Comparison::AtMost if weight == 1 => Domain::range(Domain::ALL.lower(), bound),
                    Comparison::AtMost => Domain::range(-bound, Domain::ALL.upper()),
                    Comparison::Equal => point,
                    Comparison::Different => point.complement(),
                };
                self.restrict(var, &allowed);
                return Some(());
            }
            _ => {}
        }
        self.rules.push(Rule { condition, ..Rule::weighted(Kind::Linear(comparison, bound), terms, result) });
        Some(())
    }
}

/// Turns a comparison into its opposite.
pub(super) fn negate(terms: &mut [(i64, Int)], comparison: Comparison, bound: i64) -> (Comparison, i64) {
    match comparison {
        Comparison::Equal => (Comparison::Different, bound),
        Comparison::Different => (Comparison::Equal, bound),
        Comparison::AtMost => {
            terms.iter_mut().for_each(|term| term.0 = -term.0);
            (Comparison::AtMost, -bound - 1)
        }
    }
}

/// How many of the bits are true, as terms and a constant.
fn count_of(bits: impl Iterator<Item = Bit>) -> (Vec<(i64, Int)>, i64) {
    let terms: Vec<_> = bits.map(|bit| (if bit.positive { 1 } else { -1 }, bit.var)).collect();
    let constant = terms.iter().filter(|term| term.0 < 0).count() as i64;
    (terms, constant)
}

/// The indices of `count` entries.
pub(super) fn indices(first: i64, count: usize) -> Option<Domain> {
    (i128::from(first).abs() <= MODERATE).then(|| Domain::range(first, first + count as i64 - 1))
}
