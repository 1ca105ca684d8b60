//! Signals over time from a CSV file: a header of names, then a row for each time.

use hashbrown::HashSet;

use crate::control::System;
use crate::model::{Error, Stop, limits, quoted};
use crate::text::Source;

const TIME_COLUMNS: [&str; 5] = ["k", "t", "step", "time", "#"];

/// What a column holds.
#[derive(Clone, Copy, PartialEq)]
enum Column {
    /// Steps, which may skip some. Values hold in between.
    Time,
    Signal,
    /// Nothing, as after a separator at the end of each line.
    Blank,
    /// Words under a name that no signal has. Numbers there would more likely be a misspelt signal.
    Remarks,
}

/// Splits at separators outside quotes and brackets, so that `A(1,2)` is one field. A space stands for any blanks.
fn fields(line: &str, separator: char) -> Vec<&str> {
    let (mut is_quoted, mut depth) = (false, 0);
    let parts = line.split(|letter: char| {
        is_quoted ^= letter == '"';
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == separator && !is_quoted && depth == 0
    });
    let parts = parts.filter(|part| separator != ' ' || !part.is_empty());
    parts.map(|part| part.trim().trim_matches('"').trim()).collect()
}

/// `first_row` is the one under the header.
fn classify(
    names: &[&str],
    first_row: &[&str],
    source: &Source,
    system: &System,
    stop: &Stop,
) -> Result<Vec<Column>, Error> {
    let (mut columns, mut seen) = (Vec::new(), HashSet::new());
    for (place, &name) in names.iter().enumerate() {
        // A data frame's index has no name.
        stop.check()?;
        let may_be_time = TIME_COLUMNS.contains(&name.to_lowercase().as_str()) || name.is_empty() && place == 0;
        let is_remark = first_row.get(place).is_some_and(|cell| is_word(cell));
        let signal = if may_be_time { name } else { system.respell(name) };
        columns.push(match system.matching(signal) {
            Err(_) if may_be_time && !columns.contains(&Column::Time) => Column::Time,
            _ if name.is_empty() => Column::Blank,
            _ if !seen.insert(signal) => {
                return Err(source.error(name, format!("the column {} appears twice", quoted(name))));
            }
            Ok(_) => Column::Signal,
            Err(_) if name.parse::<f64>().is_ok() => {
                return Err(source.error(name, "the first row must name the signals"));
            }
            Err(_) if is_remark && names.len() > 1 => {
                source.warn(name, format!("the column {} is no signal, and is left out", quoted(name)));
                Column::Remarks
            }
            Err(unknown) => return Err(source.locate(name, unknown)),
        });
    }
    Ok(columns)
}

fn is_word(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic) && !["true", "false", "inf", "nan"].contains(&cell.to_lowercase().as_str())
}

fn value(cell: &str, source: &Source) -> Result<f64, Error> {
    match cell.to_lowercase().as_str() {
        word @ ("true" | "false") => Ok((word == "true").into()),
        _ => Some(source.number(cell)?)
            .filter(|value| value.is_finite())
            .ok_or_else(|| source.error(cell, "expected a finite number")),
    }
}

/// The step in `cell`, which must be at least `earliest`.
fn step(cell: &str, earliest: usize, source: &Source) -> Result<usize, Error> {
    const LATEST: usize = 2 * limits::HORIZON;
    match source.number(cell)? {
        time if time > LATEST as f64 => Err(source.locate(cell, limits::exceeded("this time", LATEST))),
        time if time.fract() == 0.0 && time >= earliest as f64 => Ok(time as usize),
        _ => Err(source.error(cell, "times are whole steps from 0 on that increase from row to row")),
    }
}

/// Each signal's name, and its values from time 0 to its last cell that is not empty.
pub(in crate::cli) fn columns(source: &Source, system: &System, stop: &Stop) -> Result<Vec<(String, Vec<f64>)>, Error> {
    let is_filled = |line: &&str| !line.trim_matches([' ', '\t', ',', ';']).is_empty();
    let mut lines = source.text.lines().filter(is_filled).skip_while(|line| line.starts_with("sep=")).peekable();
    let header = lines.next().ok_or_else(|| source.error(source.end(), "the file is empty"))?;
    let separator = [';', ',', '\t'].into_iter().find(|&mark| fields(header.trim(), mark).len() > 1).unwrap_or(' ');
    let names = fields(header, separator);
    let first_row = fields(lines.peek().unwrap_or(&""), separator);
    let kinds = classify(&names, &first_row, source, system, stop)?;
    let time_column = kinds.iter().position(|&kind| kind == Column::Time);
    let (mut series, mut next_time) = (vec![Vec::new(); names.len()], 0);
    for line in lines {
        stop.check()?;
        let cells = fields(line, separator);
        if cells.len() != names.len() {
            let is_split = separator == ',' && cells.len() > names.len();
            let hint = if is_split { "; a decimal comma splits a number in two" } else { "" };
            let message = format!("this row has {} fields, and the header {}{hint}", cells.len(), names.len());
            return Err(source.error(line, message));
        }
        let time = time_column.map_or(Ok(next_time), |place| step(cells[place], next_time, source))?;
        for ((values, kind), cell) in series.iter_mut().zip(&kinds).zip(cells).filter(|(_, cell)| !cell.is_empty()) {
            match kind {
                Column::Time | Column::Remarks => {}
                Column::Blank => return Err(source.error(cell, "this column has no name")),
                Column::Signal => {
                    let value = value(cell, source)?;
                    values.resize(time, values.last().copied().unwrap_or(value));
                    values.push(value);
                }
            }
        }
        next_time = time + 1;
    }
    let signals = names.into_iter().zip(series).zip(kinds).filter(|(_, kind)| *kind == Column::Signal);
    let checked = signals.map(|((name, values), _)| match values.is_empty() {
        true => Err(source.error(name, "this column holds no value")),
        false => Ok((system.respell(name).into(), values)),
    });
    checked.collect()
}
