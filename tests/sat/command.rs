use crate::formulas;
use crate::program::Folder;

/// The exit code, and the lines of the answer that are not comments.
fn run(folder: &Folder, arguments: &str) -> (i32, String) {
    let output = folder.run(arguments);
    (output.code.unwrap(), output.out.split_inclusive('\n').filter(|line| !line.starts_with("c ")).collect())
}

#[test]
fn proofs_are_written_and_checked() {
    let folder = Folder::new().with("pigeons.cnf", formulas::pigeons(5).dimacs());
    for proof in ["p.drat", "p.lrat", "p.lrat.gz", "p.bin --proof-format binary-drat"] {
        assert_eq!(run(&folder, &format!("pigeons.cnf {proof}")), (20, "s UNSATISFIABLE\n".into()));
        let name = proof.split(' ').next().unwrap();
        assert_eq!(run(&folder, &format!("check pigeons.cnf {name}")), (0, "s VERIFIED\n".into()));
    }
    assert_eq!(run(&folder, "pigeons.cnf p.drat.xz").0, 1);
    let folder = folder.with("wrong.drat", "1 2 0\n0\n");
    assert_eq!(run(&folder, "check pigeons.cnf wrong.drat"), (1, "s NOT VERIFIED\n".into()));
}

/// The text of this proof is several times what is buffered, so its writes fail in the midst of the search.
#[cfg(unix)]
#[test]
fn the_verdict_outlives_a_proof_that_cannot_be_written() {
    let folder = Folder::new().with("pigeons.cnf", formulas::pigeons(8).dimacs()).with("old.drat", "kept");
    for proof in ["old.drat", "p.lrat", "p.drat.gz", "missing/p.drat"] {
        let output = folder.shell(&format!("ulimit -f 1; exec \"$FARKAS\" -q pigeons.cnf {proof}")).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(1), &b"s UNSATISFIABLE\n"[..]), "{message}");
        assert!(message.starts_with("error") && message.contains(proof), "{message}");
    }
    assert_eq!(folder.read("old.drat"), "kept");
}

#[test]
fn a_proof_never_replaces_a_problem() {
    let folder = Folder::new().with("first.cnf", "p cnf 1 2\n1 0\n-1 0\n");
    let folder = folder.with("second.cnf", "p cnf 0 0\n");
    assert_eq!(run(&folder, "first.cnf second.cnf").0, 1);
    assert_eq!(folder.read("second.cnf"), "p cnf 0 0\n");
}

#[test]
fn assumptions_cores_and_lists() {
    let folder = Folder::new().with("chain.cnf", "p cnf 4 2\n-1 2 0\n-2 3 0\n");
    assert_eq!(run(&folder, "chain.cnf --assume 1,-4"), (10, "s SATISFIABLE\nv 1 2 3 -4 0\n".into()));
    assert_eq!(run(&folder, "chain.cnf --assume 4,1,-3 --minimal-core"), (20, "s UNSATISFIABLE\nf 1 -3 0\n".into()));
    assert_eq!(run(&folder, "chain.cnf -n"), (10, "s SATISFIABLE\n".into()));
    assert_eq!(run(&folder, "chain.cnf --assume 5").0, 1);
    for (flags, count) in [("--all", 8), ("--all --project 1..3", 4), ("--solutions 3", 3), ("--all --assume 1", 2)] {
        let (code, answer) = run(&folder, &format!("chain.cnf {flags}"));
        assert_eq!((code, answer.matches("v ").count()), (10, count), "{flags}");
    }
}

#[test]
fn weighted_answers_are_exact_and_pass_the_check() {
    for (name, text, ending) in [
        ("big.wcnf", "h 1 2 0\n9007199254740993 -1 0\n9007199254740994 -2 0\n", "v 1 -2 0\n"),
        ("big.opb", "min: +9007199254740993 x1 +9007199254740994 x2 ;\n+1 x1 +1 x2 >= 1 ;\n", "v x1 -x2\n"),
    ] {
        let mut folder = Folder::new().with(name, text);
        let (code, answer) = run(&folder, name);
        assert!(code == 30 && answer.ends_with(&format!("o 9007199254740993\ns OPTIMUM FOUND\n{ending}")), "{answer}");
        for answer in [answer, run(&folder, &format!("{name} --json")).1] {
            folder = folder.with("answer", &answer);
            assert_eq!(run(&folder, &format!("check {name} answer")).0, 0, "{answer}");
            folder = folder.with("answer", answer.replace("9007199254740993", "9007199254740992"));
            assert_eq!(run(&folder, &format!("check {name} answer")).0, 1, "{answer}");
        }
    }
}
