use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::formulas;

struct Folder(PathBuf);

impl Folder {
    fn with(name: &str, text: &str) -> Folder {
        let folder = Folder(PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("sat-{name}")));
        fs::create_dir_all(&folder.0).unwrap();
        folder.write(name, text);
        folder
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.join(name), text).unwrap();
    }

    /// The exit code, and the lines of the answer that are not comments.
    fn run(&self, arguments: &str) -> (i32, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_farkas"));
        let output = command.args(arguments.split(' ')).current_dir(&self.0).output().unwrap();
        let text = String::from_utf8(output.stdout).unwrap();
        (output.status.code().unwrap(), text.split_inclusive('\n').filter(|line| !line.starts_with("c ")).collect())
    }
}

#[test]
fn proofs_are_written_and_checked() {
    let folder = Folder::with("pigeons.cnf", &formulas::pigeons(5).dimacs());
    for proof in ["p.drat", "p.lrat", "p.bin --proof-format binary-drat"] {
        assert_eq!(folder.run(&format!("pigeons.cnf {proof}")), (20, "s UNSATISFIABLE\n".into()));
        let name = proof.split(' ').next().unwrap();
        assert_eq!(folder.run(&format!("check pigeons.cnf {name}")), (0, "s VERIFIED\n".into()));
    }
    folder.write("wrong.drat", "1 2 0\n0\n");
    assert_eq!(folder.run("check pigeons.cnf wrong.drat"), (1, "s NOT VERIFIED\n".into()));
}

#[test]
fn a_proof_never_replaces_a_problem() {
    let folder = Folder::with("first.cnf", "p cnf 1 2\n1 0\n-1 0\n");
    folder.write("second.cnf", "p cnf 0 0\n");
    assert_eq!(folder.run("first.cnf second.cnf").0, 1);
    assert_eq!(fs::read_to_string(folder.0.join("second.cnf")).unwrap(), "p cnf 0 0\n");
}

#[test]
fn assumptions_cores_and_lists() {
    let folder = Folder::with("chain.cnf", "p cnf 4 2\n-1 2 0\n-2 3 0\n");
    assert_eq!(folder.run("chain.cnf --assume 1,-4"), (10, "s SATISFIABLE\nv 1 2 3 -4 0\n".into()));
    assert_eq!(folder.run("chain.cnf --assume 4,1,-3 --minimal-core"), (20, "s UNSATISFIABLE\nf 1 -3 0\n".into()));
    assert_eq!(folder.run("chain.cnf --assume 5").0, 1);
    for (flags, count) in [("--all", 8), ("--all --project 1..3", 4), ("--solutions 3", 3), ("--all --assume 1", 2)] {
        let (code, answer) = folder.run(&format!("chain.cnf {flags}"));
        assert_eq!((code, answer.matches("v ").count()), (10, count), "{flags}");
    }
}

#[test]
fn weighted_answers_are_exact_and_pass_the_check() {
    for (name, text, ending) in [
        ("big.wcnf", "h 1 2 0\n9007199254740993 -1 0\n9007199254740994 -2 0\n", "v 1 -2 0\n"),
        ("big.opb", "min: +9007199254740993 x1 +9007199254740994 x2 ;\n+1 x1 +1 x2 >= 1 ;\n", "v x1 -x2\n"),
    ] {
        let folder = Folder::with(name, text);
        let (code, answer) = folder.run(name);
        assert!(code == 30 && answer.ends_with(&format!("o 9007199254740993\ns OPTIMUM FOUND\n{ending}")), "{answer}");
        for answer in [answer, folder.run(&format!("{name} --json")).1] {
            folder.write("answer", &answer);
            assert_eq!(folder.run(&format!("check {name} answer")).0, 0, "{answer}");
            folder.write("answer", &answer.replace("9007199254740993", "9007199254740992"));
            assert_eq!(folder.run(&format!("check {name} answer")).0, 1, "{answer}");
        }
    }
}
