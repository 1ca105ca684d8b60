//! What every subcommand shares: the common options, the clock, signals and standard output.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::sync::OnceLock;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use clap::{ArgAction, Args, ValueEnum};

use super::{console, signals};
use crate::model::{Cancel, Error, LpEngine, Options, Progress, Stop, Strategy};
use crate::text::Source;

const MEGABYTE: f64 = (1 << 20) as f64;

/// That of the one session of the process.
static STOP: OnceLock<Stop> = OnceLock::new();

/// Whether memory has cut the run short.
pub(super) fn is_out_of_memory() -> bool {
    STOP.get().is_some_and(Stop::is_out_of_memory)
}

#[derive(Args)]
#[command(next_help_heading = "Common options")]
pub(super) struct Common {
    /// Print one JSON object
    #[arg(long, global = true)]
    json: bool,
    /// Stop after this long, reading included, with the best answer so far
    #[arg(long, global = true, value_name = "SECONDS", value_parser = not_negative)]
    time_limit: Option<f64>,
    /// Stop before taking this much memory, with the best answer so far [default: the system's limit]
    #[arg(long, global = true, value_name = "MB", value_parser = not_negative)]
    memory_limit: Option<f64>,
    /// Search on this many threads
    #[arg(long, global = true, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: u16,
    /// Seed of the random choices
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Relative gap at which a solution counts as optimal
    #[arg(long, global = true, value_name = "G", default_value = "1e-6", value_parser = not_negative)]
    gap: f64,
    /// How to search; all but `full` exist for comparison
    #[arg(long, global = true, value_enum, default_value = "full")]
    strategy: StrategyName,
    /// What solves linear relaxations; `highs` needs a build with that feature
    #[arg(long, global = true, value_enum, default_value = "farkas", value_name = "ENGINE")]
    lp: EngineName,
    /// Print only the answer: no warnings, comments or progress
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    quiet: bool,
    /// Log the search to standard error; repeat for more
    #[arg(short, long, global = true, action = ArgAction::Count)]
    verbose: u8,
}

#[derive(Clone, Copy, ValueEnum)]
enum StrategyName {
    Full,
    NoLpToSat,
    NoSatToLp,
    Baseline,
}

#[derive(Clone, Copy, ValueEnum)]
enum EngineName {
    Farkas,
    Highs,
}

impl Common {
    /// Whether the word after `flag` is its value.
    pub fn takes_value(flag: &str) -> bool {
        ["--time-limit", "--memory-limit", "--threads", "--seed", "--gap", "--strategy", "--lp"].contains(&flag)
    }
}

pub(super) fn not_negative(word: &str) -> Result<f64, String> {
    match crate::text::parse_number(word) {
        Ok(value) if value >= 0.0 && value.is_finite() => Ok(value),
        Ok(_) => Err("must be finite and at least 0".into()),
        Err(error) => Err(error.to_string()),
    }
}

pub(super) struct Session {
    pub json: bool,
    pub quiet: bool,
    /// The limits on time and memory, and the signals. Reading polls it too.
    pub stop: Stop,
    started: Instant,
    options: Options,
}

impl Session {
    pub fn start(common: Common) -> Session {
        let (started, flag) = (Instant::now(), Cancel::new());
        let limit = common.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let bytes = common.memory_limit.map(|megabytes| (megabytes * MEGABYTE) as u64);
        let stop = Stop::default().within(limit).or(flag.clone()).watching_process(bytes);
        _ = STOP.set(stop.clone());
        console::start_logging(common.quiet, common.verbose);
        if let Err(error) = signals::handle(&flag) {
            log::info!("Ctrl-C will end the program without an answer: {error}");
        }
        let mut options = Options::new().gap(common.gap).seed(common.seed).threads(common.threads.into());
        options.outer_stop = stop.clone();
        options.lp_engine = match common.lp {
            EngineName::Farkas => LpEngine::Farkas,
            EngineName::Highs => LpEngine::Highs,
        };
        options.strategy = match common.strategy {
            StrategyName::Full => Strategy::Full,
            StrategyName::NoLpToSat => Strategy::NoLpToSat,
            StrategyName::NoSatToLp => Strategy::NoSatToLp,
            StrategyName::Baseline => Strategy::Baseline,
        };
        Session { json: common.json, quiet: common.quiet, stop, started, options }
    }

    /// Wall time since the program started.
    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    pub fn open(&self, path: &Path) -> Result<Source, Error> {
        Source::open(path, &self.stop)
    }

    /// The user's options, which also draw the progress line on a terminal.
    pub fn options(&self) -> Options {
        self.options_with(|_| {})
    }

    /// Like [`Session::options`], and calls `on_solution` at each better solution.
    pub fn options_with(&self, on_solution: impl Fn(&Progress) + Send + Sync + 'static) -> Options {
        let (draws, started) = (!self.quiet && io::stderr().is_terminal(), self.started);
        self.options.clone().on_progress(move |progress| {
            if progress.improved {
                console::without_progress(|| on_solution(progress));
            }
            if draws {
                console::show_progress(progress, started.elapsed());
            }
        })
    }

    /// Runs `work`, which cannot be stopped and leaves nothing behind. If a stop comes meanwhile, the process ends.
    pub fn or_exit<T>(&self, work: impl FnOnce() -> T) -> T {
        let (working, end) = mpsc::channel::<()>();
        let stop = self.stop.clone();
        let watch = move || {
            while end.recv_timeout(Duration::from_millis(20)) == Err(RecvTimeoutError::Timeout) {
                if let Err(error) = stop.check() {
                    console::report(&error);
                    std::process::exit(1);
                }
            }
        };
        let watcher = std::thread::Builder::new().spawn(watch);
        let result = work();
        drop(working);
        _ = watcher.map(JoinHandle::join);
        result
    }

    /// Writes to standard output. A reader that has gone away is no error.
    pub fn print(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        console::clear_progress();
        let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
        match write(&mut out).and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::io(error).in_file("<stdout>")),
            _ => Ok(()),
        }
    }
}
