//! Expressions from the command line, in the language and with the names of a HYSDEL file.

use super::evaluate::Scope;
use super::matrix::{Cell, Matrix};
use super::parse::Parser;
use super::syntax::Form;
use crate::control::condition::Formula;
use crate::control::{Condition, Values};
use crate::model::{Error, Expr, Relation, Stop, quoted};
use crate::text::Source;

impl Scope {
    fn with_numerals(&self, source: &Source) -> Source {
        Source { numerals: self.system.numerals.clone(), ..source.clone() }
    }

    /// `x=1, v=[1;2], A(1,2)=pi/2`, with a name for each element.
    pub fn values(&mut self, source: &Source) -> Result<Values, Error> {
        let source = &self.with_numerals(source);
        let (mut parser, mut values) = (Parser::new(source, &Stop::default())?, Values::new());
        while !parser.eat("") {
            let (target, node) = parser.assignment()?;
            let Form::Name(base, indices) = &target.form else { continue };
            let indices = indices.iter().map(|index| self.constants(index, source)).collect::<Result<Vec<_>, _>>()?;
            let indices: Vec<String> = indices.concat().iter().map(f64::to_string).collect();
            let name = if indices.is_empty() { (*base).to_owned() } else { format!("{base}({})", indices.join(",")) };
            let value = match node.text {
                "true" | "false" => Matrix::number((node.text == "true").into()),
                _ => self.evaluate(&node, source)?,
            };
            for (place, number) in
                value.constants().map_err(|fault| source.error(node.text, fault))?.into_iter().enumerate()
            {
                let element = value.element_name(&name, place);
                if values.get(&element).is_some() {
                    return Err(source.error(target.text, format!("{} is given twice", quoted(&element))));
                }
                values.set(element, number);
            }
            if !parser.eat(",") && !parser.eat(";") {
                return parser.expect("").map(|()| values);
            }
        }
        Ok(values)
    }

    /// The cells of expressions that commas separate.
    fn cells<T>(&mut self, source: &Source, convert: fn(Cell) -> Result<T, String>) -> Result<Vec<T>, Error> {
        let source = &self.with_numerals(source);
        let (mut parser, mut all) = (Parser::new(source, &Stop::default())?, Vec::new());
        loop {
            let node = parser.expression()?;
            for cell in self.evaluate(&node, source)?.cells {
                all.push(convert(cell).map_err(|fault| source.error(node.text, fault))?);
            }
            if !parser.eat(",") {
                return parser.expect("").map(|()| all);
            }
        }
    }

    /// A condition, in which a comma means `and`.
    pub fn condition(&mut self, source: &Source) -> Result<Condition, Error> {
        Ok(Condition(Formula::all(self.cells(source, Cell::formula)?)))
    }

    /// Comparisons that are joined by commas or `&`.
    pub fn relations(&mut self, source: &Source) -> Result<Vec<Relation>, Error> {
        let Formula::All(parts) = self.condition(source)?.0 else { return Ok(Vec::new()) };
        let relation = |part| match part {
            Formula::Compare(relation) => Ok(relation),
            _ => Err(source.error(&source.text, "expected comparisons only")),
        };
        parts.into_iter().map(relation).collect()
    }

    /// An affine or quadratic expression.
    pub fn sum(&mut self, source: &Source) -> Result<Expr, Error> {
        let parts = self.cells(source, Cell::real)?;
        Ok(parts.into_iter().fold(Expr::default(), |sum, part| self.system.numerals.sum(sum, part)))
    }
}
