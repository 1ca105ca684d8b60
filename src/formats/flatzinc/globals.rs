//! The predicates that our MiniZinc library leaves undecomposed.

use std::sync::Arc;

use super::builtins::{Refusal, same_length};
use super::value::{Converted, Value};
use crate::model::finite::{Constraint, Domain, Flat, Machine, Task, Transition};

/// Indices stay clear of overflow.
fn first_index(value: &Value) -> Converted<i64> {
    value.number().ok().filter(|first| first.abs() < 1 << 62).ok_or("a fixed first index of magnitude below 2^62")
}

pub(super) fn global(name: &str, arguments: &[Value], flat: &mut Flat) -> Result<Constraint, Refusal> {
    Ok(match (name, arguments) {
        ("fzn_all_different_int", [vars]) => Constraint::AllDifferent { vars: vars.ints(flat)? },
        ("farkas_inverse", [forward, forward_first, backward, backward_first]) => Constraint::Inverse {
            forward: forward.ints(flat)?,
            forward_first: first_index(forward_first)?,
            backward: backward.ints(flat)?,
            backward_first: first_index(backward_first)?,
        },
        ("farkas_table_int" | "farkas_table_bool", [vars, rows]) => {
            let (vars, rows) = (vars.ints(flat)?, rows.numbers()?);
            rows.len()
                .checked_rem(vars.len())
                .filter(|&rest| rest == 0)
                .ok_or("at least one variable, and whole rows")?;
            Constraint::Table { vars, rows }
        }
        ("farkas_regular", [word, symbols, next, start, accepting]) => {
            let machine = machine([symbols, next, start, accepting], None)?;
            Constraint::Regular { word: word.ints(flat)?, machine, cost: None }
        }
        ("farkas_cost_regular", [word, symbols, next, start, accepting, costs, cost]) => {
            let machine = machine([symbols, next, start, accepting], Some(&costs.numbers()?))?;
            Constraint::Regular { word: word.ints(flat)?, machine, cost: Some(cost.int(flat)?) }
        }
        ("fzn_global_cardinality", [vars, cover, counts]) => {
            let (cover, counts) = (cover.numbers()?, counts.ints(flat)?);
            same_length(cover.len(), counts.len())?;
            Constraint::Cardinality { vars: vars.ints(flat)?, counts: cover.iter().copied().zip(counts).collect() }
        }
        ("fzn_global_cardinality_low_up", [vars, cover, least, most]) => {
            let (vars, cover, least, most) = (vars.ints(flat)?, cover.numbers()?, least.numbers()?, most.numbers()?);
            same_length(cover.len(), least.len()).and(same_length(cover.len(), most.len()))?;
            let mut count =
                |at: usize| flat.add_int(Domain::range(least[at].max(0), most[at].min(vars.len() as i64)), true);
            let counts = (0..cover.len()).map(|at| (cover[at], count(at))).collect();
            Constraint::Cardinality { vars, counts }
        }
        ("farkas_circuit" | "farkas_subcircuit", [successors, first]) => Constraint::Circuit {
            successors: successors.ints(flat)?,
            first: first_index(first)?,
            partial: name == "farkas_subcircuit",
        },
        ("fzn_cumulative", [starts, durations, usages, capacity]) => {
            let (starts, durations, usages) = (starts.ints(flat)?, durations.ints(flat)?, usages.ints(flat)?);
            same_length(starts.len(), durations.len()).and(same_length(starts.len(), usages.len()))?;
            let task = |at: usize| Task { start: starts[at], duration: durations[at], usage: usages[at] };
            Constraint::Cumulative { tasks: (0..starts.len()).map(task).collect(), capacity: capacity.int(flat)? }
        }
        ("fzn_disjunctive" | "fzn_disjunctive_strict", [starts, durations]) => {
            let (starts, durations) = (starts.ints(flat)?, durations.ints(flat)?);
            same_length(starts.len(), durations.len())?;
            Constraint::Disjunctive {
                tasks: starts.into_iter().zip(durations).collect(),
                strict: name.ends_with("strict"),
            }
        }
        _ => return Err(Refusal::Unknown),
    })
}

/// `next` has a row for each state from 1 and a column for each symbol; 0 stands for no transition.
fn machine([symbols, next, start, accepting]: [&Value; 4], costs: Option<&[i64]>) -> Converted<Arc<Machine>> {
    let (symbols, next, accepting) = (symbols.set()?, next.numbers()?, accepting.set()?);
    let width = usize::try_from(symbols.size()).unwrap_or(usize::MAX);
    next.len().checked_rem(width).filter(|&rest| rest == 0).ok_or("a row of transitions for each state")?;
    same_length(costs.map_or(next.len(), <[i64]>::len), next.len())?;
    let states = (next.len() / width) as i64;
    let state =
        |number: i64| (1..=states).contains(&number).then(|| (number - 1) as u32).ok_or("a state of the automaton");
    let mut transitions = Vec::new();
    for (from, row) in next.chunks(width).enumerate() {
        for ((column, symbol), &to) in symbols.values().enumerate().zip(row).filter(|entry| *entry.1 != 0) {
            let cost = costs.map_or(0, |costs| costs[from * width + column]);
            transitions.push(Transition { from: from as u32, symbol, to: state(to)?, cost });
        }
    }
    let accepting = (1..=states).map(|state| accepting.contains(state)).collect();
    Ok(Arc::new(Machine { start: state(start.number()?)?, accepting, transitions }))
}
