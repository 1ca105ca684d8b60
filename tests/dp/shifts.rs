//! The shift scheduling of Hà, Quimper and Rousseau (CP 2015): the most profitable word that random automata accept.

use std::fmt::Write;

use crate::dice::Dice;

pub struct Automaton {
    /// By state and activity. States count from 0, which is the first.
    pub next: Vec<Vec<Option<usize>>>,
    pub accepting: Vec<bool>,
}

pub struct Shifts {
    pub automata: Vec<Automaton>,
    /// By period and activity.
    pub profits: Vec<Vec<i64>>,
}

impl Shifts {
    /// 30% of the transitions are missing, half of the states accept, and profits are from 1 to 100.
    pub fn random(dice: &mut Dice, periods: usize, activities: usize, states: usize, automata: usize) -> Shifts {
        let mut row = || (0..activities).map(|_| (dice.below(10) >= 3).then(|| dice.below(states))).collect();
        let accepting: Vec<bool> = (0..states).map(|state| state % 2 == 1).collect();
        let automaton = |_| Automaton { next: (0..states).map(|_| row()).collect(), accepting: accepting.clone() };
        let automata = (0..automata).map(automaton).collect();
        let profits = (0..periods).map(|_| (0..activities).map(|_| dice.between(1, 100)).collect()).collect();
        Shifts { automata, profits }
    }

    pub fn flatzinc(&self) -> String {
        let (periods, activities, mut text) = (self.profits.len(), self.profits[0].len(), String::new());
        let all = |letter: char| (0..periods).map(|period| format!("{letter}{period}")).collect::<Vec<_>>().join(", ");
        (0..periods).for_each(|period| _ = writeln!(text, "var 1..{activities}: x{period};\nvar 1..100: p{period};"));
        _ = writeln!(text, "var 0..{}: profit :: output_var;", 100 * periods);
        for (period, profits) in self.profits.iter().enumerate() {
            _ = writeln!(text, "constraint array_int_element(x{period}, {profits:?}, p{period});");
        }
        for Automaton { next, accepting } in &self.automata {
            let next: Vec<usize> = next.iter().flatten().map(|state| state.map_or(0, |state| state + 1)).collect();
            let ends: std::collections::BTreeSet<usize> =
                (1..=accepting.len()).filter(|end| accepting[end - 1]).collect();
            _ = writeln!(text, "constraint farkas_regular([{}], 1..{activities}, {next:?}, 1, {ends:?});", all('x'));
        }
        _ = writeln!(text, "constraint int_lin_eq([{}-1], [{}, profit], 0);", "1, ".repeat(periods), all('p'));
        text + "solve maximize profit;\n"
    }
}
