//! Random FlatZinc problems, each constraint with its definition, and their solutions by enumeration.

use std::fmt::{self, Write};

use super::dice::Dice;

#[derive(Clone, Copy)]
pub enum Arg {
    Var(usize),
    Int(i64),
    Bool(bool),
}

impl Arg {
    pub fn at(self, values: &[i64]) -> i64 {
        match self {
            Arg::Var(var) => values[var],
            Arg::Int(value) => value,
            Arg::Bool(value) => value.into(),
        }
    }
}

impl fmt::Display for Arg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Arg::Var(var) => write!(f, "v{var}"),
            Arg::Int(value) => write!(f, "{value}"),
            Arg::Bool(value) => write!(f, "{value}"),
        }
    }
}

pub fn all_at(args: &[Arg], values: &[i64]) -> Vec<i64> {
    args.iter().map(|arg| arg.at(values)).collect()
}

pub fn list<T: ToString>(items: &[T]) -> String {
    format!("[{}]", items.iter().map(T::to_string).collect::<Vec<_>>().join(", "))
}

pub fn set(values: &[i64]) -> String {
    list(values).replace('[', "{").replace(']', "}")
}

pub type Definition = Box<dyn Fn(&[i64]) -> bool>;

/// The integers come first, then the Booleans.
pub struct Case {
    pub domains: Vec<Vec<i64>>,
    pub ints: usize,
    /// Whether the integers are declared without bounds, and confined by constraints.
    pub is_open: bool,
    pub constraints: Vec<(String, Definition)>,
    pub annotation: String,
    /// The next variable for an array without repeats.
    next: usize,
}

impl Case {
    /// Integers of about `width` values, which lie `spacing` apart.
    pub fn new(dice: &mut Dice, ints: usize, width: usize, spacing: i64, booleans: usize) -> Case {
        let lowest = dice.pick(&[0, 0, 1, 1, -2]);
        let mut domain = || {
            let first = lowest + dice.pick(&[0, 0, 0, 1, -1]);
            let count = if dice.one_in(4) { 1 + dice.below(width) } else { width } as i64;
            let gap = if dice.one_in(4) { first + 1 + dice.below(width) as i64 } else { i64::MAX };
            (first..first + count).filter(|&value| value != gap).map(|value| value * spacing).collect()
        };
        let mut domains: Vec<Vec<i64>> = (0..ints).map(|_| domain()).collect();
        domains.resize(ints + booleans, vec![0, 1]);
        let mut case =
            Case { domains, ints, is_open: false, constraints: Vec::new(), annotation: String::new(), next: 0 };
        let picks = [
            "input_order",
            "first_fail",
            "anti_first_fail",
            "smallest",
            "largest",
            "occurrence",
            "max_regret",
            "dom_w_deg",
        ];
        let splits = ["min", "max", "median", "middle", "random", "split", "reverse_split"];
        if !dice.one_in(3) {
            let vars = list(&case.ints(dice, ints));
            case.annotation =
                format!(":: int_search({vars}, {}, indomain_{}, complete)", dice.pick(&picks), dice.pick(&splits));
        }
        case
    }

    /// Mostly a variable that was not used lately; else a repeat, or a constant.
    pub fn int(&mut self, dice: &mut Dice) -> Arg {
        self.next += 1;
        match dice.below(12) {
            10 => Arg::Var(dice.below(self.ints)),
            11 => Arg::Int(self.value(dice)),
            _ => Arg::Var(self.next % self.ints),
        }
    }

    pub fn ints(&mut self, dice: &mut Dice, count: usize) -> Vec<Arg> {
        (0..count).map(|_| self.int(dice)).collect()
    }

    pub fn bit(&self, dice: &mut Dice) -> Arg {
        match dice.below(8) {
            7 => Arg::Bool(dice.one_in(2)),
            _ => Arg::Var(self.ints + dice.below(self.domains.len() - self.ints)),
        }
    }

    /// A value that some integer can take.
    pub fn value(&self, dice: &mut Dice) -> i64 {
        let var = dice.below(self.ints);
        dice.pick(&self.domains[var])
    }

    pub fn post(&mut self, call: String, definition: impl Fn(&[i64]) -> bool + 'static) {
        self.constraints.push((call, Box::new(definition)));
    }

    /// The first `shown` variables are output. `extra` holds more declarations.
    pub fn text(&self, shown: usize, extra: &str, goal: &str) -> String {
        let (mut text, mut bounds) = (String::new(), String::new());
        for (var, values) in self.domains.iter().enumerate() {
            let kind = if var >= self.ints {
                "bool".into()
            } else if self.is_open {
                "int".into()
            } else {
                set(values)
            };
            writeln!(text, "var {kind}: v{var}{};", if var < shown { " :: output_var" } else { "" }).unwrap();
            if self.is_open && var < self.ints {
                writeln!(bounds, "constraint set_in_imp(v{var}, {}, sure);", set(values)).unwrap();
            }
        }
        if self.is_open {
            bounds = format!("var bool: sure;\nconstraint bool_clause([sure], []);\n{bounds}");
        }
        let constraints: String = self.constraints.iter().map(|(call, _)| format!("constraint {call};\n")).collect();
        format!("{text}{extra}{constraints}{bounds}solve {} {goal};\n", self.annotation)
    }

    /// In rising order.
    pub fn solutions(&self) -> Vec<Vec<i64>> {
        let (mut found, mut places) = (Vec::new(), vec![0; self.domains.len()]);
        let mut values: Vec<i64> = self.domains.iter().map(|domain| domain[0]).collect();
        loop {
            if self.constraints.iter().all(|(_, holds)| holds(&values)) {
                found.push(values.clone());
            }
            let Some(var) = (0..places.len()).rfind(|&var| places[var] + 1 < self.domains[var].len()) else {
                return found;
            };
            places[var] += 1;
            places[var + 1..].fill(0);
            (var..places.len()).for_each(|var| values[var] = self.domains[var][places[var]]);
        }
    }
}
