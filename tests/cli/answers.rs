//! `solve` and `check`.

use std::io::Write;

use crate::program::Folder;
use crate::samples::SAMPLES;

const ONE_MODEL: &str = "p cnf 3 3\n1 0\n-1 -2 0\n2 3 0\n";

#[test]
fn cnf_answers_as_in_a_competition() {
    let folder = Folder::new().with("sat.cnf", ONE_MODEL).with("unsat.cnf", "p cnf 1 2\n1 0\n-1 0\n");
    let (sat, unsat) = (folder.run("-q sat.cnf"), folder.run("solve unsat.cnf -q"));
    assert_eq!((sat.code, sat.out.as_str()), (Some(10), "s SATISFIABLE\nv 1 -2 3 0\n"));
    assert_eq!((unsat.code, unsat.out.as_str()), (Some(20), "s UNSATISFIABLE\n"));
    assert_eq!(folder.json("sat.cnf")["literals"], serde_json::json!([1, -2, 3]));
}

#[test]
fn each_sample_is_solved_by_name_and_by_content() {
    for sample in SAMPLES {
        let windows = format!("\u{feff}{}", sample.text.replace('\n', "\r\n"));
        let folder = Folder::new().with(sample.name, sample.text).with("stdin", windows);
        sample.assert_solved(&folder.json(sample.name));
        sample.assert_solved(&folder.json("-"));
    }
}

#[test]
fn each_answer_passes_the_check_as_lines_and_as_json() {
    for sample in SAMPLES {
        for style in ["", "--json"] {
            let folder = Folder::new().with(sample.name, sample.text);
            let answer = folder.run(&format!("{} {style}", sample.name));
            let verdict = folder.with("answer", answer.out).run(&format!("check {} answer", sample.name));
            assert_eq!(
                (answer.code, verdict.code),
                (Some(0), Some(0)),
                "{}: {}{}",
                sample.name,
                verdict.out,
                verdict.err
            );
        }
    }
}

#[test]
fn the_check_rejects_wrong_answers() {
    let lp = "Minimize\n x + n\nSubject To\n need: x + n >= 2\nBounds\n x <= 5\nGenerals\n n\nEnd\n";
    let cases = [
        ("a.cnf", "s SATISFIABLE\nv 1 2 3 0\n", "clause"),
        ("a.cnf", "s SATISFIABLE\nv 1 -1 0\n", "both true and false"),
        ("a.lp", "x 1\nn 0\n", "need"),
        ("a.lp", "x 6\nn 0\n", "`x`"),
        ("a.lp", "x 1\nn 1.5\n", "`n`"),
        ("a.lp", r#"{"objective": 1, "values": {"x": 2, "n": 0}}"#, "the objective is 2"),
        ("a.lp", "s UNSATISFIABLE\n", "no solution"),
    ];
    for (problem, answer, cause) in cases {
        let folder = Folder::new().with("a.cnf", ONE_MODEL).with("a.lp", lp).with("answer", answer);
        let verdict = folder.run(&format!("check {problem} answer"));
        let is_rejected = verdict.code == Some(1) && verdict.out.contains("s NOT VERIFIED");
        assert!(is_rejected && verdict.out.contains(cause), "{answer}: {}{}", verdict.out, verdict.err);
    }
}

#[test]
fn infeasible_and_unbounded_are_told_apart() {
    for (row, status) in [("x + y <= -1", "unsat"), ("x - y <= 1", "unbounded")] {
        let folder = Folder::new().with("a.lp", format!("Maximize\n x\nSubject To\n {row}\nEnd\n"));
        assert_eq!(folder.json("a.lp")["status"], status);
    }
}

#[test]
fn a_time_limit_of_zero_gives_no_verdict() {
    let sample = &SAMPLES[0];
    assert_eq!(Folder::new().with("stdin", sample.text).json("- --time-limit 0")["status"], "unknown");
}

fn packed(extension: &str, bytes: &[u8]) -> std::io::Result<Vec<u8>> {
    match extension {
        "gz" => {
            let mut packer = flate2::write::GzEncoder::new(Vec::new(), Default::default());
            packer.write_all(bytes).and_then(|()| packer.finish())
        }
        "bz2" => {
            let mut packer = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
            packer.write_all(bytes).and_then(|()| packer.finish())
        }
        _ => Ok(ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)),
    }
}

/// Each archive has two members, as parallel compressors write them. `two-streams.cnf.xz` is [`ONE_MODEL`] too.
#[test]
fn archives_are_read_to_their_end_or_refused() {
    let (head, tail) = ONE_MODEL.as_bytes().split_at(14);
    let made = ["gz", "bz2", "zst"].map(|kind| (kind, [head, tail].map(|part| packed(kind, part).unwrap()).concat()));
    for (kind, bytes) in made.into_iter().chain([("xz", include_bytes!("two-streams.cnf.xz").to_vec())]) {
        let (whole, cut) = (format!("whole.cnf.{kind}"), format!("cut.cnf.{kind}"));
        let folder = Folder::new().with(&whole, &bytes).with("stdin", &bytes).with(&cut, &bytes[..bytes.len() - 9]);
        for input in [&whole, "-"] {
            assert_eq!(folder.json(input)["literals"], serde_json::json!([1, -2, 3]), "{kind}");
        }
        folder.assert_refuses(&cut, &[&cut]);
    }
}
