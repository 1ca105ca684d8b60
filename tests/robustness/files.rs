//! Files as people save them give the clean file's answer, and what is cut off or ambiguous gives a message.

use farkas::Model;

use crate::program::Folder;
use crate::{gzip, sample};

const CONTROL: &str = "--horizon 3 --init heat=1,water=2";

/// A sample, the arguments that read it in the place of `{}`, and a part of the answer.
const CASES: &[(&str, &str, &str)] = &[
    ("cnf/votes.cnf", "{} --assume 2,3", "v -1 2 3 4 0"),
    ("hcnf/mill.hcnf", "{}", "o 12.75\ns OPTIMUM"),
    ("wcnf/path.wcnf", "{}", "o 5\ns OPTIMUM"),
    ("wcnf/triangle.wcnf", "{}", "o 5\ns OPTIMUM"),
    ("opb/sack.opb", "{}", "o -6\ns OPTIMUM"),
    ("mps/depot.mps", "{}", "o 9.25\ns OPTIMUM"),
    ("mps/bowl.mps", "{}", "o -3\ns OPTIMUM"),
    ("lp/ferry.lp", "{}", "o 4.75\ns OPTIMUM"),
    ("smt/crates.smt2", "{}", "(wishes 0)\n (crates 1)"),
    ("flatzinc/kiln.fzn", "{}", "end = 9;"),
    ("hysdel/boiler.hys", "control {} --ref ramp.csv CONTROL", "optimal, cost 0.875"),
    ("csv/ramp.csv", "control boiler.hys --ref {} CONTROL", "optimal, cost 0.875"),
    ("pnml/kiln.pnml", "petri {} --cover pots=2 --shortest --json", "\"objective\": 3"),
    ("tina/kiln.net", "petri {} --cover pots=2 --shortest --json", "\"objective\": 3"),
    ("lola/kiln.lola", "petri {} --cover pots=2 --shortest --json", "\"objective\": 3"),
    ("mist/kiln.spec", "petri {} --shortest --json", "\"objective\": 3"),
    ("properties/kiln.xml", "petri kiln.net --properties {}", "little-raw FALSE"),
    ("proof/text.drat", "check none.cnf {}", "s VERIFIED"),
    ("proof/hinted.lrat", "check none.cnf {}", "s VERIFIED"),
];

fn folder() -> Folder {
    let others = ["hysdel/boiler.hys", "csv/ramp.csv", "tina/kiln.net"];
    let folder = Folder::new().with("none.cnf", "p cnf 3 5\n1 2 0\n-1 2 0\n1 -2 0\n-1 -2 3 0\n-3 -1 0\n");
    others.into_iter().fold(folder, |folder, path| folder.with(path.split_once('/').unwrap().1, sample(path)))
}

fn text(path: &str) -> String {
    String::from_utf8(sample(path)).unwrap()
}

#[track_caller]
fn assert_reads(path: &str, name: &str, content: impl AsRef<[u8]>, change: &str) {
    let &(_, arguments, answer) = CASES.iter().find(|case| case.0 == path).unwrap();
    let arguments = arguments.replace("{}", name).replace("CONTROL", CONTROL);
    let output = folder().with(name, content).run(&format!("{arguments} -q"));
    assert!(output.out.contains(answer), "{path} with {change}:\n{}{}", output.out, output.err);
}

fn name_like(path: &str) -> String {
    format!("saved.{}", path.rsplit('.').next().unwrap())
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    std::io::Read::read_to_end(&mut bzip2::read::BzEncoder::new(bytes, Default::default()), &mut packed).unwrap();
    packed
}

#[test]
fn encodings_line_ends_and_archives_change_no_answer() {
    for &(path, ..) in CASES {
        let clean = text(path);
        let utf16 = |unit: fn(u16) -> [u8; 2]| format!("\u{feff}{clean}").encode_utf16().flat_map(unit).collect();
        let (head, tail) = clean.as_bytes().split_at(clean.len() / 2);
        let variants: [(&str, Vec<u8>); 11] = [
            ("a byte-order mark", format!("\u{feff}{clean}").into()),
            ("UTF-16LE", utf16(u16::to_le_bytes)),
            ("UTF-16BE", utf16(u16::to_be_bytes)),
            ("CR LF", clean.replace('\n', "\r\n").into()),
            ("CR", clean.replace('\n', "\r").into()),
            ("tabs", clean.replace(' ', "\t").into()),
            ("blank lines", clean.replace('\n', "\n\n  \n").into()),
            ("trailing blanks", clean.replace('\n', " \t\n").into()),
            ("no last newline", clean.trim_end().into()),
            ("two gzip streams", [gzip(head), gzip(tail)].concat()),
            ("two bzip2 streams", [bzip2(head), bzip2(tail)].concat()),
        ];
        variants.iter().for_each(|(change, content)| assert_reads(path, &name_like(path), content, change));
    }
}

#[test]
fn a_wrong_or_missing_extension_changes_no_answer() {
    for &(path, ..) in CASES {
        for name in ["saved", "saved.txt", "SAVED.MPS", "saved.cnf", "saved.lp.gz", "saved.wcnf"] {
            assert_reads(path, name, sample(path), name);
        }
    }
}

#[test]
fn latin_1_and_other_letter_cases_change_no_answer() {
    for (path, word) in [("cnf/votes.cnf", "three"), ("lp/ferry.lp", "cars"), ("mps/depot.mps", "loose")] {
        let latin: Vec<u8> = text(path).replace(word, "Größe").chars().map(|letter| letter as u8).collect();
        assert_reads(path, &name_like(path), latin, "Latin-1");
    }
    let either = ["cnf/votes.cnf", "wcnf/path.wcnf", "wcnf/triangle.wcnf", "hcnf/mill.hcnf"];
    for path in either.into_iter().chain(["lp/ferry.lp", "mps/depot.mps", "csv/ramp.csv"]) {
        assert_reads(path, &name_like(path), text(path).to_uppercase(), "capitals");
        assert_reads(path, "saved", text(path).to_uppercase(), "capitals and no extension");
    }
    for path in ["lp/ferry.lp", "mps/depot.mps", "lola/kiln.lola"] {
        assert_reads(path, &name_like(path), text(path).to_lowercase(), "small letters");
    }
}

#[test]
fn a_table_may_hold_remarks_but_no_misspelt_signal() {
    let remarked = text("csv/ramp.csv").replace('\n', ",checked\n").replacen("checked", "Remarks", 1);
    assert_reads("csv/ramp.csv", "saved.csv", remarked, "remarks");
    let folder = folder().with("saved.csv", text("csv/ramp.csv").replace("heat", "haet"));
    folder.assert_refuses(&format!("control boiler.hys --ref saved.csv {CONTROL}"), &["saved.csv:1", "`heat`"]);
}

#[test]
fn a_decimal_comma_is_named() {
    let cases = [
        ("hcnf/mill.hcnf", "2.5"),
        ("lp/ferry.lp", "8.5"),
        ("lp/ferry.lp", "1.5"),
        ("mps/depot.mps", "7.5"),
        ("hysdel/boiler.hys", "0.25"),
        ("hysdel/boiler.hys", "0.5 * fuel"),
        ("csv/ramp.csv", "2.25"),
    ];
    for (path, number) in cases {
        let (name, arguments) = (name_like(path), CASES.iter().find(|case| case.0 == path).unwrap().1);
        let folder = folder().with(&name, text(path).replace(number, &number.replace('.', ",")));
        folder.assert_refuses(&arguments.replace("{}", &name).replace("CONTROL", CONTROL), &[&name, "comma"]);
    }
}

#[test]
fn what_readers_differ_on_gets_a_warning() {
    let cases = [
        ("a.cnf", "p cnf 2 3\n1 2 0\n", "counts 3 clauses"),
        ("a.cnf", "p cnf 1 1\n1 2 0\n", "variable 2"),
        ("a.wcnf", "p wcnf 2 1 9\n1 2 0\n1 1 0\n", "counts 1 clauses"),
        ("a.opb", "* #variable= 1 #constraint= 2\n+1 x1 >= 1 ;\n", "counts 2 constraints"),
        ("a.mps", "NAME\nROWS\n N cost\nCOLUMNS\n x cost -1\nBOUNDS\n UP b x -2\nENDATA\n", "negative"),
    ];
    for (name, content, cause) in cases {
        let output = Folder::new().with(name, content).run(name);
        assert!(
            output.out.contains("\ns ") && output.err.contains("warning") && output.err.contains(cause),
            "{}",
            output.err
        );
    }
}

#[test]
fn an_archive_is_read_whole_or_refused() {
    let clean = Model::parse(sample("cnf/votes.cnf")).unwrap().to_text("hcnf");
    for kind in ["gz", "bz2", "xz", "zst"] {
        let packed = sample(&format!("archive/votes.cnf.{kind}"));
        assert_eq!(Model::parse(&packed).unwrap().to_text("hcnf"), clean);
        // Each holds two streams, and the first ends with a line. A cut just there leaves a sound archive.
        assert!((0..packed.len()).filter(|&length| Model::parse(&packed[..length]).is_ok()).count() <= 1, "{kind}");
        for place in 0..packed.len() {
            let mut damaged = packed.clone();
            damaged[place] ^= 4;
            let outcome = Model::parse(damaged).map(|model| model.to_text("hcnf"));
            assert!(outcome.is_err() || outcome.unwrap() == clean, "byte {place} of {kind}");
        }
    }
}

#[test]
fn zeros_may_follow_an_archive_but_nothing_else() {
    let clean = Model::parse(sample("cnf/votes.cnf")).unwrap().to_text("hcnf");
    for kind in ["gz", "bz2", "xz", "lzma", "zst"] {
        let packed = sample(&format!("archive/votes.cnf.{kind}"));
        for zeros in [0, 4, 512] {
            let padded = [packed.clone(), vec![0; zeros]].concat();
            assert_eq!(Model::parse(&padded).unwrap().to_text("hcnf"), clean, "{kind}");
            assert!(Model::parse([&padded[..], b"1 0\n"].concat()).is_err(), "{kind}");
        }
    }
}

#[test]
fn the_old_lzma_container_is_read_whole_or_refused() {
    let packed = sample("archive/votes.cnf.lzma");
    assert_reads("cnf/votes.cnf", "saved.cnf.lzma", &packed, "lzma");
    // Some encoders state the size of the content.
    let mut sized = packed.clone();
    sized[5..13].copy_from_slice(&(sample("cnf/votes.cnf").len() as u64).to_le_bytes());
    assert_reads("cnf/votes.cnf", "saved", sized, "a stated size");
    assert!((0..packed.len()).all(|length| Model::parse(&packed[..length]).is_err()));
}

#[test]
fn a_file_that_is_cut_off_is_refused() {
    for path in ["cnf/votes.cnf", "wcnf/path.wcnf", "opb/sack.opb", "lp/ferry.lp", "mps/depot.mps"] {
        let whole = text(path);
        for cut in (0..whole.trim_end().len()).map(|length| &whole[..length]) {
            // Cut just after a line, a format with no closing word has a wrong count in its header, which is a warning.
            let looks_whole = cut.ends_with('\n') && !path.ends_with("lp") && !path.ends_with("mps");
            assert!(Model::parse(cut).is_err() || looks_whole, "{cut}");
        }
    }
    let whole = text("hysdel/boiler.hys");
    assert!(
        (0..whole.trim_end().len()).all(|length| farkas::control::System::parse_hysdel(&whole[..length], []).is_err())
    );
}
