//! `farkas petri`.

mod report;

use std::mem::ManuallyDrop;
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::ValueEnum;

use super::Session;
use crate::model::{Error, ErrorKind};
use crate::petri::{Answer, Engine, Goal, Net, Objective, Query, Relaxation};
use crate::text::{refuse_to_overwrite, write_text};
use report::Report;

/// Decide whether a Petri net can reach a goal
#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The net, as PNML, Tina .net, LoLA or MIST .spec; `-` reads standard input
    net: PathBuf,
    /// Reach exactly this marking, such as 'p=1,q=2'; other places are empty
    #[arg(long, value_name = "TOKENS", group = "question")]
    target: Option<String>,
    /// Reach at least these tokens
    #[arg(long, value_name = "TOKENS", group = "question")]
    cover: Option<String>,
    /// Reach a marking in which nothing can fire
    #[arg(long, group = "question")]
    deadlock: bool,
    /// Reach a condition, such as 'p + 2*q >= 3 & !fireable(t)'
    #[arg(long, value_name = "CONDITION", group = "question", allow_hyphen_values = true)]
    goal: Option<String>,
    /// Check the properties of a file in the XML of the Model Checking Contest
    #[arg(long, value_name = "FILE", group = "question", conflicts_with_all = ["all", "dot", "plot"])]
    properties: Option<PathBuf>,
    /// Find the least number of steps
    #[arg(long)]
    shortest: bool,
    /// Allow at most this many steps
    #[arg(long, value_name = "K")]
    depth: Option<usize>,
    /// List every sequence within the depth
    #[arg(long, requires = "depth", conflicts_with_all = ["shortest", "objective", "dot", "plot"])]
    all: bool,
    /// Let a transition fire at most once in a step
    #[arg(long)]
    binary: bool,
    /// What to minimise within the depth, or else at the least depth
    #[arg(long, value_enum, default_value = "none")]
    objective: ObjectiveName,
    /// What refutes a depth before its search
    #[arg(long, value_enum, default_value = "surrogate")]
    relaxation: RelaxationName,
    /// Steps to add after a refuted depth [default: 1, then growing]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    jump: Option<u32>,
    /// Run one engine alone
    #[arg(long, value_enum, default_value = "auto")]
    engine: EngineName,
    /// Search the net as it is, without structural reduction
    #[arg(long)]
    no_reduce: bool,
    /// Draw the net with its first and last markings, for Graphviz
    #[arg(long, value_name = "OUT.dot")]
    dot: Option<PathBuf>,
    /// Draw the steps as a timeline
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum EngineName {
    Auto,
    Steps,
    Walk,
    Directed,
    StateEquation,
    Induction,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum ObjectiveName {
    None,
    Firings,
    Steps,
}

#[derive(Clone, Copy, ValueEnum)]
enum RelaxationName {
    None,
    Surrogate,
    Linear,
}

pub(super) fn run(arguments: &Arguments, session: &Session) -> Result<u8, Error> {
    let inputs: Vec<&Path> = arguments.properties.iter().chain([&arguments.net]).map(PathBuf::as_path).collect();
    arguments.dot.iter().chain(&arguments.plot).try_for_each(|output| refuse_to_overwrite(output, &inputs))?;
    if arguments.dot.is_some() && arguments.dot == arguments.plot {
        return Err(Error::invalid("--dot and --plot name the same file"));
    }
    match answer(arguments, session) {
        Err(error) if error.kind() == ErrorKind::Stopped => {
            Report { net: &Net::new(), arguments, session }.answer(&Answer::default())
        }
        outcome => outcome,
    }
    .map(|()| 0)
}

fn answer(arguments: &Arguments, session: &Session) -> Result<(), Error> {
    let (options, query) = (session.options(), arguments.query());
    // The process is about to end, and freeing a large net node by node would delay that.
    let net = ManuallyDrop::new(Net::open(&arguments.net, &options)?);
    log::info!("read {} places and {} transitions", net.places().len(), net.transitions().len());
    let report = Report { net: &net, arguments, session };
    if let Some(path) = &arguments.properties {
        let properties = net.open_properties(path, &options)?;
        return report.properties(&properties, &net.check(&properties, &query, &options)?);
    }
    let goal = arguments.goal(&net)?;
    if arguments.all {
        let mut listing = report.listing();
        let visit = |witness| if listing.add(&witness) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
        let complete = net.sequences(&goal, &query, &options, visit)?;
        return listing.finish(complete);
    }
    let answer = net.reach(&goal, &query, &options)?;
    report.answer(&answer)?;
    // The pictures of an answer are written even if the time ran out on the way to it.
    if let Some(path) = &arguments.dot {
        write_text(path, &net.graphviz(answer.witness())?, &Default::default())?;
    }
    match (&arguments.plot, answer.witness()) {
        (Some(path), Some(witness)) => write_text(path, &net.timeline(witness)?, &Default::default())?,
        (Some(path), None) => log::warn!("there is no witness, so {} was not written", path.display()),
        (None, _) => {}
    }
    Ok(())
}

impl Arguments {
    fn goal(&self, net: &Net) -> Result<Goal, Error> {
        if let Some(text) = &self.target {
            net.parse_tokens(text).map(Goal::marking).map_err(|error| error.in_file("--target"))
        } else if let Some(text) = &self.cover {
            net.parse_tokens(text).map(Goal::cover).map_err(|error| error.in_file("--cover"))
        } else if let Some(text) = &self.goal {
            net.parse_goal(text).map_err(|error| error.in_file("--goal"))
        } else if self.deadlock {
            Ok(Goal::deadlock())
        } else {
            let message = "the file states no goal: give --target, --cover, --deadlock, --goal or --properties";
            net.goal().cloned().ok_or_else(|| Error::invalid(message).in_file(self.net.display().to_string()))
        }
    }

    fn query(&self) -> Query {
        let mut query = Query::new().shortest(self.shortest).binary(self.binary).reduce(!self.no_reduce);
        query = query.engine(match self.engine {
            EngineName::Auto => Engine::Auto,
            EngineName::Steps => Engine::Steps,
            EngineName::Walk => Engine::Walk,
            EngineName::Directed => Engine::Directed,
            EngineName::StateEquation => Engine::StateEquation,
            EngineName::Induction => Engine::Induction,
        });
        query = query.objective(match self.objective {
            ObjectiveName::None => Objective::None,
            ObjectiveName::Firings => Objective::Firings,
            ObjectiveName::Steps => Objective::Steps,
        });
        query = query.relaxation(match self.relaxation {
            RelaxationName::None => Relaxation::None,
            RelaxationName::Surrogate => Relaxation::Surrogate,
            RelaxationName::Linear => Relaxation::Linear,
        });
        query = self.depth.into_iter().fold(query, Query::depth);
        self.jump.into_iter().fold(query, |query, jump| query.jump(jump as usize))
    }
}
