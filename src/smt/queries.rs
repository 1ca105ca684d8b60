//! The commands that answer.

use hashbrown::HashSet;

use super::check::Answer;
use super::commands::{CHANNELS, INERT_OPTIONS, Response, standard_option};
use super::operators::Sort;
use super::print;
use super::script::Script;
use super::symbols::Meaning;
use super::tokens::{Token, Tokens, syntax, unsupported};
use crate::model::{Error, quoted};
use crate::search::exact::{Decision, Term, Valuation};

fn list(items: impl IntoIterator<Item = String>) -> String {
    format!("({})", items.into_iter().collect::<Vec<_>>().join(" "))
}

fn no_model() -> Error {
    syntax("no model is available: the last check did not answer sat, or the assertions have changed since")
}

fn model(answer: &mut Option<Answer>) -> Result<&mut Valuation, Error> {
    answer.as_mut().and_then(Answer::valuation).ok_or_else(no_model)
}

impl Script {
    pub fn query(&mut self, command: &str, tokens: &mut Tokens<'_>) -> Response {
        let text = match command {
            "check-sat" | "check-sat-assuming" => return self.check_sat(command == "check-sat-assuming", tokens),
            "get-value" => self.values(tokens)?,
            "eval" => self.evaluate(tokens)?,
            "get-model" => self.model()?,
            "get-assignment" => self.assignment()?,
            "get-objectives" => self.optima()?,
            "get-unsat-core" if !self.settings.unsat_cores => return Err(syntax("set :produce-unsat-cores first")),
            "get-unsat-core" | "get-unsat-assumptions" => self.core(command == "get-unsat-core")?,
            "get-assertions" if !self.settings.assertions => return Err(syntax("set :produce-assertions first")),
            "get-assertions" => list(self.texts.iter().cloned()),
            "get-info" => self.info(tokens.keyword()?)?,
            "get-option" => self.option(standard_option(tokens.keyword()?)),
            "echo" if matches!(tokens.next(), Token::Text(_)) => tokens.word().into(),
            "echo" => return Err(tokens.expected("a string")),
            _ => return Err(unsupported(format!("the command {}", quoted(command)))),
        };
        tokens.close().map(|()| Some(text))
    }

    fn check_sat(&mut self, in_brackets: bool, tokens: &mut Tokens<'_>) -> Response {
        let mut assumptions = Vec::new();
        in_brackets.then(|| tokens.open()).transpose()?;
        while !tokens.eat(Token::Close) {
            let (from, formula) = (tokens.end, self.reader(tokens).term_of(Sort::Bool)?);
            assumptions.push((tokens.since(from), formula));
        }
        in_brackets.then(|| tokens.close()).transpose()?;
        let verdict = match self.check(assumptions).decision {
            Decision::Sat(_) => "sat",
            Decision::Unsat(_) => "unsat",
            Decision::Unknown => "unknown",
        };
        Ok(Some(verdict.into()))
    }

    fn values(&mut self, tokens: &mut Tokens<'_>) -> Result<String, Error> {
        let mut pairs = Vec::new();
        tokens.open()?;
        while pairs.is_empty() || !tokens.eat(Token::Close) {
            let (from, (sort, term)) = (tokens.end, self.reader(tokens).term()?);
            let value = print::value(&self.graph, &self.symbols, model(&mut self.answer)?, sort, term);
            pairs.push(format!("({} {value})", tokens.since(from)));
        }
        Ok(list(pairs))
    }

    /// Every model is complete, so Z3's `:completion` and its other attributes change nothing.
    fn evaluate(&mut self, tokens: &mut Tokens<'_>) -> Result<String, Error> {
        let (sort, term) = self.reader(tokens).term()?;
        while tokens.peek() != Token::Close {
            tokens.keyword()?;
            tokens.skip_value();
        }
        Ok(print::value(&self.graph, &self.symbols, model(&mut self.answer)?, sort, term))
    }

    fn model(&mut self) -> Result<String, Error> {
        let valuation = model(&mut self.answer)?;
        let lines = self.symbols.variables().map(|(name, sort, term)| {
            let (name, value) = (print::symbol(name), print::value(&self.graph, &self.symbols, valuation, sort, term));
            format!("  (define-fun {name} () {} {value})\n", self.symbols.sort_name(sort))
        });
        Ok(format!("(\n{})", lines.collect::<String>()))
    }

    fn assignment(&mut self) -> Result<String, Error> {
        let valuation = model(&mut self.answer)?;
        Ok(list(self.symbols.entries.iter().filter_map(|(name, meaning)| {
            let Meaning::Label(Sort::Bool, formula) = *meaning else { return None };
            Some(format!("({} {})", print::symbol(name), valuation.holds(&self.graph, formula)))
        })))
    }

    fn optima(&mut self) -> Result<String, Error> {
        let Answer { decision, objectives, .. } = self.answer.as_mut().ok_or_else(no_model)?;
        let lines = objectives.iter().map(|objective| {
            let optimum = match decision {
                Decision::Sat(valuation) => print::optimum(objective, valuation.number(&self.graph, objective.cost)),
                _ => "(interval (* (- 1) oo) oo)".into(),
            };
            format!(" ({} {optimum})\n", objective.name)
        });
        Ok(format!("(objectives\n{})", lines.collect::<String>()))
    }

    fn core(&self, with_assertions: bool) -> Result<String, Error> {
        let Some(Answer { decision: Decision::Unsat(core), assumptions, .. }) = &self.answer else {
            return Err(syntax("no core is available: the last check did not answer unsat"));
        };
        let mut core: HashSet<Term> = core.iter().copied().collect();
        let candidates = self.tracked.iter().filter(|_| with_assertions).chain(assumptions);
        Ok(list(candidates.filter(|named| core.remove(&named.1)).map(|named| named.0.clone())))
    }

    fn info(&self, key: &str) -> Result<String, Error> {
        let value = match key {
            ":name" => print::text("farkas"),
            ":version" => print::text(env!("CARGO_PKG_VERSION")),
            ":authors" => print::text("the farkas project"),
            ":error-behavior" => "continued-execution".into(),
            ":assertion-stack-levels" => self.depth().to_string(),
            ":reason-unknown" => match &self.answer {
                Some(Answer { decision: Decision::Unknown, reason_unknown, .. }) => (*reason_unknown).into(),
                _ => return Err(syntax("the last check did not answer unknown")),
            },
            ":all-statistics" => {
                let (decisions, conflicts) = (self.stats.decisions, self.stats.conflicts);
                return Ok(format!(
                    "(:decisions {decisions} :conflicts {conflicts} :pivots {})",
                    self.stats.lp_iterations
                ));
            }
            _ => return Ok("unsupported".into()),
        };
        Ok(format!("({key} {value})"))
    }

    fn option(&mut self, option: &str) -> String {
        if let Some(&(option, first)) = INERT_OPTIONS.iter().find(|entry| entry.0 == option) {
            return self.settings.inert.get(option).map_or(first, String::as_str).into();
        }
        match option {
            ":random-seed" => self.options.seed.to_string(),
            ":timeout" => self.options.time_limit.map_or(0, |limit| limit.as_millis()).to_string(),
            ":produce-proofs" => "false".into(),
            ":opt.priority" => if self.settings.boxed { "box" } else { "lex" }.into(),
            ":regular-output-channel" => {
                CHANNELS.iter().filter(|entry| entry.1 == self.settings.channel).map(|entry| entry.0).collect()
            }
            _ => self.flag(option).map_or("unsupported".into(), |flag| flag.to_string()),
        }
    }
}
