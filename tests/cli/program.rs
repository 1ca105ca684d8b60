//! Runs the built program in a folder of its own.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicU32, Ordering};

pub struct Folder(PathBuf);

pub struct Output {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Folder {
    pub fn new() -> Folder {
        static SERIAL: AtomicU32 = AtomicU32::new(0);
        let name = format!("{}-{}", std::process::id(), SERIAL.fetch_add(1, Ordering::Relaxed));
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        fs::create_dir_all(&path).unwrap();
        Folder(path).with("stdin", "")
    }

    /// Adds a file. The one named `stdin` is the standard input of each run.
    pub fn with(self, name: &str, content: impl AsRef<[u8]>) -> Folder {
        fs::write(self.0.join(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.join(name)).unwrap()
    }

    /// Spaces separate the arguments.
    pub fn run(&self, arguments: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_farkas"));
        command
            .args(arguments.split_whitespace())
            .current_dir(&self.0)
            .stdin(File::open(self.0.join("stdin")).unwrap());
        let output = command.output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Output { code: output.status.code(), out, err }
    }

    /// A shell that runs `script` in this folder, with the program in `$FARKAS`.
    #[allow(dead_code, reason = "not every test binary that includes this file needs it")]
    pub fn shell(&self, script: &str) -> Command {
        let mut command = Command::new("sh");
        command.args(["-c", script]).env("FARKAS", env!("CARGO_BIN_EXE_farkas")).current_dir(&self.0);
        command
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> serde_json::Value {
        let output = self.run(&format!("{arguments} --json"));
        serde_json::from_str(&output.out).unwrap_or_else(|_| panic!("{arguments}: {}{}", output.out, output.err))
    }

    /// The run must exit with 1, print no answer, and mention each of `parts`.
    #[track_caller]
    pub fn assert_refuses(&self, arguments: &str, parts: &[&str]) {
        let Output { code, out, err } = self.run(arguments);
        let is_refused = code == Some(1) && out.is_empty() && parts.iter().all(|part| err.contains(part));
        assert!(is_refused, "{arguments}: expected {parts:?}, found {code:?}\n{out}{err}");
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.0);
    }
}
