//! Bad input names its file, line and cause.

use farkas::Model;

use crate::program::Folder;
use crate::samples::SAMPLES;

#[test]
fn each_fault_has_its_place_and_cause() {
    let cases = [
        ("a.cnf", "p cnf 2 1\n1 two 0\n", 2, "`two`"),
        ("a.cnf", "p cnf 2 2\n1 0\n1 2", 3, "0 is missing"),
        ("a.cnf", "p cnf 2\n", 1, "header"),
        ("a.cnf", "p cnf 99999999999 1\n", 1, "limit"),
        ("a.cnf", "\n", 1, "empty"),
        ("a.hcnf", "p hcnf 0 0\nreal level 0 1\nlin levle <= 1\n", 3, "`level`"),
        ("a.hcnf", "p hcnf 0 0\nreal x 0 1\nreal x 0 2\n", 3, "declared twice"),
        ("a.hcnf", "p hcnf 1 0\nreal x 0 1\nif 2 then x <= 1\n", 3, "no Boolean 2"),
        ("a.hcnf", "p hcnf 0 0\nreal x 0 1\nlin x <= 1,5\n", 3, "comma"),
        ("a.hcnf", "p hcnf 0 0\nreal x 0 1\nlin 1/0 x <= 1\n", 3, "divisor"),
        ("a.mps", "NAME\nROWS\n N cost\nCOLUMNS\n x cots 1\nENDATA\n", 5, "`cost`"),
        ("a.mps", "NAME\nROWS\n N cost\nCOLUMNS\n x cost 1\n", 5, "ENDATA"),
        ("a.mps", "NAME\nROWS\n N cost\nCOLUMNS\n x cost nan\nENDATA\n", 5, "`nan`"),
        ("a.lp", "Minimize\n x\nSubject To\n x y >= 1\nEnd\n", 4, "`y`"),
        ("a.lp", "Minimize\n [ x^3 ]\nEnd\n", 2, "power"),
        ("a.lp", "Minimize\n x\nSubject To\n x >= 1\n", 4, "`End`"),
    ];
    for (name, text, line, cause) in cases {
        Folder::new().with(name, text).assert_refuses(name, &[&format!("{name}:{line}"), cause]);
    }
}

#[test]
fn a_term_that_is_not_convex_is_named() {
    let cases = [
        ("a.hcnf", "p hcnf 0 0\nreal left 0 1\nreal right 0 1\nmin left*right\n"),
        ("a.lp", "Minimize\n left\nSubject To\n [ left^2 ] >= 1\nEnd\n"),
        ("a.mps", "NAME\nROWS\n N cost\nCOLUMNS\n left cost 1\nQUADOBJ\n left left -2\nENDATA\n"),
    ];
    for (name, text) in cases {
        Folder::new().with(name, text).assert_refuses(name, &[name, "convex", "left"]);
    }
}

#[test]
fn bad_files_exit_with_1_and_bad_usage_with_2() {
    let folder = Folder::new().with("notes.txt", "buy milk\n").with("image.lp", b"\x89PNG\r\n\x1a\n\0\0\0");
    folder.assert_refuses("missing.cnf", &["missing.cnf"]);
    folder.assert_refuses("notes.txt", &["notes.txt", "format"]);
    folder.assert_refuses("image.lp", &["image.lp", "not a text file"]);
    for arguments in ["", "solve", "a.cnf --time-limit=-1", "a.cnf --threads 0", "a.cnf --fast"] {
        assert_eq!(folder.run(arguments).code, Some(2), "{arguments}");
    }
}

#[test]
fn a_damaged_file_is_read_or_refused_at_a_line() {
    for sample in SAMPLES {
        for (at, _) in sample.text.char_indices() {
            let (head, tail) = sample.text.split_at(at);
            for text in [head.to_owned(), format!("{head}{}", &tail[1..]), format!("{head}é{tail}")] {
                if let Err(error) = Model::parse(&text) {
                    assert!(error.line().is_some(), "{error}\n{text}");
                }
            }
        }
    }
}
