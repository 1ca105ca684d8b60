//! Replaces rows that exclude a pair of literals by fewer and stronger ones, each on a clique of such pairs.

use super::rows::Row;
use crate::model::{Lit, Stop};

/// Steps for each pair, after which the pairs that are left stay as they are.
const STEPS_A_PAIR: usize = 200;

/// After a stop, rows may be missing.
pub(super) fn merge_pairs(rows: &mut Vec<Row>, booleans: usize, stop: &Stop) {
    let is_pair =
        |row: &mut Row| row.tighten() && matches!(row.terms[..], [(1, _), (1, _)]) && (row.least, row.most) == (0, 1);
    let pairs: Vec<[Lit; 2]> = rows.extract_if(.., is_pair).map(|row| [row.terms[0].1, row.terms[1].1]).collect();
    // By literal: its sorted rivals, each with whether a clique holds both.
    let mut rivals = vec![Vec::new(); if pairs.is_empty() { 0 } else { 2 * booleans }];
    for &[a, b] in &pairs {
        rivals[a.code()].push((b, false));
        rivals[b.code()].push((a, false));
    }
    for list in &mut rivals {
        list.sort_unstable();
        list.dedup();
    }
    let place = |list: &[(Lit, bool)], lit: Lit| list.binary_search_by_key(&lit, |entry| entry.0).ok();
    let mut steps_left = STEPS_A_PAIR * pairs.len();
    for [a, b] in stop.cutting(pairs) {
        if place(&rivals[a.code()], b).is_some_and(|at| rivals[a.code()][at].1) {
            continue;
        }
        let [few, many] = if rivals[a.code()].len() < rivals[b.code()].len() { [a, b] } else { [b, a] };
        // Each with the number of new pairs that it would bring.
        let mut candidates: Vec<(u32, Lit)> = Vec::new();
        candidates.extend(rivals[few.code()].iter().take(steps_left).map(|&(lit, is_held)| (u32::from(!is_held), lit)));
        let (mut clique, mut next) = (vec![few], Some(many));
        while let Some(member) = next {
            let list = &rivals[member.code()];
            steps_left = steps_left.saturating_sub(candidates.len());
            candidates
                .retain_mut(|(new, lit)| place(list, *lit).inspect(|&at| *new += u32::from(!list[at].1)).is_some());
            clique.push(member);
            next = candidates.iter().max().map(|candidate| candidate.1);
        }
        for (a, &b) in clique.iter().flat_map(|a| clique.iter().map(move |b| (a, b))) {
            place(&rivals[a.code()], b).into_iter().for_each(|at| rivals[a.code()][at].1 = true);
        }
        rows.push(Row::at_most(clique.into_iter().map(|lit| (1, lit)).collect(), 1));
    }
}
