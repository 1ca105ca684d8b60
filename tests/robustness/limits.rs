//! Past a limit comes a refusal, in little memory and time.

use crate::gzip;
use crate::program::Folder;

/// The exit code and both outputs of a run in 400 MB of address space and two seconds of processor time.
fn capped(folder: &Folder, arguments: &str) -> (Option<i32>, String) {
    let output =
        folder.shell(&format!("ulimit -v 400000; ulimit -t 2; exec \"$FARKAS\" {arguments}")).output().unwrap();
    (output.status.code(), String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into())
}

#[track_caller]
fn assert_past_limit(arguments: &str, content: impl AsRef<[u8]>) {
    let folder = Folder::new().with("in", &content).with("net", "tr t p -> q\npl p (1)\n").with("hys", system("", ""));
    let (code, text) = capped(&folder, arguments);
    let start = String::from_utf8_lossy(&content.as_ref()[..content.as_ref().len().min(200)]);
    assert!(code == Some(1) && text.contains("limit"), "{arguments} on {start}: {code:?}\n{text:.500}");
}

fn system(auxiliaries: &str, sections: &str) -> String {
    format!(
        "SYSTEM s {{ INTERFACE {{ STATE {{ REAL x [-1, 1]; }} INPUT {{ REAL u [-1, 1]; }} }}
         IMPLEMENTATION {{ AUX {{ INDEX i, j; {auxiliaries} }} CONTINUOUS {{ x = x + u; }} {sections} }} }}"
    )
}

#[test]
fn two_billion_variables_allocate_nothing() {
    for content in [
        "p cnf 2000000000 1\n1 0\n",
        "p cnf 1 1\n2000000000 0\n",
        "p hcnf 2000000000 0\n",
        "p wcnf 2000000000 1 5\n1 1 0\n",
        "h 2000000000 0\n",
        "* #variable= 2000000000 #constraint= 1\n+1 x1 >= 1 ;\n",
        "+1 x2000000000 >= 1 ;\n",
    ] {
        assert_past_limit("in", content);
    }
}

#[test]
fn counts_within_the_limit_allocate_little() {
    let cases = [
        ("p cnf 60000000 2000000000\n1 0\n-1 0\n", "s UNSATISFIABLE"),
        ("p wcnf 60000000 2000000000 5\n5 1 0\n5 -1 0\n", "s UNSATISFIABLE"),
        ("* #variable= 60000000\n+1 x1 >= 2 ;\n", "s UNSATISFIABLE"),
        ("p hcnf 2 0\nautomaton start 2000000000 accept 7 edges 2000000000:0:7 over 1\n", "s SATISFIABLE"),
    ];
    for (content, answer) in cases {
        let (_, text) = capped(&Folder::new().with("in", content), "in");
        assert!(text.contains(answer), "{content}{text}");
    }
    let folder = Folder::new().with("in", "p cnf 1 1\n1 0\n").with("proof", "2000000000 -1 0\n0\n");
    assert!(capped(&folder, "check in proof").1.contains("s NOT VERIFIED"));
}

#[test]
fn an_archive_may_not_grow_without_end() {
    assert_past_limit("in", gzip(&vec![b'\n'; 1 << 20]).repeat(5000));
    // Blocks of one repeated byte, 128 KiB each.
    assert_past_limit("in", [&b"\x28\xb5\x2f\xfd\x00\x58"[..], &b"\x02\x00\x10\n".repeat(50_000)].concat());
}

#[test]
fn a_number_may_not_be_endless() {
    let digits = "7".repeat(3_000_000);
    for content in [
        format!("p hcnf 0 0\nreal x 0 {digits}\n"),
        format!("p hcnf 0 0\nreal x 0 1\nlin 0.{digits} x <= 1\n"),
        format!("p cnf 1 1\n{digits} 0\n"),
        format!("h 1 0\n{digits} -1 0\n"),
        format!("+{digits} x1 >= 1 ;\n"),
        format!("Minimize\n {digits} x\nEnd\n"),
        format!("NAME\nROWS\n N cost\nCOLUMNS\n x cost {digits}\nENDATA\n"),
        "Minimize\n 1e200 x\nEnd\n".into(),
    ] {
        assert_past_limit("in", content);
    }
    assert_past_limit("control in --horizon 1", system("", &format!("MUST {{ x <= {digits}; }}")));
    assert_past_limit("control hys --horizon 1 --ref in", format!("x\n{digits}\n"));
    assert_past_limit("petri in --deadlock", format!("pl p ({digits})\n"));
}

#[test]
fn a_constant_may_not_grow_through_nested_sums() {
    let declarations: String = (0..10).map(|at| format!("(declare-const x{at} Real)")).collect();
    let (level, depth) = ("(+ x1 x2 x3 x4 x5 x6 x7 x8 x9 (* c ", 20_000);
    let term = [level.repeat(depth), "x0".into(), "))".repeat(depth)].concat();
    let factor = "7".repeat(3000);
    assert_past_limit("in", format!("{declarations} (define-const c Real {factor}) (assert (> {term} 0)) (check-sat)"));
}

#[test]
fn nesting_is_bounded() {
    const DEPTH: usize = 200_000;
    let nested = |open: &str, core: &str, close: &str| [open.repeat(DEPTH), core.into(), close.repeat(DEPTH)].concat();
    for rule in [
        nested("(", "x <= 1", ")") + ";",
        nested("-", "x <= 1;", ""),
        nested("~", "(x <= 1);", ""),
        nested("[", "x", "]") + " <= 1;",
        nested("sum(", "x", ")") + " <= 1;",
        nested("FOR (i = 1:1) {", "x <= 1;", "}"),
    ] {
        assert_past_limit("control in --horizon 1", system("", &format!("MUST {{ {rule} }}")));
    }
    assert_past_limit("petri in --deadlock", format!("<pnml><net>{}</net></pnml>", nested("<page>", "", "</page>")));
    assert_past_limit("petri net --properties in", nested("<negation>", "", "</negation>"));
    for open in ["(", "!"] {
        assert_past_limit("petri net --goal \"$(cat in)\"", open.repeat(100_000) + "p >= 1");
    }
}

#[test]
fn long_chains_need_no_deep_stack() {
    let chain = |link: &str| link.repeat(50_000);
    for rule in [chain("x + ") + "x <= 1", chain("1 * ") + "x <= 1", chain("TRUE & ") + "TRUE"] {
        let folder = Folder::new().with("in", system("", &format!("MUST {{ {rule}; }}")));
        let (code, text) = capped(&folder, "control in --horizon 1 --init x=0");
        assert!(code == Some(0) || code == Some(1) && text.contains("limit"), "{rule:.20}: {code:?} {text:.500}");
    }
}

#[test]
fn horizons_and_loops_are_bounded() {
    for arguments in ["--horizon 2000000000", "--horizon 1 --steps 2000000000", "--simulate --steps 2000000000"] {
        assert_past_limit(&format!("control hys --init x=0 {arguments}"), "");
    }
    assert_past_limit("control hys --horizon 2000000000 --reach 'x >= 5'", "");
    assert_past_limit("control hys --horizon 1 --ref in", "time,x\n2000000000,1\n");
    for (auxiliaries, sections) in [
        ("REAL z(2000000000);", ""),
        ("REAL z(100000, 100000);", ""),
        ("", "MUST { FOR (i = 1:2000000000) { x <= i; } }"),
        ("", "MUST { FOR (i = 1:100000) { FOR (j = 1:100000) { } } }"),
        ("", "MUST { FOR (i = 1:100000) { FOR (j = 1:100000) { x <= i + j; } } }"),
        ("", "MUST { x <= sum(1:2000000000); }"),
    ] {
        assert_past_limit("control in --horizon 1 --init x=0", system(auxiliaries, sections));
    }
    let wide = system("", "MUST { FOR (i = 1:1000) { x + u <= i; } }");
    assert_past_limit("control in --horizon 100000 --init x=0", wide);
}

#[test]
fn an_automaton_may_not_unroll_without_end() {
    let edges: String = (0..20_000).map(|state| format!(" {state}:0:{}", state + 1)).collect();
    assert_past_limit(
        "in",
        format!("p hcnf 1 0\nautomaton start 0 accept 0 edges{edges} over{}\n", " 1".repeat(20_000)),
    );
}
