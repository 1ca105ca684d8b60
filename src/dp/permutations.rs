//! A permutation whose inverse only serves to put some values before others is a sequence with a set for its state.

use std::collections::BTreeMap;

use hashbrown::HashMap;

use super::network::{Network, Rule, indices};
use super::sequences::WIDEST_SET;
use crate::model::finite::{Comparison, Constraint, Domain, Flat, Int};

/// Each permutation is compared with all rules, so only a few are looked at.
const MOST_PERMUTATIONS: usize = 4;

/// An inverse permutation that no rule mentions. It is filled in once the permutation is known.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Places {
    pub sequence: Vec<Int>,
    pub first_value: i64,
    pub places: Vec<Int>,
    pub first_place: i64,
}

impl Places {
    fn inverse(&self) -> Places {
        let Places { sequence, first_value, places, first_place } = self.clone();
        Places { sequence: places, first_value: first_place, places: sequence, first_place: first_value }
    }
}

impl Network {
    /// The permutations with their inverses; and for each constraint, whether it follows from those.
    pub(super) fn find_permutations(&self, flat: &Flat) -> (Vec<Places>, Vec<bool>) {
        let (mut found, mut subscripts) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
        for (at, constraint) in flat.constraints().enumerate() {
            match constraint {
                Constraint::Inverse { forward, forward_first, backward, backward_first } => {
                    let (sequence, places) = (self.aliases_of(forward), self.aliases_of(backward));
                    found.push((
                        Places { sequence, first_value: *backward_first, places, first_place: *forward_first },
                        vec![at],
                    ));
                }
                Constraint::Element { index, first, entries, result } if entries.len() as i64 <= WIDEST_SET => {
                    if let Some(value) = self.domain(self.alias(*result)).fixed() {
                        subscripts.entry((&entries[..], *first)).or_default().push((value, self.alias(*index), at));
                    }
                }
                _ => {}
            }
        }
        // An array that holds each of as many consecutive values as it has entries is a permutation too.
        for ((entries, first_place), mut held) in subscripts {
            held.sort_unstable();
            if held.len() == entries.len() && held.windows(2).all(|two| two[0].0 + 1 == two[1].0) {
                let (places, constraints) = held.iter().map(|&(_, place, at)| (place, at)).unzip();
                found.push((
                    Places { sequence: self.aliases_of(entries), first_value: held[0].0, places, first_place },
                    constraints,
                ));
            }
        }
        let (mut sides, mut follows) = (Vec::<Places>::new(), vec![false; flat.items.len()]);
        for (side, constraints) in found.into_iter().take(MOST_PERMUTATIONS) {
            constraints.into_iter().for_each(|at| follows[at] = true);
            if !sides.contains(&side) && !sides.contains(&side.inverse()) {
                sides.push(side);
            }
        }
        for (constraint, follows) in flat.constraints().zip(&mut follows) {
            if let Constraint::AllDifferent { vars } = constraint {
                let vars = self.aliases_of(vars);
                *follows = sides.iter().any(|side| side.sequence == vars || side.places == vars);
            }
        }
        (sides, follows)
    }

    /// Once all other rules are there.
    pub(super) fn add_permutations(&mut self, sides: Vec<Places>) {
        let mut uses = vec![0_u32; self.domains.len()];
        let listed = sides.iter().flat_map(|side| side.sequence.iter().chain(&side.places)).copied();
        listed.chain(self.objective.map(|objective| objective.0)).for_each(|var| uses[var.index()] += 1);
        for side in sides {
            let other = side.inverse();
            self.relaxed |= self.add_sequence(side, &uses).or_else(|| self.add_sequence(other, &uses)).is_none();
        }
    }

    fn add_sequence(&mut self, side: Places, uses: &[u32]) -> Option<()> {
        let count = side.sequence.len();
        let (values, places) = (indices(side.first_value, count)?, indices(side.first_place, count)?);
        let open = values.values().zip(&side.places).filter(|(_, var)| self.domain(**var).fixed().is_none());
        let value_at: HashMap<Int, i64> = open.map(|(value, &var)| (var, value)).collect();
        if count != side.places.len() || count as i64 > WIDEST_SET || value_at.keys().any(|var| uses[var.index()] > 1) {
            return None;
        }
        let mentions_place = |rule: &Rule| rule.vars().any(|var| value_at.contains_key(&var));
        let precedence = |rule: &Rule| match (rule.plain(Comparison::AtMost)?, &rule.operands[..]) {
            (0 | -1, [(1, before), (-1, after)] | [(-1, after), (1, before)]) => {
                Some((*value_at.get(before)?, *value_at.get(after)?))
            }
            _ => None,
        };
        let precedences: Vec<_> =
            self.rules.iter().filter(|rule| mentions_place(rule)).map(precedence).collect::<Option<_>>()?;
        for (place, &var) in places.values().zip(&side.sequence) {
            let fitting = values.values().zip(&side.places).filter(|(_, var)| self.domain(**var).contains(place));
            self.restrict(var, &Domain::of_values(fitting.map(|(value, _)| value)));
        }
        self.add_all_different(&side.sequence, &precedences)?;
        self.rules.retain(|rule| !mentions_place(rule));
        self.places.push(side);
        Some(())
    }
}
