//! The state of a script: its assertion stack and its settings.

use hashbrown::HashMap;

use super::check::Answer;
use super::operators::Sort;
use super::symbols::Symbols;
use super::tokens::syntax;
use crate::model::{Error, Options, Rational, Stats};
use crate::search::exact::{Context, Graph, Term};

/// Where responses go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Channel {
    #[default]
    Output,
    Diagnostic,
    Nowhere,
}

#[derive(Debug, Default)]
pub(super) struct Settings {
    pub print_success: bool,
    pub unsat_cores: bool,
    pub assertions: bool,
    pub global_declarations: bool,
    /// Whether each objective is optimised alone, and not among the optima of those before it.
    pub boxed: bool,
    pub channel: Channel,
    pub has_logic: bool,
    /// The options that change nothing and have been set, with their values.
    pub inert: HashMap<&'static str, String>,
    pub has_warned_of_converter: bool,
}

pub(super) enum Aim {
    Minimise(Sort, Term),
    Maximise(Sort, Term),
    /// A formula of the group, with the cost of its being false.
    Soft(Term, Rational),
}

/// The sizes of all lists before a number of levels that were pushed together.
struct Level {
    count: u64,
    /// The levels up to and with these.
    depth: u128,
    terms: usize,
    symbols: usize,
    sorts: usize,
    tracked: usize,
    texts: usize,
    aims: usize,
    is_incomplete: bool,
}

pub(super) struct Script {
    pub options: Options,
    pub settings: Settings,
    pub graph: Graph,
    pub symbols: Symbols,
    pub context: Context,
    pub assertions: Vec<Term>,
    /// For each entry of `levels`, the assertions before it.
    pub starts: Vec<usize>,
    /// Named assertions, which are assumed so that they show in a core.
    pub tracked: Vec<(String, Term)>,
    pub texts: Vec<String>,
    /// With the text of the term, or the name of the group.
    pub aims: Vec<(String, Aim)>,
    /// Whether something that the user meant to state was refused, so that `sat` could mislead.
    pub is_incomplete: bool,
    /// Of the last check, while the assertions have not changed.
    pub answer: Option<Answer>,
    pub stats: Stats,
    levels: Vec<Level>,
}

impl Script {
    pub fn new(options: Options) -> Script {
        let (settings, graph, symbols, assertions, starts, tracked, texts, aims, stats, levels) = Default::default();
        let (context, is_incomplete, answer) = (Context::new(options.seed), false, None);
        Script {
            options,
            settings,
            graph,
            symbols,
            context,
            assertions,
            starts,
            tracked,
            texts,
            aims,
            is_incomplete,
            answer,
            stats,
            levels,
        }
    }

    pub fn depth(&self) -> u128 {
        self.levels.last().map_or(0, |level| level.depth)
    }

    pub fn push(&mut self, count: u64) {
        if count > 0 {
            self.starts.push(self.assertions.len());
            self.levels.push(Level {
                count,
                depth: self.depth() + u128::from(count),
                terms: self.graph.len(),
                symbols: self.symbols.entries.len(),
                sorts: self.symbols.sorts.len(),
                tracked: self.tracked.len(),
                texts: self.texts.len(),
                aims: self.aims.len(),
                is_incomplete: self.is_incomplete,
            });
        }
    }

    pub fn pop(&mut self, mut count: u64) -> Result<(), Error> {
        if u128::from(count) > self.depth() {
            return Err(syntax(format!("cannot pop {count} level(s): there are {}", self.depth())));
        }
        while count > 0
            && let Some((level, start)) = self.levels.pop().zip(self.starts.pop())
        {
            if !self.settings.global_declarations {
                self.symbols.truncate(level.symbols, level.sorts);
            }
            // A global name may stand for any term of its level.
            if self.symbols.entries.len() <= level.symbols {
                self.graph.truncate(level.terms);
            }
            self.assertions.truncate(start);
            self.context.retract(start, self.graph.len());
            self.tracked.truncate(level.tracked);
            self.texts.truncate(level.texts);
            self.aims.truncate(level.aims);
            self.is_incomplete = level.is_incomplete;
            self.push(level.count.saturating_sub(count));
            count = count.saturating_sub(level.count);
        }
        Ok(())
    }

    pub fn reset_assertions(&mut self) {
        let old = std::mem::replace(self, Script::new(self.options.clone()));
        self.symbols.only_reals = old.symbols.only_reals;
        if old.settings.global_declarations {
            (self.graph, self.symbols) = (old.graph, old.symbols);
        }
        (self.settings, self.stats) = (old.settings, old.stats);
    }
}
