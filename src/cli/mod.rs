//! The command line. A new subcommand is a module and a line in the table below.

mod answer;
mod check;
mod claim;
mod conflict;
mod console;
mod control;
mod convert;
mod flatzinc;
pub mod fuzzing;
mod minizinc;
mod petri;
mod questions;
mod refutation;
mod session;
mod signals;
mod smt;
mod solve;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::model::Error;
use session::{Common, Session};

/// Each module has `Arguments` and `fn run(&Arguments, &Session) -> Result<u8, Error>`, which gives the exit code.
macro_rules! subcommands {
    ($($module:ident: $variant:ident,)*) => {
        #[derive(Subcommand)]
        #[expect(clippy::large_enum_variant, reason = "there is one for the whole run")]
        enum Command {
            $($variant($module::Arguments),)*
        }

        impl Command {
            fn run(&self, session: &Session) -> Result<u8, Error> {
                match self {
                    $(Command::$variant(arguments) => $module::run(arguments, session),)*
                }
            }
        }
    };
}

subcommands! {
    solve: Solve,
    control: Control,
    petri: Petri,
    minizinc: Minizinc,
    flatzinc: Flatzinc,
    check: Check,
    conflict: Conflict,
    convert: Convert,
}

/// Decides and optimises problems that mix logic with arithmetic.
#[derive(Parser)]
#[command(name = "farkas", version, after_help = "`farkas FILE` is short for `farkas solve FILE`.")]
struct Invocation {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

/// Runs the program on the arguments of this process.
pub fn main() -> ExitCode {
    let invocation = Invocation::parse_from(with_subcommand(std::env::args_os().collect()));
    let session = Session::start(invocation.common);
    let outcome = invocation.command.run(&session);
    console::clear_progress();
    ExitCode::from(outcome.unwrap_or_else(|error| {
        console::report(&error);
        1
    }))
}

/// Puts the subcommand first, and `solve` there if the first operand is none.
fn with_subcommand(mut words: Vec<OsString>) -> Vec<OsString> {
    let mut at = 1;
    while let Some(word) = words.get(at).map(|word| word.to_string_lossy()) {
        if word == "help" || Command::has_subcommand(&word) {
            words[1..=at].rotate_right(1);
            break;
        }
        if word == "-" || word == "--" || !word.starts_with('-') {
            words.insert(1, "solve".into());
            break;
        }
        at += if Common::takes_value(&word) { 2 } else { 1 };
    }
    // The flags of a FlatZinc solver are fixed by MiniZinc, and some mean other things to `solve`.
    if words.get(1).is_some_and(|word| word == "solve") && words.iter().any(flatzinc::is_file_name) {
        words[1] = "flatzinc".into();
    }
    words
}
