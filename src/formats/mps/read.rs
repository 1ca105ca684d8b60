//! Reads a file as free MPS and, if that fails, by fixed columns, where names may hold spaces.

use hashbrown::{HashMap, HashSet};

use super::bounds;
use super::fields::{self, Section};
use crate::formats::Pace;
use crate::formats::program::{Indicator, Line, Program, SEVERAL_OBJECTIVES, Set, unsupported, widen};
use crate::model::{Atom, Error, ErrorKind, Expr, Model, Stop, quoted, unknown_name};
use crate::text::Source;

pub(super) fn read(source: &Source, stop: &Stop) -> Result<Model, Error> {
    let reader = Reader::run(source, stop, false).or_else(|free| match free.kind() {
        // The reading that got further is the one that the author meant.
        ErrorKind::Syntax => Reader::run(source, stop, true)
            .map_err(|fixed| if fixed.is_stop() || fixed.line() > free.line() { fixed } else { free }),
        _ => Err(free),
    })?;
    reader.finish(stop)
}

struct Sides {
    /// `N`, `L`, `G` or `E`.
    kind: u8,
    side: f64,
    range: Option<f64>,
}

struct Reader<'a> {
    source: &'a Source,
    program: Program<'a>,
    row_index: HashMap<&'a str, usize>,
    /// One for each row of the program.
    sides: Vec<Sides>,
    objective_name: Option<&'a str>,
    /// Whether OBJSENSE says to maximise, if it says anything.
    maximise: Option<bool>,
    /// Columns that only a bound has named so far. Unless a product follows, each is a misspelling.
    only_bounded: HashSet<u32>,
    /// The row that the current quadratic section adds to.
    quadratic_row: usize,
    /// The column of the previous line, and whether markers make columns integer or members of a set.
    column: Option<(&'a str, u32)>,
    marks_integers: bool,
    marks_set: bool,
    /// The name of the first vector of the current section, which is the one that counts.
    vector: Option<&'a str>,
    /// The first place of each kind of warning.
    warnings: Vec<(&'a str, &'static str)>,
}

impl<'a> Reader<'a> {
    fn run(source: &'a Source, stop: &Stop, fixed: bool) -> Result<Reader<'a>, Error> {
        let mut reader = Reader {
            source,
            program: Program::default(),
            row_index: HashMap::new(),
            sides: Vec::new(),
            objective_name: None,
            maximise: None,
            only_bounded: HashSet::new(),
            quadratic_row: 0,
            column: None,
            marks_integers: false,
            marks_set: false,
            vector: None,
            warnings: Vec::new(),
        };
        let (mut section, mut words, mut pace) = (Section::Name, Vec::new(), Pace::new(stop));
        let mut lines = source.text.split('\n');
        while let Some(line) = lines.next() {
            pace.tick()?;
            let is_name = |name: &str| reader.row_index.contains_key(name) || reader.program.find(name).is_some();
            let line = fields::without_comment(line, fixed, is_name);
            words.clear();
            words.extend(line.split_ascii_whitespace());
            if words.is_empty() || line.starts_with('*') || words[0] == "*" {
                continue;
            }
            if let Some(next) = fields::header(line, &words) {
                if next == Section::End {
                    // Some writers put the quadratic part after a first ENDATA.
                    let is_quadratic = |word: &str| ["QUADOBJ", "QMATRIX", "QSECTION"].contains(&word);
                    if !lines.clone().filter_map(|line| line.split_ascii_whitespace().next()).any(is_quadratic) {
                        return reader.refuse_stray_bounds().map(|()| reader);
                    }
                }
                section = reader.open(next, line.trim_ascii(), words[0])?;
                continue;
            }
            let is_worded = matches!(section, Section::Name | Section::Sense | Section::Sets);
            if fixed && !is_worded && !line.contains("'MARKER'") && !fields::split_fixed(line, &mut words) {
                return Err(source.error(line, "this line does not keep to the columns of fixed MPS"));
            }
            reader.data(section, line.trim_ascii(), &words)?;
        }
        Err(source.error(source.end(), "the file ends without ENDATA, so it may be cut off"))
    }

    fn warn(&mut self, place: &'a str, message: &'static str) {
        if self.warnings.iter().all(|warning| warning.1 != message) {
            self.warnings.push((place, message));
        }
    }

    fn open(&mut self, section: Section, line: &'a str, keyword: &'a str) -> Result<Section, Error> {
        let argument = line[keyword.len()..].trim_ascii();
        self.vector = None;
        match section {
            Section::Unsupported(what) => return Err(unsupported(self.source, keyword, what)),
            Section::Sense | Section::ObjectiveName if !argument.is_empty() => self.data(section, line, &[argument])?,
            Section::Triangle | Section::HalfMatrix if argument.is_empty() => {
                let row = self.objective_row()?;
                self.quadratic_row = row.ok_or_else(|| self.source.error(line, "there is no objective row"))?;
            }
            Section::Triangle | Section::HalfMatrix | Section::Matrix => self.quadratic_row = self.row(argument)?,
            _ => {}
        }
        Ok(section)
    }

    fn data(&mut self, section: Section, line: &'a str, words: &[&'a str]) -> Result<(), Error> {
        let is = |word: &str, keyword: &str| word.trim_matches('\'').eq_ignore_ascii_case(keyword);
        match (section, words) {
            (Section::Sense, [word]) if ["MAX", "MAXIMIZE", "MAXIMISE"].iter().any(|k| is(word, k)) => {
                self.maximise = Some(true);
            }
            (Section::Sense, [word]) if ["MIN", "MINIMIZE", "MINIMISE"].iter().any(|k| is(word, k)) => {
                self.maximise = Some(false);
            }
            (Section::ObjectiveName, [name]) => self.objective_name = Some(name),
            // A lazy row may have a level after its type. It holds at every level.
            (Section::LazyRows, [kind, name] | [kind, "1" | "2" | "3", name]) => {
                self.declare_row(kind.strip_suffix(['1', '2', '3']).unwrap_or(kind), name)?;
            }
            (Section::Rows, [kind, name]) => self.declare_row(kind, name)?,
            // The numbers are its priority, its weight and two tolerances.
            (Section::Rows, [kind, _, numbers @ ..])
                if is(kind, "N") && numbers.len() == 4 && numbers.iter().all(|word| word.parse::<f64>().is_ok()) =>
            {
                return Err(unsupported(self.source, line, SEVERAL_OBJECTIVES));
            }
            (Section::Columns, [.., marker, kind]) if marker.starts_with('\'') && is(marker, "MARKER") => {
                match kind.trim_matches('\'').to_ascii_uppercase().as_str() {
                    kind @ ("INTORG" | "INTEND") => self.marks_integers = kind == "INTORG",
                    "SOSORG" => {
                        let width = if is(words[0], "S2") { 2 } else { 1 };
                        self.program.sets.push(Set { place: line, width, members: Vec::new() });
                        self.marks_set = true;
                    }
                    "SOSEND" => self.marks_set = false,
                    _ => return Err(self.source.error(kind, unknown_name("marker", kind, ["'INTORG'", "'INTEND'"]))),
                }
            }
            (Section::Columns, [name, entries @ ..]) if matches!(entries.len(), 2 | 4) => {
                self.entries(name, entries)?
            }
            (Section::Sides | Section::Ranges, _) if (2..=5).contains(&words.len()) => self.sides(section, words)?,
            (Section::Bounds, [kind, rest @ ..]) if (1..=3).contains(&rest.len()) => self.bound(kind, rest)?,
            (Section::Sets, [_, ..]) => self.set(line, words)?,
            (Section::Triangle | Section::HalfMatrix | Section::Matrix, [first, entries @ ..])
                if matches!(entries.len(), 2 | 4) =>
            {
                let a = self.factor(first);
                for entry in entries.chunks(2) {
                    let (b, value) = (self.factor(entry[0]), self.source.number(entry[1])?);
                    let counts_fully = section == Section::Matrix || section == Section::Triangle && a != b;
                    let product = (Atom::Number(a), Atom::Number(b), if counts_fully { value } else { value / 2.0 });
                    self.program.rows[self.quadratic_row].expr.products.push(product);
                }
            }
            (Section::Indicators, [kind, row, column, value])
                if ["IF", "OI", "FF", "IFF"].iter().any(|k| is(kind, k)) =>
            {
                let (row, column) = (self.row(row)?, self.program.known_column(column, self.source)?);
                let number = self.source.number(value)?;
                let (enforces, forbids) = (!is(kind, "OI"), !is(kind, "IF"));
                let indicator = Indicator { place: line, column, value: number == 1.0, enforces, forbids };
                if number != 0.0 && number != 1.0 || self.program.rows[row].indicator.replace(indicator).is_some() {
                    return Err(self.source.error(line, "a row takes one indicator, whose value is 0 or 1"));
                }
            }
            _ => return Err(self.malformed(section, line, words)),
        }
        Ok(())
    }

    fn malformed(&self, section: Section, line: &str, words: &[&str]) -> Error {
        let shape = match section {
            Section::Sense => "MAX or MIN",
            _ if words.len() == 1 => {
                let message = unknown_name("section", line, fields::section_names());
                return self.source.error(line, message);
            }
            Section::Rows | Section::LazyRows => "a type and a row",
            Section::Columns => "a column, and one or two pairs of a row and a value",
            Section::Sides | Section::Ranges => "a name, and one or two pairs of a row and a value",
            Section::Bounds => "a type, a name, a column and a value",
            Section::Triangle | Section::HalfMatrix | Section::Matrix => "two columns and a value",
            Section::Indicators => "IF, OI or FF, a row, a column, and 0 or 1",
            _ => "a section such as ROWS",
        };
        self.source.error(line, format!("expected {shape}"))
    }

    fn row(&self, name: &str) -> Result<usize, Error> {
        let known = self.program.rows.iter().map(|row| row.name);
        self.row_index.get(name).copied().ok_or_else(|| self.source.error(name, unknown_name("row", name, known)))
    }

    fn objective_row(&self) -> Result<Option<usize>, Error> {
        match self.objective_name {
            Some(name) => self.row(name).map(Some),
            None => Ok(self.sides.iter().position(|sides| sides.kind == b'N')),
        }
    }

    fn declare_row(&mut self, kind: &'a str, name: &'a str) -> Result<(), Error> {
        let letter = kind.bytes().next().unwrap_or_default().to_ascii_uppercase();
        if kind.len() != 1 || !b"NLGE".contains(&letter) {
            return Err(self.source.error(kind, format!("expected the row type N, L, G or E, found {}", quoted(kind))));
        }
        if self.row_index.insert(name, self.sides.len()).is_some() {
            return Err(self.source.error(name, format!("the row {} is declared twice", quoted(name))));
        }
        self.sides.push(Sides { kind: letter, side: 0.0, range: None });
        let (lower, upper) = (f64::NEG_INFINITY, f64::INFINITY);
        self.program.rows.push(Line { name, place: name, expr: Expr::default(), lower, upper, indicator: None });
        Ok(())
    }

    fn entries(&mut self, name: &'a str, entries: &[&'a str]) -> Result<(), Error> {
        let column = match self.column {
            Some((previous, column)) if previous == name => column,
            _ => {
                let column = self.program.column(name);
                self.program.columns[column as usize].integer |= self.marks_integers;
                if let Some(set) = self.program.sets.last_mut().filter(|_| self.marks_set) {
                    set.members.push((column, set.members.len() as f64));
                }
                self.column.insert((name, column)).1
            }
        };
        for entry in entries.chunks(2) {
            let (row, value) = (self.row(entry[0])?, self.source.number(entry[1])?);
            if value.is_infinite() {
                return Err(self.source.error(entry[1], "a coefficient must be finite"));
            }
            if value == 0.0 {
                continue;
            }
            if self.program.rows[row].expr.terms.last().is_some_and(|term| term.0 == Atom::Number(column)) {
                self.warn(entry[0], "a column has two entries in one row; they are added");
            }
            self.program.rows[row].expr.terms.push((Atom::Number(column), value));
        }
        Ok(())
    }

    /// A column without linear terms need not be listed in COLUMNS.
    fn factor(&mut self, name: &'a str) -> u32 {
        let known = self.program.columns.len();
        let column = self.program.column(name);
        if self.only_bounded.remove(&column) || self.program.columns.len() > known {
            self.warn(name, "this column is not in COLUMNS; it is added, though some readers drop its products");
        }
        column
    }

    fn refuse_stray_bounds(&self) -> Result<(), Error> {
        let Some(&stray) = self.only_bounded.iter().min() else { return Ok(()) };
        let (declared, name) = (&self.program.columns[..stray as usize], self.program.columns[stray as usize].name);
        Err(self.source.error(name, unknown_name("column", name, declared.iter().map(|column| column.name))))
    }

    fn is_first_vector(&mut self, name: Option<&'a str>) -> bool {
        let Some(name) = name else { return true };
        let is_first = *self.vector.get_or_insert(name) == name;
        if !is_first {
            self.warn(name, "this section holds several vectors; all but the first are ignored");
        }
        is_first
    }

    fn sides(&mut self, section: Section, words: &[&'a str]) -> Result<(), Error> {
        let (name, entries) = words.split_at(words.len() % 2);
        let counts = self.is_first_vector(name.first().copied());
        for entry in entries.chunks(2) {
            let (row, value) = (self.row(entry[0])?, self.source.number(entry[1])?);
            match section {
                Section::Sides if counts => self.sides[row].side = value,
                Section::Ranges if counts => self.sides[row].range = Some(widen(value)),
                _ => {}
            }
        }
        Ok(())
    }

    fn bound(&mut self, kind: &'a str, words: &[&'a str]) -> Result<(), Error> {
        let Some(position) = bounds::KINDS.iter().position(|known| kind.eq_ignore_ascii_case(known)) else {
            return Err(self.source.error(kind, unknown_name("bound type", kind, bounds::KINDS)));
        };
        let needs_value = position < bounds::WITH_VALUE;
        let is_column = |name: &str| self.program.find(name).is_some();
        let (vector, name, value) = match *words {
            [vector, name, value] => (Some(vector), name, Some(value)),
            [name, value] if is_column(name) && (needs_value || !is_column(value)) => (None, name, Some(value)),
            [name, value] if !is_column(value) && value.parse::<f64>().is_ok() => (None, name, Some(value)),
            [vector, name] => (Some(vector), name, None),
            _ => (None, words[0], None),
        };
        let known = self.program.columns.len();
        let index = self.program.column(name);
        self.only_bounded.extend((self.program.columns.len() > known).then_some(index));
        let value = match value {
            Some(word) => widen(self.source.number(word)?),
            None if needs_value => return Err(self.source.error(name, "this bound has no value")),
            None => f64::INFINITY,
        };
        if !self.is_first_vector(vector) {
            return Ok(());
        }
        let column = &mut self.program.columns[index as usize];
        let warning = bounds::apply(bounds::KINDS[position], value, column);
        if column.lower == Some(f64::INFINITY) || column.upper == Some(f64::NEG_INFINITY) {
            return Err(self.source.error(name, "this bound is infinite on the wrong side"));
        }
        warning.into_iter().for_each(|message| self.warn(kind, message));
        Ok(())
    }

    /// A set starts with `S1` or `S2`. A member is `[SET] COLUMN WEIGHT`, with a space or a colon before the weight.
    fn set(&mut self, line: &'a str, words: &[&'a str]) -> Result<(), Error> {
        let member = match *words {
            [name, weight] | [_, name, weight] if self.program.find(name).is_some() => Some((name, weight)),
            [entry] | [_, entry] => entry.rsplit_once(':'),
            _ => None,
        };
        let member = member.filter(|(_, weight)| weight.parse::<f64>().is_ok());
        let width = ["S1", "S2"].iter().position(|kind| words[0].eq_ignore_ascii_case(kind));
        let is_indented_deeply = self.source.text[..self.source.offset(line)].ends_with("  ");
        if let Some(width) = width.filter(|_| member.is_none() || words.len() == 3 && !is_indented_deeply) {
            self.program.sets.push(Set { place: line, width: width + 1, members: Vec::new() });
            return Ok(());
        }
        let (name, weight) = match (member, words) {
            (Some((name, weight)), _) | (None, &[.., name, weight]) => (name, Some(weight)),
            _ => (words[0], None),
        };
        let column = self.program.known_column(name, self.source)?;
        let weight = weight.map(|weight| self.source.number(weight)).transpose()?;
        let set = self.program.sets.last_mut().ok_or_else(|| self.source.error(line, "expected S1 or S2"))?;
        set.members.push((column, weight.unwrap_or(set.members.len() as f64)));
        Ok(())
    }

    /// PuLP states the sense in a comment on the first line, and by default nowhere else.
    fn is_maximised_by_comment(&mut self) -> bool {
        let first = self.source.text.trim_start().lines().next().unwrap_or_default().trim_end();
        let is_maximised = first.eq_ignore_ascii_case("*SENSE:Maximize");
        if is_maximised {
            self.warn(first, "the objective is maximised, as this comment says; other readers skip it and minimise");
        }
        is_maximised
    }

    fn finish(mut self, stop: &Stop) -> Result<Model, Error> {
        self.program.maximise = self.maximise.unwrap_or_else(|| self.is_maximised_by_comment());
        for index in 0..self.program.columns.len() {
            let column = &mut self.program.columns[index];
            match (column.lower, column.upper) {
                (None, None) if column.integer => column.upper = Some(1.0),
                (None, Some(upper)) if upper < 0.0 => {
                    column.lower = Some(f64::NEG_INFINITY);
                    let name = column.name;
                    self.warn(name, "this column has a negative upper bound and no lower one, which is taken as -inf");
                }
                _ => {}
            }
        }
        if let Some(index) = self.objective_row()? {
            let row = &mut self.program.rows[index];
            let expr = Expr { constant: 0.0 - self.sides[index].side, ..std::mem::take(&mut row.expr) };
            self.program.objective = Some((row.place, expr));
            self.sides[index].kind = b'N';
        }
        let mut sides = self.sides.iter();
        self.program.rows.retain_mut(|row| {
            let Some(&Sides { kind, side, range }) = sides.next().filter(|sides| sides.kind != b'N') else {
                return false;
            };
            let (side, width) = (widen(side), range.map_or(f64::INFINITY, f64::abs));
            let beyond = |width: f64| if width.is_finite() { self.source.numerals.add(side, width) } else { width };
            (row.lower, row.upper) = match (kind, range) {
                (b'E', None) => (side, side),
                (b'L', _) | (b'E', Some(..0.0)) => (beyond(-width), side),
                _ => (side, beyond(width)),
            };
            true
        });
        self.warnings.iter().for_each(|(place, message)| self.source.warn(place, message));
        self.program.finish(self.source, stop)
    }
}
