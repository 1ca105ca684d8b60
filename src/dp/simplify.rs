//! Rewrites that turn what a compiler has scattered back into functions. They keep an optimum, not every solution.

use hashbrown::HashMap;

use super::function::Function;
use super::network::{Kind, Network, Rule, negate};
use crate::model::Stop;
use crate::model::finite::{Arithmetic, Bit, Comparison, Domain, Guard, Int};

impl Network {
    pub(super) fn simplify(&mut self, stop: &Stop) {
        let passes = [
            Network::find_remainders,
            Network::split_conjunctions,
            Network::find_alternatives,
            Network::remove_conditions,
            Network::unroll_lengths,
        ];
        passes.iter().take_while(|_| !stop.reached()).for_each(|pass| pass(self));
    }

    /// The remainder of a long sum needs only the remainder of each partial sum.
    fn find_remainders(&mut self) {
        let mentions = self.mentions();
        for at in 0..self.rules.len() {
            let Rule { kind: Kind::Function(Function::Arithmetic(Arithmetic::Remainder)), operands, result, .. } =
                &self.rules[at]
            else {
                continue;
            };
            let (total, divisor) = (operands[0].1, self.domain(operands[1].1).fixed());
            let Some(modulus) = divisor.filter(|&modulus| modulus > 0 && self.domain(total).lower() >= 0) else {
                continue;
            };
            let rules = mentions[total.index()].iter().take(8).map(|&rule| &self.rules[rule as usize]);
            let mut sums = rules.filter(|rule| rule.is_running() && rule.plain(Comparison::Equal).is_some());
            if let Some((terms, constant)) = sums.find_map(|rule| solved_for(rule, total)) {
                self.rules[at] = Rule::weighted(Kind::Residue { constant, modulus }, terms, *result);
            }
        }
    }

    /// The two bits of a rule that is a clause of two.
    fn binary_clause(&self, rule: &Rule) -> Option<[Bit; 2]> {
        let [a @ (1 | -1, _), b @ (1 | -1, _)] = rule.operands[..] else { return None };
        let is_clause = rule.plain(Comparison::AtMost)? == a.0.max(0) + b.0.max(0) - 1
            && [a, b].iter().all(|term| *self.domain(term.1) == Domain::BOOLEAN);
        is_clause.then(|| [a, b].map(|(weight, var)| Bit { var, positive: weight < 0 }))
    }

    /// For each rule, whether it only tells a truth that nothing reads, and so constrains nothing.
    fn idle_rules(&self, mentions: &[Vec<u32>]) -> Vec<bool> {
        let is_unread = |var: Int| mentions[var.index()].len() == 1 && *self.domain(var) == Domain::BOOLEAN;
        let is_idle = |rule: &Rule| {
            matches!(rule.kind, Kind::Linear(..))
                && rule.result.is_some_and(|var| is_unread(var) && rule.can_define(var) && !self.is_objective(var))
        };
        self.rules.iter().map(is_idle).collect()
    }

    /// If the only reader of the truth of rule `at` is a clause "if this then that truth": this, and the clause.
    fn sole_demand(&self, at: usize, truth: Bit, mentions: &[Vec<u32>]) -> Option<(Bit, usize)> {
        let [a, b] = mentions[truth.var.index()][..] else { return None };
        let clause = (a + b) as usize - [a, b].into_iter().find(|&own| own as usize == at)? as usize;
        let [a, b] = self.binary_clause(&self.rules[clause])?;
        let is_private =
            !self.is_objective(truth.var) && self.rules[at].operands.iter().all(|term| term.1 != truth.var);
        (is_private && (a == truth || b == truth)).then_some((if a == truth { !b } else { !a }, clause))
    }

    /// "If b then x and y" becomes "if b then x" and "if b then y".
    fn split_conjunctions(&mut self) {
        let (mentions, mut obsolete) = (self.mentions(), vec![false; self.rules.len()]);
        for at in 0..obsolete.len() {
            let Rule { kind: Kind::Linear(Comparison::AtMost, bound), operands, result: Some(all), .. } =
                &self.rules[at]
            else {
                continue;
            };
            let is_conjunction = *bound == -(operands.iter().filter(|term| term.0 < 0).count() as i64)
                && operands.iter().all(|term| term.0.abs() == 1 && *self.domain(term.1) == Domain::BOOLEAN);
            if is_conjunction
                && let Some((condition, clause)) = self.sole_demand(at, (*all).into(), &mentions)
                && !std::mem::replace(&mut obsolete[clause], true)
            {
                for (weight, var) in operands.clone() {
                    self.add_clause(&[!condition, Bit { var, positive: weight < 0 }], Guard::Always);
                }
            }
        }
        self.remove_rules(obsolete);
    }

    pub(super) fn remove_rules(&mut self, obsolete: Vec<bool>) {
        let mut obsolete = obsolete.into_iter();
        self.rules.retain(|_| obsolete.next() != Some(true));
    }

    /// When an equation must hold, and the rule that demands it: the equation itself, or a clause that is the only
    /// user of its truth.
    fn demand_for(&self, at: usize, mentions: &[Vec<u32>]) -> Option<(Bit, usize)> {
        let rule = &self.rules[at];
        let truth = match (&rule.kind, rule.result, rule.condition) {
            (Kind::Linear(Comparison::Equal, _), Some(result), _) => result.into(),
            (Kind::Linear(Comparison::Different, _), Some(result), _) => !Bit::from(result),
            (Kind::Linear(Comparison::Equal, _), None, Some(condition)) => condition,
            _ => return None,
        };
        self.sole_demand(at, truth, mentions).or(rule.condition.map(|condition| (condition, at)))
    }

    fn is_objective(&self, var: Int) -> bool {
        self.objective.is_some_and(|objective| objective.0 == var)
    }

    /// "If b then y = this" and "if not b then y = that" make y a function of b.
    fn find_alternatives(&mut self) {
        let mut mentions = self.mentions();
        let idle = self.idle_rules(&mentions);
        mentions.iter_mut().for_each(|rules| rules.retain(|&rule| !idle[rule as usize]));
        let mut waiting: HashMap<(Bit, Int), (usize, usize)> = HashMap::new();
        let (mut obsolete, mut pairs) = (vec![false; self.rules.len()], Vec::new());
        for at in 0..self.rules.len() {
            let Some((condition, demand)) = self.demand_for(at, &mentions) else { continue };
            // What a stage defines is mostly declared after what it reads.
            let solvable = self.rules[at].operands.iter().rev().filter(|term| term.0.abs() == 1);
            let vars: Vec<Int> = solvable.map(|term| term.1).take(4).collect();
            let partner = vars.iter().find_map(|&var| {
                let &(other, other_demand) = waiting.get(&(!condition, var))?;
                (!obsolete[demand] && !obsolete[other_demand] && demand != other_demand).then_some((
                    var,
                    other,
                    other_demand,
                ))
            });
            let Some((var, other, other_demand)) = partner else {
                waiting.extend(vars.into_iter().map(|var| ((condition, var), (at, demand))));
                continue;
            };
            for (equation, demand) in [(at, demand), (other, other_demand)] {
                obsolete[demand] = true;
                // A clause that is dropped must hold all the same.
                if equation != demand {
                    self.rules[equation].reify();
                }
            }
            pairs.push((condition.var, var, if condition.positive { [other, at] } else { [at, other] }));
        }
        for (condition, var, cases) in pairs {
            let mut operands = vec![condition];
            for (terms, constant) in cases.map(|case| solved_for(&self.rules[case], var)).into_iter().flatten() {
                if let ([(1, same)], 0) = (&terms[..], constant) {
                    operands.push(*same);
                    continue;
                }
                let value = self.add_var(Domain::ALL);
                self.relaxed |= self.add_definition(value, terms, constant).is_none();
                operands.push(value);
            }
            self.rules.push(Rule::new(Kind::Function(Function::Select { first: 0 }), operands, Some(var)));
        }
        self.remove_rules(obsolete);
    }

    /// A bit that implies one rule, and that no other rule minds being true, is made the truth of that rule.
    /// Other conditions become a clause.
    fn remove_conditions(&mut self) {
        // For each variable, how many rules mind it falling, and rising.
        let mut locks = vec![[0_u32; 2]; self.domains.len()];
        for (rule, _) in self.rules.iter().zip(self.idle_rules(&self.mentions())).filter(|(_, is_idle)| !is_idle) {
            let is_monotone = matches!(rule.kind, Kind::Linear(Comparison::AtMost, _)) && rule.result.is_none();
            for &(weight, var) in &rule.operands {
                locks[var.index()][0] += u32::from(!is_monotone || weight < 0);
                locks[var.index()][1] += u32::from(!is_monotone || weight > 0);
            }
            rule.result.iter().for_each(|var| locks[var.index()] = locks[var.index()].map(|count| count + 1));
            rule.condition.iter().for_each(|bit| locks[bit.var.index()][usize::from(bit.positive)] += 1);
        }
        let sequenced = self.places.iter().flat_map(|side| &side.sequence).copied();
        sequenced.chain(self.objective.map(|objective| objective.0)).for_each(|var| locks[var.index()] = [2; 2]);
        for at in 0..self.rules.len() {
            let Some(condition) = self.rules[at].condition else { continue };
            let is_free = locks[condition.var.index()][usize::from(condition.positive)] == 1
                && *self.domain(condition.var) == Domain::BOOLEAN
                && self.rules[at].operands.iter().all(|term| term.1 != condition.var);
            if is_free {
                locks[condition.var.index()] = [2; 2];
            } else {
                let truth = self.add_var(Domain::BOOLEAN).into();
                self.rules[at].condition = Some(truth);
                self.add_clause(&[!condition, truth], Guard::Always);
            }
            self.rules[at].reify();
        }
    }
}

impl Rule {
    /// Makes the condition, if there is one, the truth of the rule.
    fn reify(&mut self) {
        let Some(truth) = self.condition.take() else { return };
        self.result = Some(truth.var);
        if let (Kind::Linear(comparison, bound), false) = (&mut self.kind, truth.positive) {
            (*comparison, *bound) = negate(&mut self.operands, *comparison, *bound);
        }
    }
}

/// What a linear rule, taken as an equation, makes `var`: terms and a constant. Its weight must be 1 or -1.
fn solved_for(rule: &Rule, var: Int) -> Option<(Vec<(i64, Int)>, i64)> {
    let Kind::Linear(_, bound) = rule.kind else { return None };
    let sign = rule.operands.iter().find(|term| term.1 == var && term.0.abs() == 1)?.0;
    let others = rule.operands.iter().filter(|term| term.1 != var);
    Some((others.map(|&(weight, other)| (-sign * weight, other)).collect(), sign * bound))
}
