//! `convert`: what is written reads back as the same problem.

use crate::program::Folder;
use crate::samples::SAMPLES;

#[test]
fn every_sample_keeps_its_optimum_through_every_pair_of_formats() {
    for sample in SAMPLES {
        let folder = Folder::new().with(sample.name, sample.text);
        for first in ["1.hcnf", "1.lp.gz", "1.mps.bz2"] {
            for second in ["2.hcnf", "2.lp", "2.mps"] {
                for arguments in [format!("convert {} {first}", sample.name), format!("convert {first} {second}")] {
                    let output = folder.run(&arguments);
                    assert_eq!(output.code, Some(0), "{}, {arguments}: {}", sample.name, output.err);
                }
                sample.assert_solved(&folder.json(second));
            }
        }
    }
}

#[test]
fn numbers_and_names_survive() {
    let text = "p hcnf 0 0\nreal \"a \"\"b\"\"\" 0.1 0.7071067811865476\nmax \"a \"\"b\"\"\"\n";
    let folder = Folder::new().with("a.hcnf", text);
    for (file, name) in [("b.hcnf", "a \"b\""), ("b.lp", "a__b_"), ("b.mps", "a__b_")] {
        folder.run(&format!("convert a.hcnf {file}"));
        assert_eq!(folder.json(file)["values"][name], std::f64::consts::FRAC_1_SQRT_2, "{}", folder.read(file));
    }
}

#[test]
fn logic_becomes_plain_cnf() {
    for (count, code) in [(1, 10), (2, 20)] {
        let folder = Folder::new().with("a.hcnf", format!("p hcnf 3 0\nxor 1 2 3 0\nexactly {count} 1 2 3 0\n"));
        folder.run("convert a.hcnf a.cnf");
        assert_eq!(folder.run("a.cnf").code, Some(code));
    }
}

#[test]
fn a_failed_conversion_loses_nothing() {
    let folder = Folder::new().with("a.hcnf", SAMPLES[0].text).with("old.cnf", "keep me");
    folder.assert_refuses("convert a.hcnf old.cnf", &["old.cnf"]);
    folder.assert_refuses("convert a.hcnf ./a.hcnf", &["also an input"]);
    folder.assert_refuses("convert a.hcnf a.docx", &["`docx`", "mps"]);
    assert_eq!([folder.read("a.hcnf"), folder.read("old.cnf")], [SAMPLES[0].text, "keep me"]);
}
