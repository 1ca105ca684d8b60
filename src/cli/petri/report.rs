//! Answers about nets: as a table, as the contest's `FORMULA` lines, or as JSON.

use std::io::Write;

use super::{Arguments, ObjectiveName};
use crate::cli::Session;
use crate::cli::answer::{JsonAnswer, json_object};
use crate::model::{Error, Stats, Status};
use crate::petri::{Answer, Engine, Net, Proof, Property, Witness};
use crate::text::escape::{JsonText, PlainText};

/// A JSON listing is kept in memory, and ends at this size.
const LISTING_BYTES: usize = 1 << 28;

pub(super) struct Report<'a> {
    pub net: &'a Net,
    pub arguments: &'a Arguments,
    pub session: &'a Session,
}

fn or_null(value: Option<impl ToString>) -> String {
    value.map_or_else(|| "null".into(), |value| value.to_string())
}

fn counted(count: u128, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn proof_json(answer: &Answer) -> String {
    or_null(answer.proof().map(|proof| JsonText(&proof.to_string()).to_string()))
}

/// In the contest's words.
fn techniques(answer: &Answer) -> &'static str {
    match (answer.proof(), answer.engine()) {
        (Some(Proof::Structure), _) => "STRUCTURAL_REDUCTION",
        (Some(Proof::Traps), _) => "SAT_SMT STATE_EQUATION TRAPS",
        (Some(Proof::StateEquation), _) | (_, Some(Engine::StateEquation)) => "SAT_SMT STATE_EQUATION",
        (_, Some(Engine::Induction)) => "SAT_SMT K_INDUCTION",
        (_, Some(Engine::Directed)) => "EXPLICIT STUBBORN_SETS",
        (_, Some(Engine::Walk)) => "RANDOM_WALK",
        (_, Some(_)) => "SAT_SMT BMC",
        (_, None) => "INITIAL_STATE",
    }
}

impl Report<'_> {
    pub fn answer(&self, answer: &Answer) -> Result<(), Error> {
        if self.session.json {
            return self.session.print(|out| self.write_json(out, answer));
        }
        let table = answer.witness().map(|witness| self.net.table(witness)).transpose()?;
        self.session.print(|out| write!(out, "{}\n{}", self.headline(answer), table.unwrap_or_default()))
    }

    pub fn properties(&self, properties: &[Property], answers: &[Answer]) -> Result<(), Error> {
        let mut results = properties.iter().zip(answers);
        if !self.session.json {
            return self.session.print(|out| {
                results.try_for_each(|(property, answer)| {
                    let id = PlainText(property.id());
                    match property.verdict(answer).map(|holds| if holds { "TRUE" } else { "FALSE" }) {
                        Some(verdict) => writeln!(out, "FORMULA {id} {verdict} TECHNIQUES {}", techniques(answer)),
                        None => writeln!(out, "FORMULA {id} CANNOT_COMPUTE"),
                    }
                })
            });
        }
        let mut stats = Stats::default();
        answers.iter().for_each(|answer| stats.absorb(answer.stats()));
        let decided = answers.iter().all(|answer| answer.reachable().is_some());
        let entries = results.map(|(property, answer)| {
            json_object([
                ("id", JsonText(property.id()).to_string()),
                ("verdict", or_null(property.verdict(answer))),
                ("steps", or_null(answer.witness().map(|witness| self.steps_json(witness)))),
                ("proof", proof_json(answer)),
            ])
        });
        self.session.print(|out| {
            let mut json = JsonAnswer::begin(out, if decided { Status::Sat } else { Status::Unknown })?;
            json.list("properties", entries)?;
            json.end(&stats, self.session.seconds())
        })
    }

    pub fn listing(&self) -> Listing<'_> {
        Listing { report: self, count: 0, json: String::new(), fault: None }
    }

    fn headline(&self, answer: &Answer) -> String {
        let least = answer.least_depth();
        let too_few =
            least.checked_sub(1).map(|steps| format!("no sequence has {} or fewer", counted(steps as u128, "step")));
        match (answer.witness(), answer.proof()) {
            (Some(witness), _) => {
                let size = [counted(witness.steps().len() as u128, "step"), counted(witness.firings(), "firing")];
                let quality = match too_few {
                    _ if answer.status() == Status::Optimal => ": optimal".into(),
                    Some(too_few) if self.arguments.shortest => format!("; {too_few}"),
                    _ => String::new(),
                };
                format!("reachable in {} ({}){quality}", size[0], size[1])
            }
            (None, Some(proof)) => format!("unreachable, by {proof}"),
            (None, None) => too_few.map_or_else(|| "unknown".into(), |too_few| format!("unknown: {too_few}")),
        }
    }

    fn write_json(&self, out: &mut dyn Write, answer: &Answer) -> std::io::Result<()> {
        let (steps, least) = (answer.witness().map(|witness| witness.steps().len() as u128), answer.least_depth());
        let (objective, bound) = match self.arguments.objective {
            ObjectiveName::Firings => (answer.witness().map(Witness::firings), None),
            ObjectiveName::None if !self.arguments.shortest => (None, (least > 0).then_some(least as u128)),
            _ => (steps, answer.proof().is_none().then_some(least as u128)),
        };
        let mut json = JsonAnswer::begin(out, answer.status())?;
        json.field("objective", or_null(objective))?;
        json.field("bound", or_null(if answer.status() == Status::Optimal { objective } else { bound }))?;
        json.field("proof", proof_json(answer))?;
        if let Some(witness) = answer.witness() {
            json.field("steps", self.steps_json(witness))?;
            json.field("initial", self.marking_json(witness.initial_marking()))?;
            json.field("final", self.marking_json(witness.final_marking()))?;
        }
        json.end(answer.stats(), self.session.seconds())
    }

    fn steps_json(&self, witness: &Witness) -> String {
        let steps = witness.steps().iter().map(|step| {
            json_object(step.iter().map(|&(transition, count)| (self.net.transition_id(transition), count)))
        });
        format!("[{}]", steps.collect::<Vec<_>>().join(", "))
    }

    fn marking_json(&self, marking: &[u64]) -> String {
        let marked = self.net.places().zip(marking).filter(|entry| *entry.1 > 0);
        json_object(marked.map(|(place, tokens)| (self.net.place_id(place), tokens)))
    }
}

/// The sequences of `--all`. Tables are printed as they come.
pub(super) struct Listing<'a> {
    report: &'a Report<'a>,
    count: u128,
    json: String,
    fault: Option<Error>,
}

impl Listing<'_> {
    /// False if no more sequences are wanted.
    pub fn add(&mut self, witness: &Witness) -> bool {
        let Report { net, session, .. } = self.report;
        self.count += 1;
        if session.json {
            self.json += if self.count > 1 { ", " } else { "" };
            self.json += &self.report.steps_json(witness);
            return self.json.len() < LISTING_BYTES;
        }
        let mut is_read = false;
        let printed = net.table(witness).and_then(|table| {
            session.print(|out| {
                write!(out, "sequence {}\n{table}\n", self.count).and_then(|()| out.flush()).map(|()| is_read = true)
            })
        });
        self.fault = printed.err();
        is_read
    }

    pub fn finish(self, complete: bool) -> Result<(), Error> {
        self.fault.map_or(Ok(()), Err)?;
        let session = self.report.session;
        session.print(|out| {
            if !session.json {
                let ending = if complete { "there are no others within the depth" } else { "there may be more" };
                return writeln!(out, "{}; {ending}", counted(self.count, "sequence"));
            }
            let mut json = JsonAnswer::begin(out, if self.count > 0 { Status::Sat } else { Status::Unknown })?;
            json.field("sequences", format_args!("[{}]", self.json))?;
            json.field("complete", complete)?;
            json.end(&Stats::default(), session.seconds())
        })
    }
}
