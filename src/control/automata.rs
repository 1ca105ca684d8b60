//! Finite automata with named states and guarded transitions. Each state is a Boolean state of the system.

use super::System;
use super::signal::{TRUE, atom_of};
use crate::model::{Error, Lit};

#[derive(Clone, Debug)]
pub(super) struct Machine {
    pub name: String,
    pub states: Vec<Lit>,
    /// From, guard, to; the states by their place.
    transitions: Vec<(usize, Lit, usize)>,
}

impl System {
    /// Adds a finite automaton, and gives a literal for each state. They are named `name.state`.
    ///
    /// It starts in its first state, unless the start sets another to 1.
    pub fn automaton<const N: usize>(&mut self, name: &str, states: [&str; N]) -> [Lit; N] {
        let literals = self.automaton_from(name, states);
        std::array::from_fn(|place| literals[place])
    }

    /// Like [`System::automaton`], for a number of states that is known only at run time.
    pub fn automaton_from(&mut self, name: &str, states: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<Lit> {
        let names = states.into_iter().map(|state| format!("{name}.{}", state.as_ref()));
        let states: Vec<Lit> = names.map(|name| self.boolean_state(&name)).collect();
        if states.is_empty() {
            self.refuse(Error::invalid("an automaton needs a state"));
        }
        self.machines.push(Machine { name: name.into(), states: states.clone(), transitions: Vec::new() });
        self.choices.push(states.clone());
        states
    }

    /// Moves an automaton from one state to another when `guard` holds.
    ///
    /// Of several transitions that are enabled, the one added first is taken. With none, the automaton stays.
    pub fn transition(&mut self, from: Lit, guard: Lit, to: Lit) {
        self.admit([atom_of(guard)]);
        for machine in &mut self.machines {
            let place = |state: Lit| machine.states.iter().position(|&other| other == state);
            if let Some((from, to)) = place(from).zip(place(to)) {
                return machine.transitions.push((from, guard, to));
            }
        }
        self.refuse(Error::invalid("a transition must join two states of one automaton"));
    }

    /// Turns the transitions into the next values of the states.
    pub(super) fn close_automata(&mut self) {
        for Machine { states, transitions, .. } in self.machines.clone() {
            let mut undecided = vec![TRUE; states.len()];
            let mut ways_in = vec![Vec::new(); states.len()];
            for (from, guard, to) in transitions {
                ways_in[to].push(self.and([states[from], undecided[from], guard]));
                undecided[from] = self.and([undecided[from], !guard]);
            }
            for ((&state, stays), mut ways) in states.iter().zip(undecided).zip(ways_in) {
                ways.push(self.and([state, stays]));
                let next = self.or(ways);
                self.next_boolean(state, next);
            }
        }
    }
}
