//! Constraints that list what is allowed, as clauses on which unit propagation removes every unsupported value.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::finite::propagators::{CheapestPath, Choice, Link, LookupBounds};
use crate::finite::{Engine, Priority, TRUE, Term};
use crate::model::finite::{Domain, Int, Machine, Transition};
use crate::model::{Lit, limits};

/// An array of variables is also compared with its result value by value, if they have at most so many in all.
const ELEMENT_VALUES: u64 = 2048;

/// The values of one place of a table, rising, with their literals. At least one is true.
type Column = Vec<(i64, Lit)>;

fn place_in(column: &Column, value: i64) -> Option<usize> {
    column.binary_search_by_key(&value, |entry| entry.0).ok()
}

impl Engine {
    /// The column of a term that must take one of the `listed` values.
    fn column(&mut self, term: Term, listed: impl ExactSizeIterator<Item = i64>) -> Column {
        if self.size(term) <= 2 * listed.len() as u64 + 64 {
            return self.encode(term);
        }
        let within = Domain::range(self.lower(term), self.upper(term));
        let copy = self.add_variable(Domain::of_values(listed).intersection(&within));
        [1, -1].into_iter().for_each(|sign| self.add_at_most(&[(sign, term), (-sign, copy)], 0, TRUE));
        self.encode(copy)
    }

    pub(super) fn post_table(&mut self, terms: &[Term], rows: &[i64]) {
        let listed = |at: usize| rows.iter().copied().skip(at).step_by(terms.len());
        let mut columns: Vec<Column> =
            terms.iter().enumerate().map(|(at, &term)| self.column(term, listed(at))).collect();
        let places = |row: &[i64]| {
            let all = columns.iter().zip(row).map(|(column, &value)| Some((column.len(), place_in(column, value)?)));
            all.filter(|entry| entry.is_none_or(|entry| entry.0 > 1)).map(|entry| Some(entry?.1)).collect()
        };
        let mut rows: Vec<Vec<usize>> = rows.chunks(terms.len()).filter_map(places).collect();
        columns.retain(|column| column.len() > 1);
        rows.sort_unstable();
        rows.dedup();
        if columns.len() == 2 {
            self.add_supports(&columns, &rows);
        } else {
            self.add_rows(&columns, &rows);
        }
    }

    /// Each value of a pair of columns needs a partner.
    fn add_supports(&mut self, columns: &[Column], rows: &[Vec<usize>]) {
        for own in 0..2 {
            let mut clauses: Vec<Vec<Lit>> = columns[own].iter().map(|entry| vec![!entry.1]).collect();
            rows.iter().for_each(|row| clauses[row[own]].push(columns[1 - own][row[1 - own]].1));
            clauses
                .into_iter()
                .filter(|clause| clause.len() <= columns[1 - own].len())
                .for_each(|clause| self.add_clause(clause));
        }
    }

    /// Each value needs a row, and each row its values. Returns the literals of the rows.
    fn add_rows(&mut self, columns: &[Column], rows: &[Vec<usize>]) -> Vec<Lit> {
        let mut users: Vec<Vec<Vec<usize>>> = columns.iter().map(|column| vec![Vec::new(); column.len()]).collect();
        for (number, row) in rows.iter().enumerate() {
            row.iter().zip(&mut users).for_each(|(&place, users)| users[place].push(number));
        }
        let mut taken = Vec::with_capacity(rows.len());
        for row in rows {
            if taken.len() % 4096 == 4095 && self.is_stopped() {
                return taken;
            }
            let values = || row.iter().zip(columns).map(|(&place, column)| column[place].1);
            let own = values().zip(row.iter().zip(&users)).find(|(_, (place, users))| users[**place].len() == 1);
            let lit = own.map_or_else(|| self.add_boolean(), |own| own.0);
            values().for_each(|value| self.add_clause([!lit, value]));
            taken.push(lit);
        }
        for (entry, users) in columns.iter().flatten().zip(users.iter().flatten()) {
            self.add_clause(users.iter().map(|&row| taken[row]).chain([!entry.1]).collect::<Vec<_>>());
        }
        if rows.is_empty() {
            self.add_clause([]);
        }
        taken
    }

    pub(super) fn post_lookup(&mut self, index: Int, first: i64, table: &Arc<[i64]>, result: Int) {
        let [index, result] = [index, result].map(|var| self.term(var));
        if self.size(index) > self.notes.longest_tabulated {
            let bounds = LookupBounds { index, first, table: Arc::clone(table), result };
            self.add_propagator(bounds, Priority::Costly, [index, result], []);
        } else {
            let rows: Vec<i64> =
                self.remaining(index).into_iter().flat_map(|at| [at, table[(at - first) as usize]]).collect();
            self.post_table(&[index, result], &rows);
        }
    }

    pub(super) fn post_element(&mut self, index: Int, first: i64, entries: &[Int], result: Int) {
        let [index, result] = [index, result].map(|var| self.term(var));
        let case = |(at, lit): (i64, Lit)| (lit, entries[(at - first) as usize]);
        let cases: Vec<_> = self.encode(index).into_iter().map(case).map(|(lit, var)| (lit, self.term(var))).collect();
        let terms = || cases.iter().map(|case| case.1).chain([result]);
        let values = (cases.len() as u64 + 1).saturating_mul(terms().map(|term| self.size(term)).max().unwrap_or(0));
        let is_logic = terms().all(|term| self.size(term) <= 2);
        let by_values = is_logic || values <= ELEMENT_VALUES && terms().any(|term| self.is_symbolic(term));
        if by_values {
            self.add_element_values(&cases, result);
        }
        let (watched, literals): (Vec<_>, Vec<_>) =
            (terms().collect(), cases.iter().flat_map(|case| [case.0, !case.0]).collect());
        let priority = match cases.len() {
            _ if by_values && !is_logic => Priority::Redundant,
            ..=8 => Priority::Cheap,
            _ => Priority::Costly,
        };
        self.add_propagator(Choice { cases, result }, priority, watched, literals);
    }

    fn add_element_values(&mut self, cases: &[(Lit, Term)], result: Term) {
        let results = self.encode(result);
        let mut supports: Vec<Vec<Lit>> = results.iter().map(|entry| vec![!entry.1]).collect();
        for &(chosen, entry) in cases {
            for (value, lit) in self.encode(entry) {
                let same = self.equality(result, value);
                self.add_clause([!chosen, !lit, same]);
                place_in(&results, value).into_iter().for_each(|place| supports[place].push(chosen));
            }
            for &(value, lit) in &results {
                let same = self.equality(entry, value);
                self.add_clause([!chosen, !lit, same]);
            }
        }
        supports.into_iter().filter(|clause| clause.len() <= cases.len()).for_each(|clause| self.add_clause(clause));
    }

    /// Each letter is a table of the state before it, the symbol, the state after it and the cost.
    pub(super) fn post_regular(&mut self, word: &[Int], machine: &Machine, cost: Option<Int>) {
        if machine.transitions.len().saturating_mul(word.len()) > limits::UNROLLED_AUTOMATON {
            self.notes.fault =
                Some(limits::exceeded("the number of transitions times letters", limits::UNROLLED_AUTOMATON));
            return;
        }
        let letters: Vec<Column> = self.terms(word).into_iter().map(|term| self.encode(term)).collect();
        let Some(layers) = machine.unroll(
            word.len(),
            |at, symbol| place_in(&letters[at], symbol).is_some(),
            &self.store().lookout.stop,
        ) else {
            return if !self.is_stopped() {
                self.add_clause([])
            };
        };
        let (mut before, mut first_node) = (vec![(i64::from(machine.start), TRUE)], 0);
        let (mut links, mut costs) = (Vec::new(), Vec::new());
        for (letter, layer) in letters.into_iter().zip(layers) {
            if self.is_stopped() {
                return;
            }
            let states: BTreeSet<u32> = layer.iter().map(|edge| edge.to).collect();
            let after: Column = states.into_iter().map(|state| (state.into(), self.add_boolean())).collect();
            let mut columns = vec![before, letter, after];
            if cost.is_some() {
                self.add_at_most_one(columns[2].iter().map(|entry| entry.1).collect());
                let paid = self.add_variable(Domain::of_values(layer.iter().map(|edge| edge.cost)));
                costs.push((1, paid));
                columns.push(self.encode(paid));
            }
            let values = |edge: &Transition| [edge.from.into(), edge.symbol, edge.to.into(), edge.cost];
            let places =
                |edge| columns.iter().zip(values(edge)).filter_map(|(column, value)| place_in(column, value)).collect();
            let rows: Vec<Vec<usize>> = layer.iter().map(places).collect();
            let next_node = first_node + columns[0].len();
            for ((taken, row), edge) in self.add_rows(&columns, &rows).into_iter().zip(&rows).zip(&layer) {
                let (from, to, symbol) =
                    ((first_node + row[0]) as u32, (next_node + row[2]) as u32, columns[1][row[1]].1);
                links.extend(cost.map(|_| Link { from, to, cost: edge.cost.into(), taken, symbol }));
            }
            (before, first_node) = (columns.swap_remove(2), next_node);
        }
        let Some(cost) = cost.map(|cost| self.term(cost)) else { return };
        costs.push((-1, cost));
        self.add_equal(&costs, 0, TRUE);
        let closures: Vec<Lit> = links.iter().map(|link| !link.taken).collect();
        let negated = links.iter().map(|&link| Link { cost: -link.cost, ..link }).collect();
        for (links, cost) in [(links, cost), (negated, -cost)] {
            let paths = CheapestPath::new(links, first_node + before.len(), cost);
            self.add_propagator(paths, Priority::Redundant, [cost], closures.iter().copied());
        }
    }
}
