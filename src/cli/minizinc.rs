//! `farkas minizinc`: writes the solver configuration, and the library that keeps global constraints whole.

use std::fs;
use std::path::{Path, PathBuf};

use super::Session;
use super::answer::json_object;
use crate::model::Error;
use crate::text::escape::{JsonText, PlainText};
use crate::text::write_text;

macro_rules! library {
    ($($name:literal,)*) => { &[$(($name, include_str!(concat!("../../share/minizinc/", $name, ".mzn"))),)*] };
}

const LIBRARY: &[(&str, &str)] = library![
    "fzn_all_different_int",
    "fzn_circuit",
    "fzn_cost_regular",
    "fzn_cumulative",
    "fzn_cumulative_opt",
    "fzn_disjunctive",
    "fzn_disjunctive_opt",
    "fzn_disjunctive_strict",
    "fzn_disjunctive_strict_opt",
    "fzn_global_cardinality",
    "fzn_global_cardinality_low_up",
    "fzn_inverse",
    "fzn_regular",
    "fzn_regular_set",
    "fzn_sliding_sum",
    "fzn_subcircuit",
    "fzn_table_bool",
    "fzn_table_int",
    "redefinitions-2.0",
    "redefinitions-2.2.1",
    "redefinitions",
];

/// Register this program with MiniZinc, for `minizinc --solver farkas`
#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Where to write the solver configuration [default: where MiniZinc looks for the user's solvers]
    folder: Option<PathBuf>,
}

fn default_folder() -> Result<PathBuf, Error> {
    let (variable, below) = if cfg!(windows) { ("APPDATA", "MiniZinc") } else { ("HOME", ".minizinc") };
    let home = std::env::var_os(variable).filter(|home| !home.is_empty());
    let home = home.ok_or_else(|| Error::invalid(format!("{variable} is not set: name a folder")))?;
    Ok(Path::new(&home).join(below).join("solvers"))
}

fn json_path(path: &Path) -> Result<JsonText<'_>, Error> {
    let refusal = || Error::invalid("MiniZinc needs a path in UTF-8").in_file(path.display().to_string());
    path.to_str().map(JsonText).ok_or_else(refusal)
}

fn configuration(program: &Path, library: &Path) -> Result<String, Error> {
    Ok(format!(
        r#"{{
  "id": "solver.farkas",
  "name": "farkas",
  "description": "Lazy clause generation with linear relaxations and dynamic programming",
  "version": "{}",
  "executable": {},
  "mznlib": {},
  "tags": ["cp", "lcg", "int", "float"],
  "stdFlags": ["-a", "-f", "-i", "-n", "-p", "-r", "-s", "-t", "-v"],
  "extraFlags": [
    ["--fixed-search", "Branch only as the search annotations say", "bool", "false"],
    ["--gap", "Relative gap at which a float objective counts as optimal", "float", "1e-6"]
  ],
  "supportsMzn": false,
  "supportsFzn": true,
  "needsSolns2Out": true
}}
"#,
        env!("CARGO_PKG_VERSION"),
        json_path(program)?,
        json_path(library)?
    ))
}

pub(super) fn run(arguments: &Arguments, session: &Session) -> Result<u8, Error> {
    let folder = arguments.folder.clone().map_or_else(default_folder, Ok)?;
    let failure = |error| Error::io(error).in_file(folder.display().to_string());
    let library = std::path::absolute(&folder).map_err(failure)?.join("farkas-library");
    let text = configuration(&std::env::current_exe().map_err(Error::io)?, &library)?;
    fs::create_dir_all(&library).map_err(failure)?;
    for (name, text) in LIBRARY {
        write_text(&library.join(format!("{name}.mzn")), text, &session.stop)?;
    }
    let file = library.with_file_name("farkas.msc");
    write_text(&file, &text, &session.stop)?;
    let name = file.display().to_string();
    session.print(|out| match (session.json, &arguments.folder) {
        (true, _) => writeln!(out, "{}", json_object([("configuration", JsonText(&name))])),
        _ if session.quiet => Ok(()),
        (_, None) => writeln!(out, "wrote {}; now run `minizinc --solver farkas MODEL.mzn`", PlainText(&name)),
        (_, Some(_)) => {
            writeln!(out, "wrote {}; MiniZinc finds it if MZN_SOLVER_PATH names its folder", PlainText(&name))
        }
    })?;
    Ok(0)
}
