//! Bounds through a variable subscript.

use std::sync::Arc;

use crate::finite::{Context, Fact, Outcome, Propagator, Term};
use crate::model::Lit;

/// The result equals the term of the one case whose literal is true.
pub(crate) struct Choice {
    pub cases: Vec<(Lit, Term)>,
    pub result: Term,
}

impl Propagator for Choice {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        context.spend(self.cases.len());
        if let Some(&(lit, entry)) = self.cases.iter().find(|case| context.is_true(case.0)) {
            for (from, to) in
                [(entry, self.result), (-entry, -self.result), (self.result, entry), (-self.result, -entry)]
            {
                context.infer(to.at_least(context.lower(from)), [lit.into(), context.floor(from)])?;
            }
            return Ok(());
        }
        self.raise(context, |term| term)?;
        self.raise(context, |term| -term)
    }
}

impl Choice {
    fn raise(&self, context: &mut Context, signed: impl Fn(Term) -> Term) -> Outcome {
        let result = signed(self.result);
        let (most, mut least) = (context.upper(result), i64::MAX);
        for &(lit, entry) in &self.cases {
            let own = context.lower(signed(entry));
            if context.is_false(lit) {
            } else if own > most {
                context.infer(!lit, [signed(entry).at_least(most + 1), result.at_most(most)])?;
            } else {
                least = least.min(own);
            }
        }
        if least <= context.lower(result) {
            return Ok(());
        }
        let excuse = |&(lit, entry): &(Lit, Term)| {
            Some(signed(entry).at_least(least)).filter(|&high| context.holds(high)).unwrap_or((!lit).into())
        };
        let facts: Vec<Fact> = self.cases.iter().map(excuse).collect();
        if least == i64::MAX { context.fail(facts) } else { context.infer(result.at_least(least), facts) }
    }
}

/// `result = table[index - first]` without literals for the values of the index, which lies within the table.
pub(crate) struct LookupBounds {
    pub index: Term,
    pub first: i64,
    pub table: Arc<[i64]>,
    pub result: Term,
}

impl Propagator for LookupBounds {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        let LookupBounds { index, first, result, .. } = *self;
        let (start, end) = (context.lower(index), context.upper(index));
        let entries = &self.table[(start - first) as usize..=(end - first) as usize];
        context.spend(4 + entries.len() / 4);
        let allowed = context.lower(result)..=context.upper(result);
        let leading = entries.iter().take_while(|entry| !allowed.contains(entry)).count();
        let trailing = entries[leading..].iter().rev().take_while(|entry| !allowed.contains(entry)).count();
        for (side, skipped) in [(index, &entries[..leading]), (-index, &entries[entries.len() - trailing..])] {
            let below = skipped.iter().filter(|&entry| entry < allowed.start()).max();
            let above = skipped.iter().filter(|&entry| entry > allowed.end()).min();
            let facts = [
                below.map(|&entry| result.at_least(i128::from(entry) + 1)),
                above.map(|&entry| result.at_most(entry - 1)),
            ];
            let from = if side == index { start } else { -end };
            context.infer(
                side.at_least(from + skipped.len() as i64),
                facts.into_iter().flatten().chain([side.at_least(from)]),
            )?;
        }
        let within = [index.at_least(start), index.at_most(end)];
        let (least, most) =
            entries.iter().fold((i64::MAX, i64::MIN), |ends, &entry| (ends.0.min(entry), ends.1.max(entry)));
        context.infer(result.at_least(least), within)?;
        context.infer(result.at_most(most), within)
    }
}
