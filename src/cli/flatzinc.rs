//! `farkas flatzinc`: the standard flags of a FlatZinc solver, and its output protocol.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::Duration;

use super::Session;
use super::answer::{JsonAnswer, json_object};
use crate::finite::Scope;
use crate::formats::flatzinc::{Program, read};
use crate::model::finite::{Goal, Values};
use crate::model::{Cancel, Error, ErrorKind, Options, Status};
use crate::search::finite::{Ending, Methods, Report, Request, solve};
use crate::text::escape::JsonNumber;
use crate::text::{Source, extension_of};

/// The search ends this long before the limit of `-t`, or a tenth of the limit if that is less, to print in time.
const TIME_TO_PRINT: Duration = Duration::from_millis(50);

/// Solve FlatZinc under the flags that MiniZinc passes (the default for a file that ends in .fzn)
#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The problem, plain or compressed; `-` reads standard input
    file: PathBuf,
    #[command(flatten)]
    flags: Flags,
}

#[derive(clap::Parser, Default)]
pub(super) struct Flags {
    /// List all solutions or, with an objective, each better one
    #[arg(short, long, visible_alias = "all")]
    all_solutions: bool,
    /// List at most this many solutions; 0 means all
    #[arg(short, long, value_name = "N", visible_alias = "solutions")]
    num_solutions: Option<u64>,
    /// With an objective, print each better solution
    #[arg(short, long)]
    intermediate: bool,
    /// Pay no heed to the search annotations
    #[arg(short, long)]
    free_search: bool,
    /// Branch only as the search annotations say
    #[arg(long, conflicts_with = "free_search")]
    fixed_search: bool,
    /// For comparison, run only these methods beside clause learning
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    methods: Option<Vec<Method>>,
    /// Print statistics
    #[arg(short, long)]
    statistics: bool,
    /// Same as --threads
    #[arg(short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    parallel: Option<u16>,
    /// Same as --seed
    #[arg(short, value_name = "N", allow_negative_numbers = true)]
    random_seed: Option<i128>,
    /// Like --time-limit; 0 means none
    #[arg(short, value_name = "MILLISECONDS")]
    time: Option<u64>,
}

impl Flags {
    pub fn request(&self) -> Request {
        let solutions = match self.num_solutions {
            Some(count @ 1..) => count,
            None if !self.all_solutions => 1,
            _ => u64::MAX,
        };
        let methods = self.methods.as_ref().map_or_else(Methods::default, |named| Methods {
            stages: named.contains(&Method::Stages),
            lagrangian: named.contains(&Method::Lagrangian).then_some(Scope::Everywhere),
            relaxation: named.contains(&Method::Relaxation),
            descent: named.contains(&Method::Descent),
        });
        Request { solutions, is_search_fixed: self.fixed_search, is_search_free: self.free_search, methods }
    }
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Method {
    None,
    /// Dynamic programming
    Stages,
    /// Lagrangian decomposition, also where it is not expected to pay
    Lagrangian,
    /// The search with a linear relaxation
    Relaxation,
    /// Depth-first search without learning
    Descent,
}

pub(super) fn is_file_name(word: &OsString) -> bool {
    extension_of(&word.to_string_lossy()) == "fzn"
}

pub(super) fn run(Arguments { file, flags }: &Arguments, session: &Session) -> Result<u8, Error> {
    let mut options = session.options();
    let limit = flags.time.filter(|&time| time > 0).map(Duration::from_millis);
    let spent = Duration::from_secs_f64(session.seconds());
    options.outer_stop =
        options.outer_stop.within(limit.map(|limit| (limit - TIME_TO_PRINT.min(limit / 10)).saturating_sub(spent)));
    options.threads = flags.parallel.map_or(options.threads, usize::from);
    options.seed = flags.random_seed.map_or(options.seed, |seed| seed as u64);
    let stop = options.outer_stop.clone();
    answer(
        Source::open(file, &stop).and_then(|source| Ok((read(&source, &stop)?, source.name))),
        flags,
        options,
        session,
    )
}

/// For FlatZinc that `solve` has recognised by its content.
pub(super) fn run_source(source: &Source, arguments: &super::solve::Arguments, session: &Session) -> Result<u8, Error> {
    let flags = Flags { num_solutions: arguments.listing_only("FlatZinc")?, ..Flags::default() };
    answer(
        read(source, &session.stop).map(|program| (program, source.name.clone())),
        &flags,
        session.options(),
        session,
    )
}

fn answer(
    input: Result<(Program, String), Error>,
    flags: &Flags,
    options: Options,
    session: &Session,
) -> Result<u8, Error> {
    let (program, name) = match input {
        Err(error) if error.kind() == ErrorKind::Stopped => {
            let printer = Printer { program: &Program::default(), flags, session, reading: session.seconds() };
            return session.print(|out| printer.write_ending(out, &Report::default(), &[])).map(|()| 0);
        }
        other => other?,
    };
    let printer = Printer { program: &program, flags, session, reading: session.seconds() };
    let (listed, gone) = (Mutex::new(Vec::new()), Cancel::new());
    let announce = |values: &Values| match listed.lock() {
        _ if !printer.lists() => {}
        Ok(mut listed) if session.json => listed.push(printer.object(values)),
        _ => super::console::without_progress(|| {
            let mut out = io::stdout().lock();
            if out.write_all(solution_text(&program, values).as_bytes()).and_then(|()| out.flush()).is_err() {
                gone.cancel();
            }
        }),
    };
    let report = solve(&program.flat, &options.cancel_on(gone.clone()), flags.request(), &announce)
        .map_err(|error| error.in_file(name))?;
    session.print(|out| printer.write_ending(out, &report, &listed.into_inner().unwrap_or_default()))?;
    // The process is about to end, and freeing a large problem piece by piece would delay that.
    std::mem::forget(program);
    Ok(0)
}

pub(super) fn solution_text(program: &Program, values: &Values) -> String {
    program.outputs.iter().map(|output| output.assignment(values)).collect::<String>() + "----------\n"
}

pub(super) fn closing_line(program: &Program, report: &Report) -> &'static str {
    match report.status(&program.flat) {
        Status::Unsat => "=====UNSATISFIABLE=====\n",
        Status::Unbounded => "=====UNBOUNDED=====\n",
        Status::Unknown => "=====UNKNOWN=====\n",
        _ if report.ending == Ending::Complete => "==========\n",
        _ => "",
    }
}

struct Printer<'a> {
    program: &'a Program,
    flags: &'a Flags,
    session: &'a Session,
    /// The seconds until the file was read.
    reading: f64,
}

impl Printer<'_> {
    /// Whether solutions are printed as they come.
    fn lists(&self) -> bool {
        self.flags.all_solutions || self.flags.num_solutions.is_some() || self.flags.intermediate
    }

    fn object(&self, values: &Values) -> String {
        json_object(self.program.outputs.iter().map(|output| (output.name.as_str(), output.value(values))))
    }

    /// An integer objective keeps all its digits.
    fn objective(&self, values: &Values) -> Option<String> {
        match self.program.flat.goal {
            Goal::Optimise { objective, .. } => Some(values.int(objective).to_string()),
            _ => self.program.flat.objective(values).map(|value| JsonNumber(Some(value)).to_string()),
        }
    }

    fn bound(&self, report: &Report) -> Option<String> {
        match report.best.as_ref().filter(|_| report.ending == Ending::Complete) {
            Some(best) => self.objective(best),
            None => report.bound.map(|bound| JsonNumber(Some(bound)).to_string()),
        }
    }

    fn write_ending(&self, out: &mut dyn Write, report: &Report, listed: &[String]) -> io::Result<()> {
        let status = report.status(&self.program.flat);
        if self.session.json {
            return self.write_json(out, report, listed);
        }
        if let Some(best) = report.best.as_ref().filter(|_| !self.lists() && status != Status::Unbounded) {
            out.write_all(solution_text(self.program, best).as_bytes())?;
        }
        out.write_all(closing_line(self.program, report).as_bytes())?;
        if self.flags.statistics { self.write_statistics(out, report) } else { Ok(()) }
    }

    fn write_json(&self, out: &mut dyn Write, report: &Report, listed: &[String]) -> io::Result<()> {
        let mut json = JsonAnswer::begin(out, report.status(&self.program.flat))?;
        json.field(
            "objective",
            report.best.as_ref().and_then(|best| self.objective(best)).as_deref().unwrap_or("null"),
        )?;
        json.field("bound", self.bound(report).as_deref().unwrap_or("null"))?;
        report.best.iter().try_for_each(|best| json.field("values", self.object(best)))?;
        if self.lists() {
            json.field("count", report.solutions)?;
            json.list("solutions", listed)?;
            json.field("complete", report.ending == Ending::Complete)?;
        }
        json.end(&report.stats, self.session.seconds())
    }

    fn write_statistics(&self, out: &mut dyn Write, report: &Report) -> io::Result<()> {
        let (flat, stats) = (&self.program.flat, &report.stats);
        let counts = [
            ("variables", (flat.ints.len() + flat.reals.len()) as u64),
            ("propagators", flat.items.len() as u64),
            ("solutions", report.solutions),
            ("nodes", stats.decisions),
            ("failures", stats.conflicts),
            ("lpSolves", stats.lp_solves),
            ("lpIterations", stats.lp_iterations),
        ];
        let others = [
            ("objective", report.best.as_ref().and_then(|best| self.objective(best))),
            ("objectiveBound", self.bound(report)),
            ("initTime", Some(format!("{:.6}", self.reading))),
            ("solveTime", Some(format!("{:.6}", stats.seconds))),
        ];
        for (key, value) in counts.map(|(key, count)| (key, Some(count.to_string()))).into_iter().chain(others) {
            value.into_iter().try_for_each(|value| writeln!(out, "%%%mzn-stat: {key}={value}"))?;
        }
        writeln!(out, "%%%mzn-stat-end")
    }
}
