//! The `.hcnf` statements `def` and `switch`.

use super::line::Line;
use super::statements::Statements;
use crate::model::{Corner, Error, Expr, Function, Model, Operation, Relation, Sense, unknown_name};

const OPERATIONS: [&str; 5] = ["max", "min", "abs", "element", "piecewise"];

/// One or more items with `separator` between them.
fn list<'a, T>(
    line: &mut Line<'a>,
    separator: u8,
    mut item: impl FnMut(&mut Line<'a>) -> Result<T, Error>,
) -> Result<Vec<T>, Error> {
    let mut items = vec![item(line)?];
    while line.eat(separator) {
        items.push(item(line)?);
    }
    Ok(items)
}

fn corners(line: &mut Line<'_>) -> Result<Vec<Corner>, Error> {
    let mut corners = vec![(line.bound()?, line.bound()?)];
    while !line.is_at_end_of_item() {
        corners.push((line.bound()?, line.bound()?));
    }
    Ok(corners)
}

impl<'a> Statements<'a> {
    /// `NAME = OPERATION ...`
    pub(super) fn definition(&self, line: &mut Line<'a>, model: &mut Model) -> Result<(), Error> {
        let result = self.atom(line, model)?;
        if !line.eat(b'=') {
            return Err(line.expected("`=`"));
        }
        let sums = |line: &mut Line<'a>| list(line, b'|', |line| self.sum(line, model));
        let word = line.word();
        let (operation, operands): (Operation, Vec<Expr>) = match &*word.to_ascii_lowercase() {
            "max" => (Operation::Max, sums(line)?),
            "min" => (Operation::Min, sums(line)?),
            "abs" => (Operation::Abs, vec![self.sum(line, model)?]),
            "element" => {
                let index = self.atom(line, model)?;
                line.keyword("of")?;
                (Operation::Element(index), sums(line)?)
            }
            "piecewise" => {
                let argument = self.sum(line, model)?;
                if !line.eat(b'|') {
                    return Err(line.expected("`|` and the corners of a line"));
                }
                (Operation::Piecewise(list(line, b'|', corners)?), vec![argument])
            }
            _ => return Err(self.source.error(word, unknown_name("function", word, OPERATIONS))),
        };
        model.add_function(Function { result, operation, operands });
        Ok(())
    }

    /// `INDEX of ROW & ROW | ROW ...`
    pub(super) fn cases(&self, line: &mut Line<'a>, model: &mut Model) -> Result<(), Error> {
        let index = self.atom(line, model)?;
        line.keyword("of")?;
        let row = |line: &mut Line<'a>| {
            let (left, sense) = (self.sum(line, model)?, line.relation()?);
            if matches!(sense, Sense::Below | Sense::Above) {
                return Err(self.source.error(line.text, "the rows of a `switch` cannot be strict"));
            }
            Ok(Relation { difference: self.source.numerals.sum(left, -self.sum(line, model)?), sense })
        };
        let cases =
            list(line, b'|', |line| if line.is_at_end_of_item() { Ok(Vec::new()) } else { list(line, b'&', row) })?;
        model.add_cases(index, cases);
        Ok(())
    }
}
