//! All-different on bounds: an interval that is full of variables has no room for another (Puget, AAAI 1998).

use crate::finite::{Context, Outcome, Propagator, Term};
use crate::model::finite::INFINITE;

#[derive(Default)]
pub(crate) struct HallIntervals {
    /// The terms and their negations, each after its upper bound at the start of the last call, rising.
    orders: [Vec<(i64, Term)>; 2],
    /// The maximal runs of taken values, rising.
    runs: Vec<(i64, i64)>,
    /// The maximal runs that are taken by terms with nowhere else to go, rising.
    full: Vec<(i64, i64)>,
    placed: Vec<(i64, Term)>,
    inside: Vec<Term>,
}

impl HallIntervals {
    pub fn new(terms: &[Term]) -> HallIntervals {
        let orders = [terms.iter().map(|&term| (0, term)).collect(), terms.iter().map(|&term| (0, -term)).collect()];
        HallIntervals { orders, ..HallIntervals::default() }
    }

    /// Gives each term in turn the least free value, which fails only if there is no way at all.
    fn raise(&mut self, context: &mut Context, direction: usize) -> Outcome {
        let HallIntervals { orders, runs, full, placed, inside } = self;
        let mut gathered = None;
        let order = &mut orders[direction];
        order.iter_mut().for_each(|entry| entry.0 = context.upper(entry.1));
        order.sort_by_key(|entry| entry.0);
        context.spend(4 * order.len());
        runs.clear();
        full.clear();
        placed.clear();
        for &(most, term) in order.iter() {
            let least = context.lower(term);
            if let Some(&(start, end)) =
                full.get(full.partition_point(|run| run.1 < least)).filter(|run| run.0 <= least)
            {
                if context.is_stopped_after(placed.len()) {
                    return Ok(());
                }
                // A full interval takes no more terms, so its members are found once.
                if gathered.replace((start, end)) != Some((start, end)) {
                    inside.clear();
                    inside.extend(placed.iter().filter(|entry| (start..=end).contains(&entry.0)).map(|entry| entry.1));
                }
                let facts = inside.iter().flat_map(|member| [member.at_least(start), member.at_most(end)]);
                context.infer(term.at_least(end + 1), facts.chain([term.at_least(start)]))?;
                context.spend(placed.len() / 4);
            }
            let mut at = runs.partition_point(|run| run.1 < least);
            let value = runs.get(at).filter(|run| run.0 <= least).map_or(least, |run| run.1 + 1);
            if least == -INFINITE || most == INFINITE || value > most {
                continue;
            }
            placed.push((value, term));
            at += usize::from(value > least);
            runs.insert(at, (value, value));
            if runs.get(at + 1).is_some_and(|next| next.0 == value + 1) {
                runs[at].1 = runs.remove(at + 1).1;
            }
            if at > 0 && runs[at - 1].1 + 1 == value {
                at -= 1;
                runs[at].1 = runs.remove(at + 1).1;
            }
            if runs[at].1 == most {
                full.truncate(full.partition_point(|run| run.0 < runs[at].0));
                full.push(runs[at]);
            }
        }
        Ok(())
    }
}

impl Propagator for HallIntervals {
    fn propagate(&mut self, context: &mut Context) -> Outcome {
        self.raise(context, 0)?;
        self.raise(context, 1)
    }
}
