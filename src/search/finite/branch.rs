//! Branching by a list of phases.

use crate::finite::{Engine, Fact, Term};
use crate::model::finite::{INFINITE, Pick, Split};
use crate::model::{Lit, Random};

/// The values of a wider variable are not listed.
const LISTED: u64 = 4096;
/// After so many branches in a row on one variable, its domain is halved instead.
const PATIENCE: u32 = 12;

pub(super) struct Phase {
    pub terms: Vec<Term>,
    pub pick: Pick,
    pub split: Split,
}

#[derive(Default)]
pub(super) struct Brancher {
    phases: Vec<Phase>,
    /// A level, and the phase and the place in it before which all is fixed there.
    progress: Vec<(usize, usize, usize)>,
    /// The last variable, and how often in a row it was picked.
    streak: Option<(Term, u32)>,
    /// A value that takes two branches to reach, because it has no literal.
    target: Option<(Term, i64)>,
    /// The number of values among which the last branch chose one.
    choices: Option<u64>,
    /// Whether to keep to the splits of the phases however long that takes.
    pub is_strict: bool,
}

impl Brancher {
    pub fn new(phases: Vec<Phase>) -> Brancher {
        Brancher { phases, ..Brancher::default() }
    }

    /// Fixes all variables, and the cost last.
    pub fn completing(engine: &Engine, cost: Option<Term>) -> Brancher {
        let others = engine.variables().filter(|&term| cost.is_none_or(|cost| cost.side.var() != term.side.var()));
        Brancher::new(vec![Phase { terms: others.chain(cost).collect(), pick: Pick::First, split: Split::Least }])
    }

    /// The share of the variable's values that the last branch kept, roughly.
    pub fn take_weight(&mut self) -> f64 {
        1.0 / self.choices.take().unwrap_or(2) as f64
    }

    pub fn into_phases(self) -> Vec<Phase> {
        self.phases
    }

    pub fn backtrack(&mut self, level: usize) {
        self.progress.truncate(self.progress.partition_point(|entry| entry.0 <= level));
        self.target = None;
    }

    /// `None` once all terms are fixed.
    pub fn next(&mut self, engine: &mut Engine, random: &mut Random) -> Option<Lit> {
        if let Some((term, value)) =
            self.target.take().filter(|&(term, value)| engine.lower(term) == value && engine.upper(term) > value)
        {
            return Some(engine.literal(term.at_most(value)));
        }
        let (_, mut number, mut first) = self.progress.last().copied().unwrap_or_default();
        while let Some(phase) = self.phases.get(number) {
            match phase.terms[first..].iter().position(|&term| engine.width(term) > 0) {
                Some(skipped) => {
                    first += skipped;
                    engine.spend(skipped / 4);
                    break;
                }
                None => (number, first) = (number + 1, 0),
            }
        }
        self.progress.pop_if(|entry| entry.0 == engine.sat.trail().level());
        self.progress.push((engine.sat.trail().level(), number, first));
        let phase = self.phases.get(number)?;
        let (term, split) = (pick(&phase.terms[first..], phase.pick, engine, random)?, phase.split);
        let repeats = self.streak.filter(|streak| streak.0 == term).map_or(0, |streak| streak.1 + 1);
        self.streak = Some((term, repeats));
        let is_stuck = !self.is_strict && repeats > PATIENCE && engine.width(term) > 64;
        let is_half =
            is_stuck || matches!(split, Split::LowerHalf | Split::UpperHalf | Split::NotLeast | Split::NotGreatest);
        self.choices = (!is_half).then(|| engine.size(term).max(2));
        let fact = match split {
            Split::Least | Split::NotGreatest | Split::LowerHalf if is_stuck => lower_half(term, engine),
            Split::Greatest | Split::NotLeast | Split::UpperHalf if is_stuck => lower_half(-term, engine),
            _ if engine.lower(term) == -INFINITE => lower_half(-term, engine),
            Split::Least => term.at_most(engine.lower(term)),
            _ if engine.upper(term) == INFINITE => lower_half(term, engine),
            Split::Greatest => term.at_least(engine.upper(term)),
            Split::NotLeast => term.at_least(engine.lower(term) + 1),
            Split::NotGreatest => term.at_most(engine.upper(term) - 1),
            Split::LowerHalf => lower_half(term, engine),
            Split::UpperHalf => term.at_least(engine.lower(term) + (engine.width(term) - 1).div_euclid(2) as i64 + 1),
            Split::Middle | Split::Median | Split::Random => {
                self.reach(term, inner_value(term, split, engine, random), engine)
            }
        };
        Some(engine.literal(fact))
    }

    fn reach(&mut self, term: Term, value: i64, engine: &Engine) -> Fact {
        match engine.known_equality(term, value).filter(|&lit| engine.sat.trail().is_open(lit)) {
            Some(lit) => lit.into(),
            None if value == engine.lower(term) => term.at_most(value),
            None => {
                self.target = Some((term, value));
                term.at_least(value)
            }
        }
    }
}

/// Where a bound is infinite, this is the part near zero, or near the other bound.
fn lower_half(term: Term, engine: &Engine) -> Fact {
    match (engine.lower(term), engine.upper(term)) {
        (lower, INFINITE) if lower == -INFINITE => term.at_most(0),
        (lower, INFINITE) => term.at_most(lower.saturating_mul(2).clamp(0, INFINITE - 1)),
        (lower, _) if lower == -INFINITE => lower_half(-term, engine),
        (lower, upper) => term.at_most((i128::from(lower) + i128::from(upper)).div_euclid(2)),
    }
}

fn inner_value(term: Term, split: Split, engine: &Engine, random: &mut Random) -> i64 {
    let twice_middle = i128::from(engine.lower(term)) + i128::from(engine.upper(term));
    let values = if engine.width(term) <= LISTED { engine.remaining(term) } else { Vec::new() };
    let listed = match split {
        Split::Middle => values.iter().min_by_key(|&&value| (2 * i128::from(value) - twice_middle).abs()),
        Split::Median => values.get(values.len().saturating_sub(1) / 2),
        _ => values.get(random.below(values.len())),
    };
    listed.copied().unwrap_or_else(|| match split {
        Split::Random => engine.lower(term).saturating_add_unsigned(random.next() % engine.width(term)),
        _ => twice_middle.div_euclid(2) as i64,
    })
}

/// The first of the terms is open.
fn pick(terms: &[Term], pick: Pick, engine: &mut Engine, random: &mut Random) -> Option<Term> {
    if pick == Pick::First {
        return terms.first().copied();
    }
    engine.spend(terms.len());
    let open = terms.iter().copied().filter(|&term| engine.width(term) > 0);
    let regret = |term: Term| match engine.width(term) <= LISTED {
        true => engine.remaining(term).first_chunk().map_or(0, |[least, next]| next - least),
        false => 1,
    };
    match pick {
        Pick::First | Pick::FewestValues => open.min_by_key(|&term| engine.size(term)),
        Pick::MostValues => open.min_by_key(|&term| !engine.size(term)),
        Pick::Smallest => open.min_by_key(|&term| engine.lower(term)),
        Pick::Largest => open.min_by_key(|&term| -engine.upper(term)),
        Pick::MostUsed => open.min_by_key(|&term| !engine.uses(term)),
        Pick::MostConstrained => open.min_by_key(|&term| (engine.size(term), !engine.uses(term))),
        Pick::MostRegret => open.min_by_key(|&term| -regret(term)),
        Pick::MostFailing => {
            open.min_by_key(|&term| (engine.size(term) as f64 / (engine.activity(term) + 1e-3)).to_bits())
        }
        Pick::Random => open.min_by_key(|_| random.next()),
    }
}
